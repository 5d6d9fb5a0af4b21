#include "model/variance/axes.h"

#include <math.h>

#include "base/memory.h"
#include "numeric/lanes.h"

enum { TILE = 1024 };

/* z = (value - origin - mean) * scale. */
typedef struct {
    double origin, mean, scale;
} scaling;

/* Sample i has column[row[i]], or without `row` column[i]. It is copied to `value`. */
RS_VECTORISED static scaling measure(const double *column, const uint32_t *row, size_t n,
                                     double *value)
{
    double origin = column[row != NULL ? row[0] : 0], sum = 0, squares = 0;
    for (size_t first = 0; first < n; first += TILE) {
        size_t end = RS_MIN(first + TILE, n);
        for (size_t i = first; i < end && row != NULL; i++) {
            value[i] = column[row[i]];
        }
        for (size_t i = first; i < end && row == NULL; i++) {
            value[i] = column[i];
        }
#pragma omp simd reduction(+ : sum, squares)
        for (size_t i = first; i < end; i++) {
            sum += value[i] - origin;
            squares += (value[i] - origin) * (value[i] - origin);
        }
    }
    double mean = sum / (double)n, variance = squares / (double)n - mean * mean;
    return (scaling){origin, mean, variance > 0 ? 1 / sqrt(variance) : 0};
}

RS_INLINE uint8_t bin_of(double z)
{
    float value = (float)z;
    return (uint8_t)(int32_t)((value / (2 + fabsf(value)) + 1) * (0.5F * RS_AXIS_BINS));
}

RS_VECTORISED static void cut_and_add_squares(const double *restrict value, scaling s, size_t n,
                                              uint8_t *restrict bin, double *restrict squares)
{
#pragma omp simd
    for (size_t i = 0; i < n; i++) {
        double z = (value[i] - s.origin - s.mean) * s.scale;
        bin[i] = bin_of(z);
        squares[i] += z * z;
    }
}

void rs_axis_cut(const rs_axis *axis, double *value, size_t n)
{
    scaling s = measure(value, NULL, n, value);
    uint8_t *bin = axis->bin;
#pragma omp simd
    for (size_t i = 0; i < n; i++) {
        value[i] = (value[i] - s.origin - s.mean) * s.scale;
        bin[i] = bin_of(value[i]);
    }
}

static rs_status add_axis(rs_axes *axes, size_t column, rs_arena *arena)
{
    rs_axis *axis = &axes->axis[axes->count++];
    axis->column = column;
    return RS_TAKE(arena, axis->bin, axes->n);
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
        RS_TRY(add_axis(axes, k, arena));
        scaling s = measure(values.column[k], values.row, n, value);
        cut_and_add_squares(value, s, n, axes->axis[axes->count - 1].bin, axes->leverage);
    }
    for (size_t i = 0; i < n; i++) {
        value[i] = sqrt(axes->leverage[i]);
        double leverage = (1 + axes->leverage[i]) / (double)n;
        axes->leverage[i] = leverage < 1 ? leverage : 1;
    }
    if (axes->count > 1) {
        RS_TRY(add_axis(axes, SIZE_MAX, arena));
        rs_axis_cut(&axes->axis[axes->count - 1], value, n);
    }
    return RS_OK;
}
