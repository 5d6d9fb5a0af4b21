#include "assoc/calibration/calibration.h"

#include "assoc/calibration/light_tails.h"
#include "assoc/calibration/quadratic_tails.h"
#include "assoc/calibration/resampled_tails.h"
#include "assoc/calibration/saddlepoint.h"
#include "assoc/calibration/sum_tails.h"
#include "assoc/effects.h"

static void begin(rs_set_scores *scores)
{
    const rs_kernel *kernel = scores->kernel;
    for (size_t a = 0; a < kernel->columns.count; a++) {
        double weighted = kernel->weight[a] * scores->score[kernel->columns.column[a]];
        scores->sum += weighted;
        scores->squares += weighted * weighted;
    }
    for (size_t k = 0; k < RS_RHO_COUNT; k++) {
        scores->log_p[k] = NAN;
    }
    scores->stretch = 1;
    scores->excess[0] = scores->excess[1] = scores->excess[2] = 0;
}

bool rs_calibration_rescales(const rs_fitted_trait *fitted_trait, const rs_test_settings *settings)
{
    return fitted_trait->calibration == RS_CALIBRATE_SADDLEPOINT && settings->most_draws == 0;
}

rs_status rs_calibration_open(rs_set_scores *scores, bool quadratic,
                              const rs_kernel_reducer *reducer)
{
    begin(scores);
    scores->reducer = reducer;
    scores->kernel->grid = scores->settings.rho;
    if (!quadratic || !rs_calibration_rescales(scores->fitted_trait, &scores->settings)) {
        return RS_OK;
    }
    RS_TRY(scores->fitted_trait->light_tailed ? rs_agreed(reducer, rs_light_tails_measure(scores))
                                              : RS_OK);
    RS_TRY(rs_agreed(reducer, rs_saddlepoint_rescale(scores)));
    RS_TRY(rs_sum_kernel(reducer, &scores->rescaled, scores->projection, true));
    if (!rs_kernel_burden_varies(scores->kernel) || !rs_kernel_burden_varies(&scores->rescaled)) {
        return RS_OK;
    }
    double log_p = 0;
    RS_TRY(rs_rho_log_p(scores, RS_BURDEN_RHO, &log_p));
    rs_saddlepoint_stretch(scores, log_p);
    return RS_OK;
}

static rs_status dispatch(rs_set_scores *scores, rs_statistic *statistic, rs_outcome *outcome)
{
    static rs_calibrator *const calibrator[][2] = {
        [RS_BURDEN] = {rs_burden_tail, NULL},
        [RS_SUM_OF_SQUARES] = {rs_squares_tail, rs_resample_squares},
        [RS_BEST_RHO] = {rs_best_rho_tail, rs_resample_best_rho},
        [RS_BEST_SUM] = {rs_best_sum_tail, rs_resample_best_sum},
        [RS_CAUCHY_OF_SUMS] = {rs_cauchy_tail, rs_resample_cauchy},
        [RS_SQUARED_PARTS] = {rs_squared_parts_tail, rs_resample_squared_parts}};
    if (statistic->sums != NULL && statistic->sums->n_varying == 0) {
        *outcome = rs_untested(RS_NO_VARIANCE);
        return RS_OK;
    }
    RS_TRY(
        calibrator[statistic->kind][scores->settings.most_draws > 0](scores, statistic, outcome));
    if (statistic->kind == RS_BEST_SUM) {
        rs_contrast best = rs_sums_contrast(statistic->sums, statistic->best);
        return rs_fit_beta(scores, best.columns, best.weight, outcome);
    }
    return statistic->kind == RS_BURDEN
               ? rs_fit_beta(scores, scores->kernel->columns, scores->kernel->weight, outcome)
               : RS_OK;
}

/* The burden is Q(1), unless it has a side or is resampled: then it is a sum like any other. */
rs_status rs_calibrate(rs_set_scores *scores, rs_statistic *statistic, rs_outcome *outcome)
{
    const rs_test_settings *settings = &scores->settings;
    if (statistic->kind != RS_BURDEN ||
        (settings->most_draws == 0 && settings->alternative == RS_TWO_SIDED)) {
        return dispatch(scores, statistic, outcome);
    }
    rs_sums sums;
    RS_TRY(rs_sums_of_all(&sums, scores));
    return dispatch(scores, &(rs_statistic){.kind = RS_BEST_SUM, .sums = &sums}, outcome);
}
