/* The family of quadratic forms Q(rho) = (1 - rho) S'S + rho (1'S)^2 of Lee et al. (2012), where
 * S is normal with mean 0 and covariance C: SKAT at rho = 0 and the burden test at rho = 1. */
#ifndef RS_NUMERIC_QUADRATIC_H
#define RS_NUMERIC_QUADRATIC_H

#include "base/arena.h"

/* The usual grid of SKAT-O: rho = 0, 0.1, ... 1. */
enum { RS_RHO_COUNT = 11 };

static inline double rs_rho(size_t k)
{
    return (double)k / (RS_RHO_COUNT - 1);
}

/* Another grid has as many points, which do not fall from 0 to 1. NULL is the usual one. */
static inline double rs_rho_in(const double *grid, size_t k)
{
    return grid != NULL ? grid[k] : rs_rho(k);
}

/* C in a basis in which it is tridiagonal and the first coordinate is the direction of 1. Whatever
 * depends on C alone is worked out once and kept, so traits that share C share that work. */
typedef struct rs_quadratic rs_quadratic;

/* Both build the family in `arena`, with room for all that it will keep. `covariance` is m x m,
 * full and symmetric, positive semi-definite up to rounding and not zero; it is destroyed. */
rs_status rs_quadratic_from_covariance(rs_quadratic **reduction, double *covariance, size_t m,
                                       rs_arena *arena);

/* For a matrix that was reduced elsewhere: m diagonal entries, and the m - 1 beside them. */
rs_status rs_quadratic_from_tridiagonal(rs_quadratic **reduction, const double *diagonal,
                                        const double *beside, size_t m, rs_arena *arena);

/* The grid is borrowed. It starts as the usual one. */
void rs_quadratic_set_grid(rs_quadratic *reduction, const double *grid);

/* What the mean and variance of Q(rho) need, beside 1'C1. */
typedef struct {
    double trace, squares, row_squares; /* tr C, tr CC and 1'CC1 */
} rs_traces;

rs_traces rs_quadratic_traces(const rs_quadratic *reduction);

/* log P(Q(rho_k) > q). */
rs_status rs_quadratic_log_tail(rs_quadratic *reduction, size_t k, double q, double *log_p);

/* The values that Q(rho) passes with chance exp(log_level), at the first `count` points. */
rs_status rs_quadratic_quantiles(const rs_quadratic *reduction, double log_level, size_t count,
                                 double *q);

/* The p-value of SKAT-O, log P(min over the grid of p(rho) <= T), given log T. */
rs_status rs_quadratic_log_minimum_tail(rs_quadratic *reduction, double log_minimum, double *log_p);

#endif
