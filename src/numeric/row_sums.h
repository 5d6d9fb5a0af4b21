/* Sums over some rows of a row-major matrix. `row` lists them, or is NULL for the first `count`.
 * Every vector width gives the same bits, except where BLAS takes the squares of wide rows. */
#ifndef RS_NUMERIC_ROW_SUMS_H
#define RS_NUMERIC_ROW_SUMS_H

#include <stddef.h>
#include <stdint.h>

/* sum += the rows, each times its factor. */
void rs_add_rows(const double *matrix, size_t width, const uint32_t *row, const double *factor,
                 size_t count, double *sum);

/* out[i] += the product of row i with b. */
void rs_add_row_products(const double *matrix, size_t width, const uint32_t *row, const double *b,
                         size_t count, double *out);

/* Copies the rows, each times its factor. */
void rs_scale_rows(const double *matrix, size_t width, const uint32_t *row, const double *factor,
                   size_t count, double *out);

/* Adds X'X to the upper triangle of `gram`, for X of count x width. */
void rs_add_row_squares(const double *x, size_t width, size_t count, double *gram);

/* Asks for a row that will soon be needed. */
static inline void rs_prefetch_row(const double *row, size_t width)
{
    enum { LINE = 8, MOST = 8 * LINE };
    for (size_t k = 0; k < width && k < MOST; k += LINE) {
        __builtin_prefetch(row + k);
    }
    __builtin_prefetch(row + width - 1);
}

#endif
