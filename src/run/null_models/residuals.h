/* What a quantitative trait's residuals are like, and the steps that depend on that. */
#ifndef RS_RUN_NULL_MODELS_RESIDUALS_H
#define RS_RUN_NULL_MODELS_RESIDUALS_H

#include "input/tables/phenotypes.h"
#include "model/null_model.h"
#include "model/variance/variances.h"

typedef enum {
    RS_VARIANCE_UNTESTED,
    RS_VARIANCE_EQUAL,
    RS_VARIANCE_MODELLED,
    RS_VARIANCE_IGNORED
} rs_variance_finding;

/* The numbers are NaN where they do not apply. */
typedef struct {
    double skew, excess_kurtosis; /* of the residuals, each over its own standard deviation */
    rs_variance_finding variance;
    double variance_p;
    double sd_ratio; /* of the samples at the 99th and the 1st percentile of modelled variance */
} rs_residual_findings;

/* A word for the table of null models, or NULL. */
const char *rs_variance_finding_name(rs_variance_finding finding);

/* The covariates of a cohort as they were given. */
rs_status rs_covariate_values_of(rs_covariate_values *values, const rs_phenotypes *phenotypes,
                                 const rs_cohort *cohort, rs_arena *arena);

/* Replaces a trait by the normal scores of its least-squares residuals. */
rs_status rs_normalise_residuals(double *value, const rs_covariates *covariates, rs_arena *arena);

/* Examines a model that has just been fitted. If `adjusts`, a linear model whose variance follows
 * the covariates gets weights that do too, and the sandwich for V. Its U stays as it was. */
rs_status rs_examine_residuals(rs_residual_findings *findings, rs_null_model *model,
                               rs_covariate_values values, bool adjusts, rs_arena *arena);

#endif
