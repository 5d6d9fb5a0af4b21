/* Traits drawn under a null model. A binary one has independent cases with the fitted
 * probabilities, given that there are as many as were observed. */
#ifndef RS_MODEL_BOOTSTRAP_H
#define RS_MODEL_BOOTSTRAP_H

#include "base/random.h"
#include "model/scores.h"

enum { RS_BOOTSTRAP_DRAWS = 10000 };

typedef struct {
    size_t n, d;
    uint32_t *bits;         /* whether each sample is a case in each draw */
    float *residual;        /* in place of `bits` for any other trait: n x draws, of variance 1 */
    float *covariate_score; /* of each draw, in the basis that whitens the information */

    /* For the exact moments, by column and padded with zeros to a whole number of vectors. */
    size_t padded;
    double *covariate;       /* d x padded, in that same basis */
    double *fourth_cumulant; /* of each sample's residual */
} rs_bootstrap;

double rs_bootstrap_bytes(const rs_model_kind *kind, size_t n);

rs_status rs_bootstrap_draw(rs_bootstrap *bootstrap, const rs_null_model *model, rs_random *random,
                            rs_arena *arena);

bool rs_bootstrap_is_case(const rs_bootstrap *bootstrap, size_t draw, size_t sample);

/* For each draw, 1'S and S'S, where S is the weighted scores of some variants with the covariates
 * projected out. They are floats, so the weights should give S a size near 1. */
rs_status rs_bootstrap_scores(const rs_bootstrap *bootstrap, const rs_projection *projection,
                              rs_columns columns, const double *weight, float *sum, float *squares,
                              rs_arena *arena);

#endif
