/* Weighted null draws of 1'S and S'S for a binary trait, aimed at a far tail. */
#ifndef RS_ASSOC_CALIBRATION_TILTED_DRAWS_H
#define RS_ASSOC_CALIBRATION_TILTED_DRAWS_H

#include "assoc/calibration/classes.h"
#include "assoc/set_scores.h"
#include "numeric/noise.h"
#include "numeric/tilted_counts.h"

enum { RS_TILTED_BLOCK = 8 * RS_TILTS, RS_MOST_TILTED_DRAWS = 1 << 17 };

typedef struct {
    const rs_set_scores *scores;
    rs_classes classes;
    rs_tilted_counts counts;
    rs_random random;
    rs_noise noise;
    rs_row *normal; /* a batch of draws of everyone else */

    size_t count;
    double *weight, *sum, *squares; /* of each draw */
    double *factors, *drawn;        /* of a block */
} rs_tilted_draws;

/* All take memory from the kernel's arena. */
rs_status rs_tilted_draws_open(rs_tilted_draws *draws, const rs_set_scores *scores);

/* Forgets the draws so far, and aims at events whose probability is near exp(-depth). */
rs_status rs_tilted_draws_aim(rs_tilted_draws *draws, double depth);

/* Draws until there are `count`, a multiple of RS_TILTED_BLOCK. */
void rs_tilted_draws_extend(rs_tilted_draws *draws, size_t count);

#endif
