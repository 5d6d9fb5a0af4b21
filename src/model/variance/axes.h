/* The quantities along which a trait's variance may change, each cut into bins. A function of one
 * is then a short table, and its sum with any residuals follows from one histogram. */
#ifndef RS_MODEL_VARIANCE_AXES_H
#define RS_MODEL_VARIANCE_AXES_H

#include "model/covariates.h"

enum { RS_AXIS_BINS = 256 };

/* The covariates as rs_covariates_build was given them. */
typedef struct {
    const double *const *column;
    size_t n_columns;
    const uint32_t *row;
} rs_covariate_values;

/* A value z standard deviations from the mean has the place z / (2 + |z|), between -1 and 1. The
 * bins are equally wide in that, so they resolve both a crowded centre and distant clusters. */
typedef struct {
    uint8_t *bin;  /* of each sample */
    size_t column; /* the covariate's number, or SIZE_MAX for an axis that is made from several */
} rs_axis;

typedef struct {
    size_t n, count;
    /* The kept covariates, and if they are several, the distance from their mean. There is room for
     * one more. */
    rs_axis *axis;
    /* Exact for uncorrelated covariates, and near enough for the members of a small category. */
    double *leverage;
} rs_axes;

rs_status rs_axes_build(rs_axes *axes, const rs_covariates *covariates, rs_covariate_values values,
                        rs_arena *arena);

/* Cuts the axis along other values, one for each sample, which are left standardised. */
void rs_axis_cut(const rs_axis *axis, double *value, size_t n);

static inline double rs_bin_place(size_t bin)
{
    return ((double)bin + 0.5) * (2.0 / RS_AXIS_BINS) - 1;
}

#endif
