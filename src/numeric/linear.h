/* Small dense steps that the null models share. Matrices are row-major. */
#ifndef RS_NUMERIC_LINEAR_H
#define RS_NUMERIC_LINEAR_H

#include <stdbool.h>
#include <stddef.h>

#include "base/arena.h"

/* Each rank has a core to itself, so BLAS gets one thread unless OPENBLAS_NUM_THREADS is set. */
void rs_linear_setup(void);

/* The upper triangle of X' diag(weight) X, for X of n x d. `weight` may be NULL. */
rs_status rs_gram(const double *x, const double *weight, size_t n, size_t d, double *gram,
                  rs_arena *arena);

rs_status rs_identity(double **identity, size_t d, rs_arena *arena);

/* out = AB + keep * out, for A of n x inner and B of inner x width. */
void rs_multiply(const double *a, size_t n, size_t inner, const double *b, size_t width,
                 double keep, double *out);

/* Replaces the upper triangle of A by R, where A = R'R. False unless A is positive definite. */
bool rs_cholesky(double *a, size_t d);

/* Replaces b by A^-1 b, given the factor of A. */
void rs_cholesky_solve(const double *factor, size_t d, double *b);

/* Replaces the information by its factor, and gives the step and its product with the score. False
 * unless the information is positive definite. */
bool rs_newton_step(double *information, const double *score, size_t d, double *step,
                    double *distance);

/* out = A'B, for A of n x a_width and B of n x b_width. */
void rs_cross_matrices(const double *a, size_t a_width, const double *b, size_t b_width, size_t n,
                       double *out);

/* Replaces X, of n x d, by X R^-1. */
void rs_divide_by_factor(double *x, size_t n, size_t d, const double *factor);

/* out = X'y, and y += scale * X b. */
void rs_cross(const double *x, size_t n, size_t d, const double *y, double *out);
void rs_add_product(const double *x, size_t n, size_t d, const double *b, double scale, double *y);

static inline double rs_dot(const double *a, const double *b, size_t n)
{
    double sum = 0;
    for (size_t i = 0; i < n; i++) {
        sum += a[i] * b[i];
    }
    return sum;
}

static inline void rs_add_multiple(double *restrict sum, double factor, const double *restrict term,
                                   size_t n)
{
#pragma omp simd
    for (size_t i = 0; i < n; i++) {
        sum[i] += factor * term[i];
    }
}

#endif
