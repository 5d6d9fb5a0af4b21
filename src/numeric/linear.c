#include "numeric/linear.h"

#include <math.h>
#include <string.h>

#include <cblas.h>
#include <lapacke.h>

#include "base/memory.h"
#include "numeric/row_sums.h"

void rs_linear_setup(void)
{
    if (getenv("OPENBLAS_NUM_THREADS") == NULL) {
        openblas_set_num_threads(1);
    }
}

rs_status rs_gram(const double *x, const double *weight, size_t n, size_t d, double *gram,
                  rs_arena *arena)
{
    enum { ROWS = 128 };
    rs_arena_mark mark = rs_arena_save(arena);
    double *scaled = NULL;
    RS_TRY(RS_TAKE(arena, scaled, ROWS * d));
    memset(gram, 0, d * d * sizeof *gram);
    for (size_t first = 0; first < n; first += ROWS) {
        size_t rows = RS_MIN(n - first, (size_t)ROWS);
        for (size_t i = 0; i < rows && weight != NULL; i++) {
            double root = sqrt(weight[first + i]);
            for (size_t k = 0; k < d; k++) {
                scaled[i * d + k] = root * x[(first + i) * d + k];
            }
        }
        rs_add_row_squares(weight != NULL ? scaled : x + first * d, d, rows, gram);
    }
    rs_arena_release(arena, mark);
    return RS_OK;
}

rs_status rs_identity(double **identity, size_t d, rs_arena *arena)
{
    RS_TRY(RS_TAKE_ZEROS(arena, *identity, d * d));
    for (size_t k = 0; k < d; k++) {
        (*identity)[k * d + k] = 1;
    }
    return RS_OK;
}

void rs_multiply(const double *a, size_t n, size_t inner, const double *b, size_t width,
                 double keep, double *out)
{
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, (int)n, (int)width, (int)inner, 1, a,
                (int)inner, b, (int)width, keep, out, (int)width);
}

/* A row-major upper triangle is a column-major lower one, which spares LAPACKE a copy. */
bool rs_cholesky(double *a, size_t d)
{
    return LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', (int)d, a, (int)d) == 0 &&
           isfinite(a[d * d - 1]);
}

void rs_cholesky_solve(const double *factor, size_t d, double *b)
{
    cblas_dtrsv(CblasRowMajor, CblasUpper, CblasTrans, CblasNonUnit, (int)d, factor, (int)d, b, 1);
    cblas_dtrsv(CblasRowMajor, CblasUpper, CblasNoTrans, CblasNonUnit, (int)d, factor, (int)d, b,
                1);
}

bool rs_newton_step(double *information, const double *score, size_t d, double *step,
                    double *distance)
{
    if (!rs_cholesky(information, d)) {
        return false;
    }
    memcpy(step, score, d * sizeof *step);
    rs_cholesky_solve(information, d, step);
    *distance = rs_dot(step, score, d);
    return isfinite(*distance);
}

void rs_cross_matrices(const double *a, size_t a_width, const double *b, size_t b_width, size_t n,
                       double *out)
{
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, (int)a_width, (int)b_width, (int)n, 1, a,
                (int)a_width, b, (int)b_width, 0, out, (int)b_width);
}

/* OpenBLAS would copy a tall X through megabytes of its own, and miss the cache. */
void rs_divide_by_factor(double *x, size_t n, size_t d, const double *factor)
{
    enum { ROWS = 1024 };
    for (size_t first = 0; first < n; first += ROWS) {
        cblas_dtrsm(CblasRowMajor, CblasRight, CblasUpper, CblasNoTrans, CblasNonUnit,
                    (int)RS_MIN(n - first, (size_t)ROWS), (int)d, 1, factor, (int)d, x + first * d,
                    (int)d);
    }
}

void rs_cross(const double *x, size_t n, size_t d, const double *y, double *out)
{
    memset(out, 0, d * sizeof *out);
    cblas_dgemv(CblasRowMajor, CblasTrans, (int)n, (int)d, 1, x, (int)d, y, 1, 1, out, 1);
}

void rs_add_product(const double *x, size_t n, size_t d, const double *b, double scale, double *y)
{
    cblas_dgemv(CblasRowMajor, CblasNoTrans, (int)n, (int)d, scale, x, (int)d, b, 1, 1, y, 1);
}
