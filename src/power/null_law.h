/* The distribution that a calibration takes a residual to have, scaled to variance 1. Its cumulants
 * are averaged over the covariates. */
#ifndef RS_POWER_NULL_LAW_H
#define RS_POWER_NULL_LAW_H

#include "power/sampling.h"

enum { RS_HIGHEST_CUMULANT = 8, RS_SKEW_SIZES = 48 };

typedef struct {
    size_t count;
    double share[RS_PREDICTOR_NODES];
    rs_law law[RS_PREDICTOR_NODES];
    double variance; /* before scaling */
    double cumulant[RS_HIGHEST_CUMULANT + 1];
    double log_chance; /* of the less likely outcome of a binary trait; else -infinity */
} rs_null_law;

/* For the logistic and extremes models. */
rs_status rs_null_law_build(rs_null_law *null, const rs_sampling *sampling, rs_arena *arena);

/* How far sums of such residuals stray at one level. It is worked out as it is asked for. */
typedef struct {
    const rs_null_law *null;
    double log_level;
    int side;                                            /* 1, -1, or 0 for both */
    double stretch[RS_SKEW_SIZES], scale[RS_SKEW_SIZES]; /* start as zeros */
} rs_skew_table;

/* For a sum of `size` residuals with variance 1: the square of its critical value over that of a
 * normal sum, and the `scale` at which scale * chi-square(1 / scale) has that critical value. */
rs_status rs_skew_lookup(rs_skew_table *table, double size, double *stretch, double *scale);

#endif
