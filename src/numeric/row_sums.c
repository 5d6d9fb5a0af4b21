#include "numeric/row_sums.h"

#include "numeric/lane_sums.h"

enum { AHEAD = 16 };

RS_INLINE const double *row_at(const double *matrix, size_t width, const uint32_t *row, size_t i,
                               size_t count)
{
    if (i + AHEAD < count) {
        rs_prefetch_row(matrix + (row != NULL ? row[i + AHEAD] : i + AHEAD) * width, width);
    }
    return matrix + (row != NULL ? row[i] : i) * width;
}

/* Four rows at a time, so that the sum is loaded and stored a quarter as often. */
RS_VECTORISED static void add_rows(const double *matrix, size_t width, const uint32_t *row,
                                   const double *factor, size_t count, double *restrict sum)
{
    size_t i = 0;
    for (; i + 4 <= count; i += 4) {
        const double *a = row_at(matrix, width, row, i, count), *f = factor + i;
        const double *b = row_at(matrix, width, row, i + 1, count);
        const double *c = row_at(matrix, width, row, i + 2, count);
        const double *d = row_at(matrix, width, row, i + 3, count);
#pragma omp simd
        for (size_t k = 0; k < width; k++) {
            sum[k] += (f[0] * a[k] + f[1] * b[k]) + (f[2] * c[k] + f[3] * d[k]);
        }
    }
    for (; i < count; i++) {
        const double *a = row_at(matrix, width, row, i, count);
        for (size_t k = 0; k < width; k++) {
            sum[k] += factor[i] * a[k];
        }
    }
}

void rs_add_rows(const double *matrix, size_t width, const uint32_t *row, const double *factor,
                 size_t count, double *sum)
{
    add_rows(matrix, width, row, factor, count, sum);
}

RS_VECTORISED static void add_row_products(const double *matrix, size_t width, const uint32_t *row,
                                           const double *b, size_t count, double *restrict out)
{
    for (size_t i = 0; i < count; i++) {
        const double *a = row_at(matrix, width, row, i, count);
        rs_four part = {0};
        double rest = 0;
        size_t k = 0;
        for (; k + 4 <= width; k += 4) {
            part += *(const rs_four *)(a + k) * *(const rs_four *)(b + k);
        }
        for (; k < width; k++) {
            rest += a[k] * b[k];
        }
        out[i] += (part[0] + part[2]) + (part[1] + part[3]) + rest;
    }
}

void rs_add_row_products(const double *matrix, size_t width, const uint32_t *row, const double *b,
                         size_t count, double *out)
{
    add_row_products(matrix, width, row, b, count, out);
}

RS_VECTORISED static void scale_rows(const double *matrix, size_t width, const uint32_t *row,
                                     const double *factor, size_t count, double *restrict out)
{
    for (size_t i = 0; i < count; i++) {
        const double *a = row_at(matrix, width, row, i, count);
#pragma omp simd
        for (size_t k = 0; k < width; k++) {
            out[i * width + k] = factor[i] * a[k];
        }
    }
}

void rs_scale_rows(const double *matrix, size_t width, const uint32_t *row, const double *factor,
                   size_t count, double *out)
{
    scale_rows(matrix, width, row, factor, count, out);
}
