#include "numeric/quadratic.h"

#include "base/memory.h"
#include "numeric/householder.h"
#include "numeric/minimum.h"
#include "numeric/tails.h"
#include "numeric/tridiagonal.h"

/* Fractions of the trace that are taken for rounding error. */
static const double NO_VARIANCE = 1e-13;
static const double FIRST_RIDGE = 1e-16;
static const double LAST_RIDGE = 1e-6;

/* Below this log T the integral is too slow, and Bonferroni's bound stands in for it. */
static const double DEEPEST_INTEGRAL = -1e5;

enum { BURDEN = RS_RHO_COUNT - 1 };

/* With x normal of covariance A, Q(rho)/trace = (1 - rho + rho m) x1^2 + (1 - rho) R, where R is
 * the squared length of the other coordinates. */
struct rs_quadratic {
    size_t m;
    double trace;
    const double *grid;
    rs_tridiagonal_row *row;     /* A, which has trace 1 */
    double burden_variance;      /* A11 without the ridge, or 0 */
    bool single_test;            /* every rho that has any variance gives the same p-value */
    rs_tridiagonal form[BURDEN]; /* Q(rho)/((1 - rho) trace) */
    rs_cgf cgf[BURDEN];
};

static bool is_definite(const rs_tridiagonal_row *row, size_t m, double ridge)
{
    double pivot = 1;
    for (size_t i = m; i-- > 0 && pivot > 0;) {
        pivot = row[i].diagonal + ridge - row[i].coupling / pivot;
    }
    return pivot > 0;
}

/* Lifts the eigenvalues that rounding has left at or below zero. */
static rs_status add_ridge(rs_tridiagonal_row *row, size_t m, double *ridge)
{
    *ridge = FIRST_RIDGE;
    while (!is_definite(row, m, 0.5 * *ridge)) {
        *ridge *= 2;
        if (*ridge > LAST_RIDGE) {
            return rs_fail(RS_NUMERIC,
                           "the covariance of the scores is not positive semi-definite");
        }
    }
    for (size_t i = 0; i < m; i++) {
        row[i].diagonal += *ridge;
    }
    return RS_OK;
}

/* Twice the sum of the products of pairs of eigenvalues, which is zero at rank one. */
static double rank_excess(const rs_tridiagonal_row *row, size_t m)
{
    double excess = 0, later = 0;
    for (size_t i = m; i-- > 0;) {
        excess += 2 * (row[i].diagonal * later - row[i].coupling);
        later += row[i].diagonal;
    }
    return excess;
}

static void make_forms(rs_quadratic *reduction, const double *grid)
{
    const rs_tridiagonal_row *row = reduction->row;
    reduction->grid = grid;
    for (size_t k = 0; k < BURDEN; k++) {
        double stretch = 1 + rs_rho_in(reduction->grid, k) * (double)reduction->m /
                                 (1 - rs_rho_in(reduction->grid, k));
        reduction->form[k] = (rs_tridiagonal){
            .first = {stretch * row[0].diagonal, stretch * row[0].coupling},
            .rest = row + 1,
            .rest_count = reduction->m - 1,
        };
        reduction->cgf[k] = rs_tridiagonal_cgf(&reduction->form[k]);
    }
}

void rs_quadratic_set_grid(rs_quadratic *reduction, const double *grid)
{
    if (grid != reduction->grid) {
        make_forms(reduction, grid);
    }
}

static rs_status prepare(rs_quadratic *reduction)
{
    rs_tridiagonal_row *row = reduction->row;
    double first = row[0].diagonal, excess = rank_excess(row, reduction->m), ridge;
    RS_TRY(add_ridge(row, reduction->m, &ridge));
    reduction->burden_variance = first > RS_MAX(NO_VARIANCE, ridge) ? first : 0;
    reduction->single_test = reduction->burden_variance == 0 || excess < NO_VARIANCE;
    make_forms(reduction, NULL);
    return RS_OK;
}

rs_status rs_quadratic_from_tridiagonal(rs_quadratic **reduction, const double *diagonal,
                                        const double *beside, size_t m, rs_arena *arena)
{
    *reduction = NULL;
    double trace = 0;
    for (size_t i = 0; i < m; i++) {
        trace += diagonal[i];
    }
    if (!(trace > 0) || isinf(trace)) {
        return rs_fail(RS_NUMERIC, "the variances of the scores sum to %g", trace);
    }
    rs_quadratic *made;
    RS_TRY(RS_TAKE(arena, made, 1));
    RS_TRY(RS_TAKE(arena, made->row, m));
    made->m = m;
    made->trace = trace;
    for (size_t i = 0; i < m; i++) {
        double next = i + 1 < m ? beside[i] / trace : 0;
        made->row[i] = (rs_tridiagonal_row){diagonal[i] / trace, next * next};
    }
    RS_TRY(prepare(made));
    *reduction = made;
    return RS_OK;
}

rs_status rs_quadratic_from_covariance(rs_quadratic **reduction, double *covariance, size_t m,
                                       rs_arena *arena)
{
    *reduction = NULL;
    double *diagonal, *beside;
    RS_TRY(RS_TAKE(arena, diagonal, m));
    RS_TRY(RS_TAKE(arena, beside, m));
    RS_TRY(rs_householder_reduce(covariance, m, diagonal, beside, arena));
    return rs_quadratic_from_tridiagonal(reduction, diagonal, beside, m, arena);
}

rs_traces rs_quadratic_traces(const rs_quadratic *reduction)
{
    const rs_tridiagonal_row *row = reduction->row;
    double squares = 0, unit = reduction->trace * reduction->trace;
    for (size_t i = 0; i < reduction->m; i++) {
        squares += row[i].diagonal * row[i].diagonal + 2 * row[i].coupling;
    }
    double first = row[0].diagonal * row[0].diagonal + row[0].coupling;
    return (rs_traces){reduction->trace, unit * squares, unit * (double)reduction->m * first};
}

rs_status rs_quadratic_log_tail(rs_quadratic *reduction, size_t k, double q, double *log_p)
{
    *log_p = NAN;
    if (!isfinite(q) || k > BURDEN) {
        return rs_fail(RS_NUMERIC, "the statistic at rho = %g is %g", rs_rho_in(reduction->grid, k),
                       q);
    }
    q /= reduction->trace;
    if (k == BURDEN) {
        double variance = (double)reduction->m * reduction->burden_variance;
        *log_p = variance > 0 ? rs_chisq_log_tail(q / variance, 1) : 0;
        return RS_OK;
    }
    rs_tail tail = {0};
    if (reduction->m == 1) {
        tail.log_p = rs_chisq_log_tail(q, 1);
    } else if (q > 1e-20) {
        rs_contour contour;
        rs_contour_init(&contour, &reduction->cgf[k]);
        RS_TRY(rs_contour_tail(&contour, q / (1 - rs_rho_in(reduction->grid, k)), 0, -INFINITY,
                               &tail));
    }
    *log_p = tail.log_p;
    return RS_OK;
}

/* The quantile of the first `count` Q(rho), short of the burden, as a bound on R that falls with
 * z^2 = x1^2/A11. Each search starts from the quantile before it, scaled by the first two moments.
 */
static rs_status find_lines(const rs_quadratic *reduction, double log_level, size_t count,
                            rs_rejection_line *line)
{
    double q = rs_chisq_bound(log_level, 1), mean = 1, deviation = M_SQRT2;
    for (size_t k = count; k-- > 0;) {
        const rs_cgf *cgf = &reduction->cgf[k];
        double next_mean = cgf->mean[0], next_deviation = sqrt(cgf->variance[0]);
        q = fmax(next_mean + (q - mean) * next_deviation / deviation,
                 0.5 * q * next_mean / mean * (q < mean));
        mean = next_mean;
        deviation = next_deviation;
        rs_contour contour;
        rs_contour_init(&contour, cgf);
        RS_TRY(rs_contour_quantile(&contour, log_level, &q));
        line[k] = (rs_rejection_line){q, reduction->form[k].first.diagonal};
    }
    return RS_OK;
}

rs_status rs_quadratic_quantiles(const rs_quadratic *reduction, double log_level, size_t count,
                                 double *q)
{
    rs_rejection_line line[BURDEN] = {0};
    double single = reduction->trace * rs_chisq_bound(log_level, 1);
    RS_TRY(reduction->m > 1 ? find_lines(reduction, log_level, RS_MIN(count, BURDEN), line)
                            : RS_OK);
    for (size_t k = 0; k < count; k++) {
        q[k] = k == BURDEN ? single * (double)reduction->m * reduction->burden_variance
               : reduction->m == 1
                   ? single
                   : reduction->trace * (1 - rs_rho_in(reduction->grid, k)) * line[k].intercept;
    }
    return RS_OK;
}

rs_status rs_quadratic_log_minimum_tail(rs_quadratic *reduction, double log_minimum, double *log_p)
{
    *log_p = NAN;
    if (!(log_minimum <= 0)) {
        return rs_fail(RS_NUMERIC, "the smallest p-value of SKAT-O is %g", exp(log_minimum));
    }
    if (reduction->single_test || log_minimum > -1e-7) { /* T <= p <= 1 leaves no room */
        *log_p = log_minimum;
        return RS_OK;
    }
    if (log_minimum < DEEPEST_INTEGRAL) {
        *log_p = log_minimum + log(RS_RHO_COUNT);
        return RS_OK;
    }
    rs_rejection_line line[BURDEN];
    RS_TRY(find_lines(reduction, log_minimum, BURDEN, line));
    /* Given z, the other coordinates have mean zb and covariance A22 - bb', with b = A21/sqrt(A11).
     * Only the first entry of b is not zero, so that covariance is tridiagonal too. */
    const rs_tridiagonal_row *row = reduction->row;
    double offset = row[0].coupling / row[0].diagonal;
    rs_tridiagonal rest = {
        {row[1].diagonal - offset, row[1].coupling}, row + 2, reduction->m - 2, offset};
    rs_cgf cgf = rs_tridiagonal_cgf(&rest);
    return rs_minimum_log_tail(&cgf, line, BURDEN, log_minimum, log_p);
}
