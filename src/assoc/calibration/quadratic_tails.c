#include "assoc/calibration/quadratic_tails.h"

#include "assoc/calibration/light_tails.h"
#include "assoc/calibration/moments.h"
#include "assoc/calibration/sum_tails.h"
#include "assoc/calibration/tilting.h"
#include "numeric/tails.h"

static rs_kernel *reference_kernel(rs_set_scores *scores)
{
    return scores->rescaled.weight != NULL ? &scores->rescaled : scores->kernel;
}

/* A positive mixture of chi-squares has at least half the tail of the normal with its mean and
 * variance, above the mean. Against levels, that settles most sets with no reduction of C. */
static bool is_plainly_null(const rs_set_scores *scores, rs_kernel *kernel, size_t k, double q,
                            double *log_least)
{
    double mean = 0, variance = 0;
    rs_kernel_moments(kernel, k, &mean, &variance);
    *log_least = rs_normal_log_tail(fmax((q - mean) / sqrt(variance), 0)) - M_LN2;
    return rs_set_scores_settled(scores, rs_tilting_log_least(scores, *log_least), 0);
}

static rs_status mixture_log_p(rs_set_scores *scores, size_t k, double *log_p)
{
    rs_kernel *kernel = reference_kernel(scores);
    double q = rs_light_tails_widen(scores, kernel, k,
                                    rs_set_scores_statistic(scores, k) / scores->stretch);
    if (scores->levels.count > 0 && is_plainly_null(scores, kernel, k, q, log_p)) {
        return RS_OK;
    }
    rs_quadratic *reduction = NULL;
    RS_TRY(rs_kernel_reduction(kernel, &reduction));
    return rs_quadratic_log_tail(reduction, k, q, log_p);
}

static rs_status compute_log_p(rs_set_scores *scores, size_t k, double *log_p)
{
    const rs_kernel *kernel = scores->kernel;
    if (k == RS_BURDEN_RHO && !rs_kernel_burden_varies(kernel)) {
        *log_p = 0;
        return RS_OK;
    }
    if (scores->fitted_trait->calibration == RS_CALIBRATE_MOMENTS) {
        return rs_moments_log_p(scores, k, log_p);
    }
    if (k < RS_BURDEN_RHO) {
        return mixture_log_p(scores, k, log_p);
    }
    rs_contrast burden = rs_set_scores_burden(scores);
    return rs_contrast_log_p(scores, &burden, RS_TWO_SIDED, log_p);
}

rs_status rs_rho_log_p(rs_set_scores *scores, size_t k, double *log_p)
{
    if (isnan(scores->log_p[k])) {
        double computed = NAN;
        RS_TRY(compute_log_p(scores, k, &computed));
        if (isnan(computed)) {
            return rs_fail(RS_NUMERIC, "the p-value at rho = %g is not a number",
                           rs_rho_in(scores->settings.rho, k));
        }
        scores->log_p[k] = computed;
    }
    *log_p = scores->log_p[k];
    return RS_OK;
}

static rs_status log_minimum_p(rs_set_scores *scores, double log_minimum, double *log_p)
{
    double log_least = rs_tilting_log_least(scores, log_minimum);
    double log_most = log_least < log_minimum ? 0 : log_minimum + log(RS_RHO_COUNT);
    if (rs_set_scores_settled(scores, log_least, log_most)) {
        *log_p = log_minimum;
        return RS_OK;
    }
    rs_quadratic *reduction = NULL;
    RS_TRY(rs_kernel_reduction(reference_kernel(scores), &reduction));
    return rs_quadratic_log_minimum_tail(reduction, log_minimum, log_p);
}

rs_status rs_burden_tail(rs_set_scores *scores, rs_statistic *statistic, rs_outcome *outcome)
{
    (void)statistic;
    if (!rs_kernel_burden_varies(scores->kernel)) {
        *outcome = rs_untested(RS_NO_VARIANCE);
        return RS_OK;
    }
    rs_contrast burden = rs_set_scores_burden(scores);
    rs_describe_sum(burden.score, burden.variance, outcome);
    RS_TRY(rs_rho_log_p(scores, RS_BURDEN_RHO, &outcome->log_p));
    return rs_tilting_refine_sum(scores, &burden, RS_TWO_SIDED, outcome);
}

rs_status rs_squares_tail(rs_set_scores *scores, rs_statistic *statistic, rs_outcome *outcome)
{
    (void)statistic;
    outcome->statistic = scores->squares;
    RS_TRY(rs_rho_log_p(scores, 0, &outcome->log_p));
    return rs_tilting_refine(scores, 1, outcome);
}

rs_status rs_best_rho_tail(rs_set_scores *scores, rs_statistic *statistic, rs_outcome *outcome)
{
    (void)statistic;
    double log_minimum = 0;
    for (size_t k = 0; k < RS_RHO_COUNT; k++) {
        double log_p = 0;
        RS_TRY(rs_rho_log_p(scores, k, &log_p));
        outcome->rho = k == 0 || log_p < log_minimum - RS_SAME_LOG_P
                           ? rs_rho_in(scores->settings.rho, k)
                           : outcome->rho;
        log_minimum = fmin(log_minimum, log_p);
    }
    outcome->statistic = fabs(log_minimum) / M_LN10;
    RS_TRY(log_minimum_p(scores, log_minimum, &outcome->log_p));
    return rs_tilting_refine(scores, RS_RHO_COUNT, outcome);
}
