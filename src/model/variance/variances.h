/* The variance of each sample's residual, where it follows the covariates. Rare variants cluster by
 * ancestry, so a group whose residuals are wider would otherwise make its own variants significant.
 *
 * The log variance is linear in all the covariates, and in further terms that are added while the
 * residuals call for them: curves and stretches along a covariate, and products of two. */
#ifndef RS_MODEL_VARIANCE_VARIANCES_H
#define RS_MODEL_VARIANCE_VARIANCES_H

#include "model/variance/axes.h"

/* The share of traits with equal variances that are taken to have unequal ones, at most. */
#define RS_UNEQUAL_VARIANCE_LEVEL 1e-3

typedef struct {
    double log_p; /* of the test of equal variances; 0 without covariates */
    /* The rest is set only if that is below the level, and is otherwise zero. */
    double *relative; /* each sample's variance over the pooled one */
    size_t n_further; /* terms beyond the covariates */
} rs_variances;

/* The residuals are those of least squares on the covariates, in any unit. `relative` lives in
 * `arena`, and nothing else is kept there. */
rs_status rs_variances_fit(rs_variances *variances, const double *residual,
                           const rs_covariates *covariates, rs_covariate_values values,
                           rs_arena *arena);

#endif
