/* Importance sampling of independent counts. Draws come in turn from RS_TILTS distributions, each
 * the true one tilted by its own feature, and are weighted against the mixture of them all (Veach
 * and Guibas 1995). So an event is estimated well when any one of the distributions reaches it. */
#ifndef RS_NUMERIC_TILTED_COUNTS_H
#define RS_NUMERIC_TILTED_COUNTS_H

#include "base/arena.h"
#include "base/random.h"

enum { RS_TILTS = 16 };

/* A cell is one value of one count. */
typedef struct {
    size_t n_counts;
    size_t *start;      /* n_counts + 1 places among the cells */
    double *log_chance; /* of each cell */
    double *deviation;  /* its value less the count's mean */

    double *log_ratio;  /* cells x RS_TILTS: of the tilted chance to the true */
    double *cumulative; /* RS_TILTS x cells */
} rs_tilted_counts;

/* Count c is the number of successes in the trials from first[c] to before first[c + 1]. Values
 * whose chance is under exp(log_least) are left out. */
rs_status rs_tilted_counts_build(rs_tilted_counts *counts, const double *probability,
                                 const size_t *first, size_t n_counts, double log_least,
                                 rs_arena *arena);

/* Sets distribution `tilt` in proportion to chance * exp(t * feature), with a feature for each
 * cell. It takes the t > 0 that puts the distribution about `divergence` (Kullback-Leibler) from
 * the true one, which centres it on events of probability near exp(-divergence). */
void rs_tilted_counts_aim(rs_tilted_counts *counts, size_t tilt, const double *feature,
                          double divergence);

/* Draws the deviations of all counts from one distribution, and returns the draw's weight. */
double rs_tilted_counts_draw(const rs_tilted_counts *counts, size_t tilt, rs_random *random,
                             double *deviation);

#endif
