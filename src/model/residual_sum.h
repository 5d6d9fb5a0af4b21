/* The saddlepoint of a score whose residuals are independent, with laws that a model supplies. */
#ifndef RS_MODEL_RESIDUAL_SUM_H
#define RS_MODEL_RESIDUAL_SUM_H

#include "model/null_model.h"

/* A cumulant generating function and its first two derivatives. */
typedef struct {
    double value, slope, curvature;
} rs_cumulants;

typedef rs_cumulants rs_residual_law(const rs_null_model *model, size_t sample, double t);

/* As `log_tail` of rs_model_kind. */
rs_status rs_residual_sum_log_tail(rs_residual_law *law, const rs_null_model *model,
                                   const rs_combination *terms, double variance, double sign,
                                   double bound, double *log_p, rs_arena *arena);

#endif
