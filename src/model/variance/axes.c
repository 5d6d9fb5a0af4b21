#include "model/variance/axes.h"

#include <math.h>

#include "numeric/lanes.h"

RS_VECTORISED static void standardise(double *value, size_t n)
{
    double origin = value[0], sum = 0, squares = 0;
#pragma omp simd reduction(+ : sum, squares)
    for (size_t i = 0; i < n; i++) {
        sum += value[i] - origin;
        squares += (value[i] - origin) * (value[i] - origin);
    }
    double mean = sum / (double)n, variance = squares / (double)n - mean * mean;
    double scale = variance > 0 ? 1 / sqrt(variance) : 0;
#pragma omp simd
    for (size_t i = 0; i < n; i++) {
        value[i] = (value[i] - origin - mean) * scale;
    }
}

RS_VECTORISED static void cut(const double *restrict z, size_t n, uint8_t *restrict bin)
{
#pragma omp simd
    for (size_t i = 0; i < n; i++) {
        float value = (float)z[i];
        bin[i] = (uint8_t)(int32_t)((value / (2 + fabsf(value)) + 1) * (0.5F * RS_AXIS_BINS));
    }
}

RS_VECTORISED static void add_squares(double *restrict sum, const double *restrict z, size_t n)
{
#pragma omp simd
    for (size_t i = 0; i < n; i++) {
        sum[i] += z[i] * z[i];
    }
}

void rs_axis_cut(const rs_axis *axis, double *value, size_t n)
{
    standardise(value, n);
    cut(value, n, axis->bin);
}

static rs_status add_axis(rs_axes *axes, size_t column, double *value, rs_arena *arena)
{
    rs_axis *axis = &axes->axis[axes->count++];
    axis->column = column;
    RS_TRY(RS_TAKE(arena, axis->bin, axes->n));
    rs_axis_cut(axis, value, axes->n);
    return RS_OK;
}

rs_status rs_axes_build(rs_axes *axes, const rs_covariates *covariates, rs_covariate_values values,
                        rs_arena *arena)
{
    size_t n = covariates->n;
    double *value = NULL;
    *axes = (rs_axes){.n = n};
    RS_TRY(RS_TAKE(arena, axes->axis, values.n_columns + 2));
    RS_TRY(RS_TAKE_ZEROS(arena, axes->leverage, n));
    RS_TRY(RS_TAKE(arena, value, n));
    for (size_t k = 0; k < values.n_columns; k++) {
        if (covariates->fate[k] != RS_COVARIATE_KEPT) {
            continue;
        }
        for (size_t i = 0; i < n; i++) {
            value[i] = values.column[k][values.row != NULL ? values.row[i] : i];
        }
        RS_TRY(add_axis(axes, k, value, arena));
        add_squares(axes->leverage, value, n);
    }
    for (size_t i = 0; i < n; i++) {
        value[i] = sqrt(axes->leverage[i]);
        double leverage = (1 + axes->leverage[i]) / (double)n;
        axes->leverage[i] = leverage < 1 ? leverage : 1;
    }
    return axes->count > 1 ? add_axis(axes, SIZE_MAX, value, arena) : RS_OK;
}
