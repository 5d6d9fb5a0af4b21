/* What tests that take their weights from the trait need of each draw. */
#ifndef RS_MODEL_DRAW_SUMS_H
#define RS_MODEL_DRAW_SUMS_H

#include "model/draws.h"

/* For a binary trait, the minor alleles of variant a that the cases have in each draw. Returns the
 * number that all samples have. */
double rs_draws_case_alleles(const rs_draws *draws, size_t a, double *in_cases);

/* The draws' variants by row, for sums whose weights differ by draw. It serves a model whose V has
 * no terms of its own. */
typedef struct {
    const rs_draws *draws;
    double *alone; /* of each variant: what the rows that carry no other add to G' diag(weight) G */
    size_t n_shared; /* the other rows */
    size_t *start;   /* n_shared + 1 places in the two arrays below */
    size_t *variant;
    double *value; /* the count, times the root of the row's weight */
} rs_draw_sums;

rs_status rs_draw_sums_open(rs_draw_sums *sums, const rs_draws *draws, rs_arena *arena);

/* w'U / sqrt(w'Vw) for each draw, or 0 where there is no variance. The weights are in lanes. */
void rs_draw_sums_standardise(const rs_draw_sums *sums, const double *weight, double *z);

#endif
