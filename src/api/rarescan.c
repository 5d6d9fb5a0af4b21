/* The installed library. Callers here are strangers, so all that the scan knows to be true of its
 * own scores is checked. */
#pragma GCC visibility push(default)
#include "rarescan/rarescan.h"
#pragma GCC visibility pop

#include <lapacke.h>
#include <math.h>

#include "assoc/calibration/calibration.h"
#include "assoc/calibration/choice.h"
#include "base/limits.h"
#include "base/memory.h"
#include "base/version.h"
#include "numeric/mixture.h"

/* The error allowed in a correlation: that of a covariance printed with six digits. */
static const double ROUNDING = 1e-5;

typedef struct {
    size_t m;
    const double *scores, *covariance, *weights;
} score_set;

const char *rarescan_version(void)
{
    return rs_release;
}

const char *rarescan_error_message(void)
{
    return rs_error_message();
}

static rarescan_status public_status(rs_status status)
{
    switch (status) {
    case RS_OK:
        return RARESCAN_OK;
    case RS_BAD_INPUT:
        return RARESCAN_BAD_INPUT;
    case RS_NO_MEMORY:
        return RARESCAN_NO_MEMORY;
    default:
        return RARESCAN_NOT_CONVERGED;
    }
}

static rs_status check_finite(const char *name, const double *values, size_t count)
{
    if (values == NULL) {
        return rs_fail(RS_BAD_INPUT, "%s is NULL", name);
    }
    for (size_t i = 0; i < count; i++) {
        if (!isfinite(values[i])) {
            return rs_fail(RS_BAD_INPUT, "%s[%zu] is not finite", name, i);
        }
    }
    return RS_OK;
}

static rs_status check_mixture(const rs_mixture *mixture, double q)
{
    RS_TRY(check_finite("weights", mixture->weight, mixture->count));
    for (size_t i = 0; mixture->df != NULL && i < mixture->count; i++) {
        if (!isfinite(mixture->df[i]) || mixture->df[i] <= 0) {
            return rs_fail(RS_BAD_INPUT, "df[%zu] is not a positive number", i);
        }
    }
    return isfinite(q) ? RS_OK : rs_fail(RS_BAD_INPUT, "q is not finite");
}

rarescan_status rarescan_mixture_tail(size_t count, const double *weights, const double *df,
                                      double q, double *neglog10p)
{
    if (neglog10p == NULL) {
        return rs_fail(RARESCAN_BAD_INPUT, "neglog10p is NULL");
    }
    rs_mixture mixture = {count, weights, df};
    double log_p = NAN;
    rs_status status = check_mixture(&mixture, q);
    if (status == RS_OK) {
        status = rs_mixture_log_tail(&mixture, q, &log_p);
    }
    *neglog10p = status == RS_OK ? fabs(log_p) / M_LN10 : NAN;
    return public_status(status);
}

static rs_status check_numbers(const score_set *set)
{
    if (set->m < 1 || set->m > RS_MAX_SET_VARIANTS) {
        return rs_fail(RS_BAD_INPUT, "m is %zu, and must be from 1 to %d", set->m,
                       RS_MAX_SET_VARIANTS);
    }
    RS_TRY(check_finite("scores", set->scores, set->m));
    RS_TRY(check_finite("covariance", set->covariance, set->m * set->m));
    RS_TRY(set->weights != NULL ? check_finite("weights", set->weights, set->m) : RS_OK);
    for (size_t j = 0; j < set->m; j++) {
        double variance = set->covariance[j * set->m + j];
        if (variance < 0 || (variance == 0 && set->scores[j] != 0)) {
            return rs_fail(RS_BAD_INPUT, "scores[%zu] is %g, with a variance of %g", j,
                           set->scores[j], variance);
        }
    }
    return RS_OK;
}

/* Fills the lower triangle, by rows. A variant that does not vary is uncorrelated with the rest. */
static rs_status correlate(const score_set *set, const double *variance, double *correlation)
{
    size_t m = set->m;
    for (size_t a = 0; a < m; a++) {
        for (size_t b = 0; b <= a; b++) {
            double entry = set->covariance[a * m + b];
            double bound = sqrt(variance[a]) * sqrt(variance[b]);
            if (fabs(entry - set->covariance[b * m + a]) > ROUNDING * bound) {
                return rs_fail(RS_BAD_INPUT, "covariance is not symmetric at row %zu, column %zu",
                               a, b);
            }
            if (fabs(entry) > (1 + ROUNDING) * bound) {
                return rs_fail(RS_BAD_INPUT, "variants %zu and %zu have a correlation beyond 1", b,
                               a);
            }
            correlation[a * m + b] = bound > 0 ? entry / bound : 0;
        }
    }
    return RS_OK;
}

/* Rounding moves an eigenvalue by about ROUNDING sqrt(m), so with that added to its diagonal a
 * true correlation matrix has a Cholesky factor. */
static rs_status check_covariance(const score_set *set, const double *variance, rs_arena *arena)
{
    size_t m = set->m;
    rs_arena_mark mark = rs_arena_save(arena);
    double *correlation = NULL;
    RS_TRY(RS_TAKE(arena, correlation, m * m));
    RS_TRY(correlate(set, variance, correlation));
    for (size_t j = 0; j < m; j++) {
        correlation[j * m + j] += ROUNDING * sqrt((double)m);
    }
    int failure = LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', (int)m, correlation, (int)m);
    rs_arena_release(arena, mark);
    return failure == 0 ? RS_OK : rs_fail(RS_BAD_INPUT, "covariance is not positive semi-definite");
}

static rs_status make_kernel(const score_set *set, rs_kernel *kernel, rs_arena *arena)
{
    size_t *column = NULL;
    double *variance = NULL, *weight = NULL;
    RS_TRY(check_numbers(set));
    RS_TRY(RS_TAKE(arena, column, set->m));
    RS_TRY(RS_TAKE(arena, variance, set->m));
    RS_TRY(RS_TAKE(arena, weight, set->m));
    for (size_t j = 0; j < set->m; j++) {
        column[j] = j;
        variance[j] = set->covariance[j * set->m + j];
        weight[j] = set->weights != NULL ? set->weights[j] : 1;
    }
    RS_TRY(check_covariance(set, variance, arena));
    *kernel = (rs_kernel){.columns = {column, set->m},
                          .unadjusted = variance,
                          .variance = variance,
                          .covariance = set->covariance,
                          .stride = set->m,
                          .weight = weight,
                          .arena = arena};
    rs_kernel_sum(kernel);
    return isfinite(kernel->burden_variance)
               ? RS_OK
               : rs_fail(RS_BAD_INPUT, "the weighted covariance overflows");
}

static rarescan_status report(const rs_outcome *outcome, rarescan_result *result)
{
    switch (outcome->verdict) {
    case RS_TESTED:
        *result = (rarescan_result){outcome->statistic, fabs(outcome->log_p) / M_LN10,
                                    outcome->beta, outcome->se};
        return RARESCAN_OK;
    case RS_NO_VARIANCE:
        return rs_fail(RARESCAN_NO_VARIANCE, "the weighted scores have no variance");
    case RS_OUT_OF_MEMORY:
        return RARESCAN_NO_MEMORY;
    default:
        return rs_fail(RARESCAN_NOT_CONVERGED, "the p-value did not converge");
    }
}

static rarescan_status run_test(const rs_test *test, const score_set *set, rarescan_result *result)
{
    if (result == NULL) {
        return rs_fail(RARESCAN_BAD_INPUT, "result is NULL");
    }
    *result = (rarescan_result){NAN, NAN, NAN, NAN};
    rs_arena arena = {0};
    rs_kernel kernel = {0};
    rs_fitted_trait normal = rs_normal_trait(0);
    rs_set_scores scores = {
        .kernel = &kernel, .score = set->scores, .scale = 1, .fitted_trait = &normal};
    rarescan_status status = public_status(make_kernel(set, &kernel, &arena));
    if (status == RARESCAN_OK) {
        status = public_status(rs_calibration_open(&scores, test->needs_reduction, NULL));
    }
    if (status == RARESCAN_OK) {
        rs_outcome outcome = rs_test_run(test, &scores);
        status = report(&outcome, result);
    }
    rs_arena_free(&arena);
    return status;
}

rarescan_status rarescan_burden(size_t m, const double *scores, const double *covariance,
                                const double *weights, rarescan_result *result)
{
    return run_test(&rs_burden_test, &(score_set){m, scores, covariance, weights}, result);
}

rarescan_status rarescan_skat(size_t m, const double *scores, const double *covariance,
                              const double *weights, rarescan_result *result)
{
    return run_test(&rs_skat_test, &(score_set){m, scores, covariance, weights}, result);
}

rarescan_status rarescan_skato(size_t m, const double *scores, const double *covariance,
                               const double *weights, rarescan_result *result)
{
    return run_test(&rs_skato_test, &(score_set){m, scores, covariance, weights}, result);
}
