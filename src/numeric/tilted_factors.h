/* Importance sampling of independent discrete factors. Draws come in turn from RS_TILTS
 * distributions, each the true one tilted by its own feature, and are weighted against the mixture
 * of them all (Veach and Guibas 1995). So an event is estimated well when any one of them reaches
 * it. */
#ifndef RS_NUMERIC_TILTED_FACTORS_H
#define RS_NUMERIC_TILTED_FACTORS_H

#include "base/arena.h"
#include "base/random.h"

enum { RS_TILTS = 16, RS_TILTED_BLOCK = 8 * RS_TILTS };

/* A number for each tilt. */
typedef float rs_by_tilt[RS_TILTS];

/* A cell is one value of one factor. */
typedef struct {
    size_t count;
    size_t *start;      /* count + 1 places among the cells */
    double *log_chance; /* of each cell, like the rest */
    rs_by_tilt *feature;
    rs_by_tilt *cumulative, *log_ratio; /* the second is of the tilted chance to the true */
} rs_tilted_factors;

/* Makes room for so many. The caller then fills `count`, `start`, `log_chance` and `feature`. */
rs_status rs_tilted_factors_open(rs_tilted_factors *factors, size_t count, size_t n_cells,
                                 rs_arena *arena);

/* Sets each tilt in proportion to chance * exp(t * feature). It takes the t > 0 that puts the tilt
 * about its `divergence` (Kullback-Leibler) from the true distribution, which centres it on events
 * of probability near exp(-divergence). */
void rs_tilted_factors_aim(rs_tilted_factors *factors, const double divergence[RS_TILTS]);

/* A block of draws, of which number b is from tilt b % RS_TILTS. It starts as zeros. */
typedef struct {
    rs_by_tilt log_ratio[RS_TILTED_BLOCK]; /* over the factors drawn so far */
    int32_t cell[RS_TILTED_BLOCK];         /* of the last factor, from its first */
    float noise[RS_TILTED_BLOCK];          /* untilted, with mean 0 and variance 1 */
} rs_tilted_block;

void rs_tilted_factors_draw(const rs_tilted_factors *factors, size_t factor, rs_random *random,
                            rs_tilted_block *block);

/* The weights of a block in which every factor has been drawn, times exp(shift). */
void rs_tilted_block_weigh(const rs_tilted_block *block, double shift, double *weight);

#endif
