/* SKAT-O (Lee et al. 2012): the least p-value T over the grid of rho, referred to its own exact
 * distribution. The statistic is -log10 T, since T itself can underflow. */
#include "assoc/calibration/resample.h"
#include "assoc/calibration/tilting.h"
#include "numeric/lane_sums.h"

/* A draw has a smaller T exactly when some Q(rho) passes its quantile at T. */
typedef struct {
    const double *weight;
    double quantile[RS_RHO_COUNT];
} quantile_grid;

RS_VECTORISED static void largest_ratio(const void *context, const rs_draws *draws, double *value)
{
    const quantile_grid *grid = context;
    rs_lane_sum total = {0}, total_squares = {0};
    for (size_t a = 0; a < draws->m; a++) {
        rs_lanes_add(&total, grid->weight[a], draws->score + a * RS_LANES);
        rs_lanes_add_square(&total_squares, grid->weight[a] * grid->weight[a],
                            draws->score + a * RS_LANES);
    }
    double sum[RS_LANES], squares[RS_LANES], most[RS_LANES] = {0};
    rs_lanes_store(&total, sum);
    rs_lanes_store(&total_squares, squares);
    for (size_t k = 0; k < RS_RHO_COUNT; k++) {
        double rho = rs_rho(k);
        RS_EACH_LANE(j)
        {
            double ratio = ((1 - rho) * squares[j] + rho * sum[j] * sum[j]) / grid->quantile[k];
            most[j] = ratio > most[j] ? ratio : most[j];
        }
    }
    memcpy(value, most, sizeof most);
}

/* By false position with the Illinois rule, from a q whose tail is too large by `excess`. */
static rs_status find_quantile(rs_quadratic *reduction, size_t k, double log_level, double excess,
                               double step, double *q)
{
    double other = *q, other_excess = excess;
    for (int i = 0; i < 200 && fabs(excess) > 1e-7; i++) {
        bool bracketed = (excess > 0) != (other_excess > 0);
        double next =
            bracketed ? *q - excess * (*q - other) / (excess - other_excess) : 2 * *q + step;
        double log_p = 0;
        RS_TRY(rs_quadratic_log_tail(reduction, k, next, &log_p));
        if ((log_p > log_level) != (excess > 0)) {
            other = *q;
            other_excess = excess;
        } else {
            other_excess /= 2;
        }
        *q = next;
        excess = log_p - log_level;
    }
    return fabs(excess) < 1e-4 ? RS_OK : rs_fail(RS_NUMERIC, "a quantile was not found");
}

/* T is from the asymptotic tails, whatever the calibration: the draws calibrate it. */
static rs_status resample_skato(rs_set_scores *scores, rs_outcome *outcome)
{
    rs_kernel *kernel = scores->kernel;
    rs_quadratic *reduction = NULL;
    RS_TRY(rs_kernel_reduction(kernel, &reduction));
    size_t count = RS_RHO_COUNT - !rs_kernel_burden_varies(kernel);
    quantile_grid grid = {kernel->weight, {[RS_BURDEN_RHO] = INFINITY}};
    double log_p[RS_RHO_COUNT], log_minimum = 0, trace = 0, variance = 0;
    rs_kernel_moments(kernel, 0, &trace, &variance);
    for (size_t k = 0; k < count; k++) {
        grid.quantile[k] = fmax(rs_set_scores_statistic(scores, k), 1e-18 * trace);
        RS_TRY(rs_quadratic_log_tail(reduction, k, grid.quantile[k], &log_p[k]));
        log_minimum = fmin(log_minimum, log_p[k]);
    }
    for (size_t k = 0; k < count; k++) {
        RS_TRY(find_quantile(reduction, k, log_minimum, log_p[k] - log_minimum, trace,
                             &grid.quantile[k]));
    }
    outcome->statistic = fabs(log_minimum) / M_LN10;
    return rs_resample(scores, largest_ratio, &grid, outcome);
}

static rs_status run_skato(rs_set_scores *scores, rs_outcome *outcome)
{
    if (scores->settings.most_draws > 0) {
        return resample_skato(scores, outcome);
    }
    double log_minimum = 0;
    for (size_t k = 0; k < RS_RHO_COUNT; k++) {
        double log_p = 0;
        RS_TRY(rs_set_scores_log_p(scores, k, &log_p));
        log_minimum = fmin(log_minimum, log_p);
    }
    outcome->statistic = fabs(log_minimum) / M_LN10;
    RS_TRY(rs_set_scores_log_minimum_p(scores, log_minimum, &outcome->log_p));
    return rs_tilting_refine(scores, RS_RHO_COUNT, outcome);
}

const rs_test rs_skato_test = {
    .name = "skato", .needs_reduction = true, .resampling = RS_MAY_BE_RESAMPLED, .run = run_skato};
