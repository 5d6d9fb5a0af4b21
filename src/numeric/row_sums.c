#include "numeric/row_sums.h"

#include <cblas.h>

#include "base/memory.h"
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

enum { TILE_ROWS = 4, TILE_COLUMNS = 8, WIDEST_TILED = 64 };

/* A tile that would pass the edge moves back, and adds only the entries that it was meant for. */
RS_VECTORISED static void add_tile(const double *x, size_t width, size_t count, size_t top,
                                   size_t left, double *gram)
{
    size_t a = RS_MIN(top, width - TILE_ROWS), b = RS_MIN(left, width - TILE_COLUMNS);
    double tile[TILE_ROWS][TILE_COLUMNS] = {0};
    for (const double *row = x; row < x + count * width; row += width) {
#pragma GCC unroll 4
        for (size_t i = 0; i < TILE_ROWS; i++) {
#pragma omp simd
            for (size_t j = 0; j < TILE_COLUMNS; j++) {
                tile[i][j] += row[a + i] * row[b + j];
            }
        }
    }
    for (size_t i = top; i < a + TILE_ROWS; i++) {
        for (size_t j = RS_MAX(left, i); j < b + TILE_COLUMNS; j++) {
            gram[i * width + j] += tile[i - a][j - b];
        }
    }
}

/* For a few dozen columns, OpenBLAS spends most of its time in copies and on the diagonal. */
void rs_add_row_squares(const double *x, size_t width, size_t count, double *gram)
{
    if (width < TILE_COLUMNS || width > WIDEST_TILED) {
        cblas_dsyrk(CblasRowMajor, CblasUpper, CblasTrans, (int)width, (int)count, 1, x, (int)width,
                    1, gram, (int)width);
        return;
    }
    for (size_t top = 0; top < width; top += TILE_ROWS) {
        for (size_t left = top; left < width; left += TILE_COLUMNS) {
            add_tile(x, width, count, top, left, gram);
        }
    }
}
