#include "assoc/calibration/resampled_tails.h"

#include "assoc/calibration/resample.h"
#include "assoc/calibration/sum_tails.h"
#include "numeric/cauchy.h"
#include "numeric/lane_sums.h"

typedef struct {
    const double *weight;
    double trace;
} weighted_squares;

RS_VECTORISED static void sum_squares(const void *context, const rs_draws *draws, double *value)
{
    const weighted_squares *squares = context;
    rs_lane_sum sum = {0};
    for (size_t a = 0; a < draws->m; a++) {
        rs_lanes_add_square(&sum, squares->weight[a] * squares->weight[a] / squares->trace,
                            draws->score + a * RS_LANES);
    }
    rs_lanes_store(&sum, value);
}

rs_status rs_resample_squares(rs_set_scores *scores, rs_statistic *statistic, rs_outcome *outcome)
{
    (void)statistic;
    const rs_kernel *kernel = scores->kernel;
    weighted_squares squares = {kernel->weight, 0};
    for (size_t a = 0; a < kernel->columns.count; a++) {
        squares.trace +=
            kernel->weight[a] * kernel->weight[a] * kernel->variance[kernel->columns.column[a]];
    }
    outcome->statistic = scores->squares;
    return rs_resample(scores, sum_squares, &squares, outcome);
}

/* A draw has a smaller T exactly when some Q(rho) passes its quantile at T. */
typedef struct {
    const double *weight, *rho;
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
        double rho = rs_rho_in(grid->rho, k);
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
rs_status rs_resample_best_rho(rs_set_scores *scores, rs_statistic *statistic, rs_outcome *outcome)
{
    (void)statistic;
    rs_kernel *kernel = scores->kernel;
    rs_quadratic *reduction = NULL;
    RS_TRY(rs_kernel_reduction(kernel, &reduction));
    size_t count = RS_RHO_COUNT - !rs_kernel_burden_varies(kernel);
    quantile_grid grid = {kernel->weight, scores->settings.rho, {[RS_BURDEN_RHO] = INFINITY}};
    double log_p[RS_RHO_COUNT], log_minimum = 0, trace = 0, variance = 0;
    rs_kernel_moments(kernel, 0, &trace, &variance);
    for (size_t k = 0; k < count; k++) {
        grid.quantile[k] = fmax(rs_set_scores_statistic(scores, k), 1e-18 * trace);
        RS_TRY(rs_quadratic_log_tail(reduction, k, grid.quantile[k], &log_p[k]));
        outcome->rho = k == 0 || log_p[k] < log_minimum - RS_SAME_LOG_P ? rs_rho_in(grid.rho, k)
                                                                        : outcome->rho;
        log_minimum = fmin(log_minimum, log_p[k]);
    }
    for (size_t k = 0; k < count; k++) {
        RS_TRY(find_quantile(reduction, k, log_minimum, log_p[k] - log_minimum, trace,
                             &grid.quantile[k]));
    }
    outcome->statistic = fabs(log_minimum) / M_LN10;
    return rs_resample(scores, largest_ratio, &grid, outcome);
}

RS_INLINE void standardise(const rs_sums *sums, size_t k, const rs_draws *draws, rs_lane_sum *total,
                           double *z)
{
    for (size_t e = sums->start[k]; e < sums->start[k + 1]; e++) {
        rs_lanes_add(total, sums->weight[e], draws->score + sums->place[e] * RS_LANES);
    }
    rs_lanes_store(total, z);
    double unit = sums->variance[k] > 0 ? sqrt(sums->scores->scale / sums->variance[k]) : 0;
    RS_EACH_LANE(j)
    {
        z[j] *= unit;
    }
}

static void standardise_alone(const rs_sums *sums, size_t k, const rs_draws *draws, double *z)
{
    standardise(sums, k, draws, &(rs_lane_sum){0}, z);
}

RS_VECTORISED static void largest(const void *context, const rs_draws *draws, double *value)
{
    const rs_sums *sums = context;
    rs_alternative alternative = sums->scores->settings.alternative;
    rs_lane_sum total = {0};
    double z[RS_LANES], most[RS_LANES], least[RS_LANES];
    for (int j = 0; j < RS_LANES; j++) {
        most[j] = -INFINITY;
        least[j] = INFINITY;
    }
    for (size_t k = 0; k < sums->count; k++) {
        total = rs_sums_continues(sums, k) ? total : (rs_lane_sum){0};
        standardise(sums, k, draws, &total, z);
        if (sums->variance[k] > 0) {
            RS_EACH_LANE(j)
            {
                most[j] = z[j] > most[j] ? z[j] : most[j];
                least[j] = z[j] < least[j] ? z[j] : least[j];
            }
        }
    }
    for (int j = 0; j < RS_LANES; j++) {
        value[j] = fmax(rs_directed(most[j], alternative), rs_directed(least[j], alternative));
    }
}

/* Draws are compared by Z itself. */
rs_status rs_resample_best_sum(rs_set_scores *scores, rs_statistic *statistic, rs_outcome *outcome)
{
    const rs_sums *sums = statistic->sums;
    double most = -INFINITY;
    for (size_t k = 0; k < sums->count; k++) {
        double z =
            rs_directed(sums->score[k] / sqrt(sums->variance[k]), scores->settings.alternative);
        if (sums->variance[k] > 0 && z > most + RS_SAME_LOG_P) {
            most = z;
            statistic->best = k;
        }
    }
    rs_describe_sum(sums->score[statistic->best], sums->variance[statistic->best], outcome);
    return rs_resample(scores, largest, sums, outcome);
}

static void cauchy_sum(const void *context, const rs_draws *draws, double *value)
{
    const rs_statistic *parts = context;
    double z[RS_LANES];
    memset(value, 0, RS_LANES * sizeof *value);
    for (size_t k = 0; k < parts->sums->count; k++) {
        standardise_alone(parts->sums, k, draws, z);
        for (int j = 0; j < RS_LANES; j++) {
            double p = erfc(fabs(z[j]) * M_SQRT1_2);
            value[j] += parts->weight[k] * rs_cauchy_term(fmax(p, 1e-300));
        }
    }
}

rs_status rs_resample_cauchy(rs_set_scores *scores, rs_statistic *statistic, rs_outcome *outcome)
{
    return rs_resample(scores, cauchy_sum, statistic, outcome);
}

RS_VECTORISED static void square_parts(const void *context, const rs_draws *draws, double *value)
{
    const rs_statistic *parts = context;
    size_t m = parts->sums->count;
    rs_lane_sum squares = {0};
    for (size_t k = 0; k < m; k++) {
        rs_lane_sum part = {0};
        for (size_t a = 0; a <= k; a++) {
            rs_lanes_add(&part, parts->weight[k * m + a], draws->score + a * RS_LANES);
        }
        rs_lanes_store(&part, value);
        rs_lanes_add_square(&squares, parts->sums->scores->scale, value);
    }
    rs_lanes_store(&squares, value);
}

rs_status rs_resample_squared_parts(rs_set_scores *scores, rs_statistic *statistic,
                                    rs_outcome *outcome)
{
    return rs_resample(scores, square_parts, statistic, outcome);
}
