/* The linear model of a trait by which a cohort's members were chosen for sequencing (Tang 2014,
 * 1.3.1). The predictors of the unsequenced are missing, and are taken to come from a distribution
 * with a point mass at each sequenced sample's. The trait is standardised over the whole cohort. */
#ifndef RS_MODEL_KINDS_COHORT_FIT_H
#define RS_MODEL_KINDS_COHORT_FIT_H

#include "base/names.h"
#include "model/null_model.h"
#include "numeric/quadrature.h"

/* The `inputs` of the models below. */
typedef struct {
    /* The samples of the primary trait's fit, and their covariates. For a secondary trait they may
     * be more than are analysed, and the covariates fewer. */
    rs_cohort sequenced;
    rs_covariates covariates;
    const uint32_t *place; /* of each analysed sample among them */
    const double *primary; /* the trait by which they were chosen, */
    rs_reals unsequenced;  /* and its values in the rest of the cohort */
    bool split;            /* commoner variants have effects of their own on it */
} rs_cohort_inputs;

/* The calibrated one has a saddlepoint. */
extern const rs_model_kind rs_primary_model, rs_calibrated_primary_model;
extern const rs_model_kind rs_secondary_model, rs_binary_secondary_model;

/* Sets the model's `fit` to "primary" or "secondary", and its remark. */
rs_status rs_cohort_describe(rs_null_model *model, const char *role, rs_arena *arena);

typedef struct {
    size_t n, n_cohort;
    double centre, spread;
    const double *trait;
    rs_quadrature unsequenced; /* stands for their traits */

    size_t p;
    const double *x; /* n x p, orthonormal */
    double *at;      /* p coefficients, the log of the residual standard deviation, n masses */
    double *mean, sd;
    double *posterior; /* nodes x n: the chance that a node's predictors are a sample's */

    /* With the masses profiled out, the score for the samples' means is `residual`, and their
     * information is diag(weight) + link' (node_factor' node_factor)^-1 link. */
    double *residual, *weight;
    double *link; /* nodes x n */
    double *node_factor;
    /* The same information between the means and the p + 1 parameters is, beside the part that
     * comes through `node_cross` (p + 1 x nodes, already divided by the factor), `cross`. */
    double *cross, *node_cross;
    double *factor; /* of the information of the p + 1 parameters */
} rs_cohort_fit;

/* Fits the covariates alone. The fit lives in `arena`. */
rs_status rs_cohort_fit_null(rs_cohort_fit *fit, const rs_covariates *covariates,
                             const rs_cohort_inputs *inputs, rs_arena *arena);

/* Fits predictors that extend those of `null`, starting from it. */
rs_status rs_cohort_fit_extend(rs_cohort_fit *fit, const rs_cohort_fit *null,
                               const rs_covariates *predictors, rs_arena *arena);

#endif
