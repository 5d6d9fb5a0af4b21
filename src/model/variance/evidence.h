/* Tests of whether the spread of residuals changes along the axes. They use a bounded measure of a
 * residual's size, and not its square, so they hold for skewed and heavy-tailed residuals. */
#ifndef RS_MODEL_VARIANCE_EVIDENCE_H
#define RS_MODEL_VARIANCE_EVIDENCE_H

#include "model/variance/axes.h"

typedef enum { RS_SLOPE, RS_BEND, RS_STRETCH, RS_PRODUCT, RS_PATTERN_SHAPES } rs_pattern_shape;

/* The pattern that has the most evidence. */
typedef struct {
    rs_pattern_shape shape;
    size_t axis, other; /* `other` is the second of a product */
    size_t first, end;  /* the bins of a stretch */
    double log_p;       /* corrected for the search */
} rs_pattern;

/* Replaces residuals by their sizes, centred at 0. */
void rs_measure_sizes(double *residual, const double *leverage, size_t n);

/* Of any linear function of the covariates: Koenker's (1981) test, on the sizes. */
rs_status rs_linear_evidence(const rs_covariates *covariates, const double *size, double *log_p,
                             rs_arena *arena);

/* Searches a slope, a bend and every stretch of each axis, and products of the likeliest axes. */
rs_status rs_find_pattern(rs_pattern *best, const rs_axes *axes, const double *size,
                          rs_arena *arena);

#endif
