/* The tail of a sum of independent terms of mean zero, plus a normal one, from its cumulant
 * generating function K. */
#ifndef RS_NUMERIC_SADDLEPOINT_TAIL_H
#define RS_NUMERIC_SADDLEPOINT_TAIL_H

#include "base/error.h"

/* All but `normal_variance` describe the terms without the normal one. */
typedef struct {
    const void *terms;
    double (*cumulant)(const void *terms, double t);
    void (*derivatives)(const void *terms, double t, double *slope, double *curvature);
    double variance;
    double largest; /* about the size of the largest term */
    double normal_variance;
} rs_generating_function;

/* The normal term is taken to have at least a tiny share of the variance. Ties then count half,
 * whatever their rounding, and the saddlepoint exists at the end of the range. */
double rs_smoothing_variance(const rs_generating_function *sum);

/* log P(sign T > bound). `sign` is 1 or -1. */
rs_status rs_saddlepoint_log_tail(const rs_generating_function *sum, double sign, double bound,
                                  double *log_p);

#endif
