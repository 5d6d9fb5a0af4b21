/* Copies of a trait under its null model, on which no variant has an effect. */
#ifndef RS_MODEL_NULL_COPY_H
#define RS_MODEL_NULL_COPY_H

#include "model/null_model.h"

/* Fills in the n values of one copy, for an `ordinary` model.
 *
 * A linear model's copy is its residuals in a random order (Freedman and Lane 1983), each rescaled
 * to the variance of the sample that gets it. A binary trait is permuted if it has no covariates,
 * and else drawn from the fitted probabilities. */
void rs_draw_null_copy(const rs_null_model *model, rs_random *random, double *value);

#endif
