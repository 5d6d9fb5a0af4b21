/* The saddlepoint of a score whose residuals are independent, with distributions that a model
 * supplies. */
#ifndef RS_MODEL_KINDS_RESIDUAL_SUM_H
#define RS_MODEL_KINDS_RESIDUAL_SUM_H

#include "model/null_model.h"

/* A cumulant generating function and its first two derivatives. */
typedef struct {
    double value, slope, curvature;
} rs_cumulants;

typedef rs_cumulants rs_residual_law(const rs_null_model *model, size_t sample, double t);

/* The residuals of the carriers in `terms`, each times its coefficient, plus a normal term. */
typedef struct {
    rs_residual_law *law;
    const rs_null_model *model;
    const rs_combination *terms;
    double *coefficient;
    double normal_variance;
} rs_residual_sum;

rs_status rs_residual_sum_tail(const rs_residual_sum *sum, double sign, double bound,
                               double *log_p);

/* As `log_tail` of rs_model_kind, with the covariates projected out of the carriers' values. */
rs_status rs_residual_sum_log_tail(rs_residual_law *law, const rs_null_model *model,
                                   const rs_combination *terms, double variance, double sign,
                                   double bound, double *log_p, rs_arena *arena);

#endif
