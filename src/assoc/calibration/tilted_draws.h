/* Weighted null draws of 1'S and S'S, aimed at a far tail. */
#ifndef RS_ASSOC_CALIBRATION_TILTED_DRAWS_H
#define RS_ASSOC_CALIBRATION_TILTED_DRAWS_H

#include "assoc/calibration/tilts.h"

enum { RS_MOST_TILTED_DRAWS = 1 << 17 };

/* The caller sets the first group of members. */
typedef struct {
    const rs_terms *terms;
    const rs_fitted_trait *fitted_trait;
    const double *observed; /* S */
    rs_random random;
    rs_arena *arena;

    rs_term_cells cells;
    double depth;

    size_t count;
    double *weight; /* of each draw, times exp(depth) */
    double *sum, *squares;
    double *drawn, *scores, *covariates; /* of a block */
    rs_arena_mark unaimed;
} rs_tilted_draws;

rs_status rs_tilted_draws_open(rs_tilted_draws *draws);

/* Forgets the draws so far, and aims at events whose probability is near exp(-depth). */
rs_status rs_tilted_draws_aim(rs_tilted_draws *draws, double depth);

/* Draws until there are `count`, a multiple of RS_TILTED_BLOCK. */
void rs_tilted_draws_extend(rs_tilted_draws *draws, size_t count);

#endif
