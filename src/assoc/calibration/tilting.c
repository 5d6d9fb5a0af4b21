#include "assoc/calibration/tilting.h"

#include <float.h>

#include "assoc/calibration/classes.h"
#include "assoc/calibration/empirical.h"
#include "assoc/calibration/tilted_draws.h"
#include "base/memory.h"
#include "numeric/lanes.h"

enum { MOST_VARIANTS = 5000, PILOT_DRAWS = 512, LEAST_DRAWS = 2048, MOST_AIMS = 6 };

static const double LARGEST_P = 0.02;

/* Draws double until the relative error is the first of these. Above the second they are of no use.
 * Beyond a depth of DEEP both grow with it, since what then matters is the logarithm of p. */
static const double WANTED_ERROR = 0.05, USEFUL_ERROR = 0.25, DEEP = 46;

/* Nothing hangs on the digits of a p-value above 1e-3, and most that are resampled lie there. */
static const double SHALLOW = 6.9, SHALLOW_ERROR = 0.07;

/* A sum is left to the saddlepoint while its tilt raises no residual's chance by more than this
 * exponent. */
static const double GENTLE_TILT = 2;

/* Q(rho) is tested at some points of the grid, and a sum at its last. */
typedef struct {
    const rs_set_scores *scores;
    size_t first, end;
    double observed[RS_RHO_COUNT];
    double side; /* 1 or -1 when only sums of that sign count */
} question;

/* The p-values are times exp(depth), as the weights are. */
typedef struct {
    double minimum, p; /* the least p-value over the grid, and the test's own */
    double error;      /* relative; infinite when no draw was as extreme */
} estimate;

RS_INLINE double statistic(const rs_tilted_draws *draws, size_t i, double rho)
{
    return (1 - rho) * draws->squares[i] + rho * draws->sum[i] * draws->sum[i];
}

RS_VECTORISED static double tail(const rs_tilted_draws *draws, double rho, double bound)
{
    double part[RS_LANES] = {0}, total = 0;
    for (size_t i = 0; i < draws->count; i += RS_LANES) {
        RS_EACH_LANE(j)
        {
            uint64_t above = rs_lane_negative(bound - statistic(draws, i + j, rho));
            part[j] += rs_lane_real(rs_lane_bits(draws->weight[i + j]) & above);
        }
    }
    for (int j = 0; j < RS_LANES; j++) {
        total += part[j];
    }
    return total / (double)draws->count;
}

/* The least bound whose tail is at most `level`, given one that is not above it. */
static double quantile(const rs_tilted_draws *draws, double rho, double level, double low)
{
    double high = low > 0 ? low : 1;
    while (tail(draws, rho, high) > level) {
        low = high;
        high *= 2;
    }
    while (high - low > 1e-4 * high && high > 1e-300) {
        double middle = 0.5 * (low + high);
        *(tail(draws, rho, middle) > level ? &low : &high) = middle;
    }
    return high;
}

/* The chance that any Q(rho) from point `first` to before `end` passes its bound. */
static estimate union_tail(const rs_tilted_draws *draws, const double *grid, const double *bound,
                           size_t first, size_t end, double unit)
{
    double total = 0, squares = 0, n = (double)draws->count;
    for (size_t i = 0; i < draws->count; i++) {
        size_t k = first;
        while (k < end && !(statistic(draws, i, rs_rho_in(grid, k)) > bound[k])) {
            k++;
        }
        double weight = k < end ? draws->weight[i] / unit : 0;
        total += weight;
        squares += weight * weight;
    }
    return (estimate){unit, unit * total / n, sqrt(fmax(squares / (total * total) - 1 / n, 0))};
}

static estimate estimate_p(const rs_tilted_draws *draws, const question *asked)
{
    const double *grid = asked->scores->settings.rho;
    double bound[RS_RHO_COUNT] = {0}, minimum = INFINITY;
    size_t best = 0;
    for (size_t k = asked->first; k < asked->end; k++) {
        bound[k] = asked->observed[k];
        double p = tail(draws, rs_rho_in(grid, k), bound[k]);
        best = p < minimum ? k : best;
        minimum = fmin(minimum, p);
    }
    if (!(minimum > 0)) {
        return (estimate){.error = INFINITY};
    }
    for (size_t k = asked->first; k < asked->end; k++) {
        bound[k] = k == best ? bound[k] : quantile(draws, rs_rho_in(grid, k), minimum, bound[k]);
    }
    estimate result = union_tail(draws, grid, bound, asked->first, asked->end, minimum);
    result.error =
        fmax(result.error, union_tail(draws, grid, bound, best, best + 1, minimum).error);
    return result;
}

static estimate draw(rs_tilted_draws *draws, const question *asked, size_t count)
{
    size_t before = draws->count;
    rs_tilted_draws_extend(draws, count);
    for (size_t i = before; i < count; i++) {
        draws->weight[i] = asked->side * draws->sum[i] < 0 ? 0 : draws->weight[i];
    }
    return estimate_p(draws, asked);
}

static double leniency(const rs_tilted_draws *draws)
{
    return fmax(draws->depth / DEEP, 1);
}

static bool is_known(const rs_tilted_draws *draws, const question *asked, estimate result)
{
    double log_p = log(result.p) - draws->depth, margin = 4 * result.error;
    double wanted = -log_p < SHALLOW ? SHALLOW_ERROR : WANTED_ERROR * leniency(draws);
    return (draws->count >= LEAST_DRAWS && result.error <= fmin(wanted, USEFUL_ERROR)) ||
           (result.error <= USEFUL_ERROR &&
            rs_set_scores_settled(asked->scores, log_p - margin, log_p + margin));
}

/* The histograms of residuals blur a tail beyond 1e-25, and a long double ends near 1e-4900. So the
 * draws have less and less say from that depth to twice it, and leave no step in the p-values. */
static double full_depth(const rs_fitted_trait *fitted_trait)
{
    return fitted_trait->n_strata > 0 ? 25 * M_LN10 : -LDBL_MIN_10_EXP * M_LN10 / 4;
}

static rs_status resample(rs_tilted_draws *draws, const question *asked, double depth,
                          estimate *result)
{
    for (int aim = 0; aim < MOST_AIMS; aim++) {
        RS_TRY(rs_tilted_draws_aim(draws, depth));
        *result = draw(draws, asked, PILOT_DRAWS);
        double deepest = 1.3 * depth + 3;
        double found = result->minimum > 0 ? fmin(depth - log(result->minimum), deepest) : deepest;
        if (fabs(found - depth) < 1 + 0.4 * sqrt(depth)) {
            break;
        }
        depth = fmin(fmax(found, 1), 2.5 * full_depth(draws->fitted_trait));
    }
    size_t most = RS_MOST_TILTED_DRAWS;
    while (!is_known(draws, asked, *result) &&
           draws->count < (result->minimum > 0 ? most : most / 16)) {
        *result = draw(draws, asked, 2 * draws->count);
    }
    return RS_OK;
}

/* Draws that miss a part of the tail give too small a p-value and do not show it. So they may lower
 * one only so far: 14-fold at 1e-3 for a binary trait, and 28-fold for any other. */
double rs_tilting_log_least(const rs_set_scores *scores, double log_p)
{
    const rs_fitted_trait *fitted_trait = scores->fitted_trait;
    return fitted_trait->tilts ? (fitted_trait->n_strata > 0 ? 1.25 : 1.15) * log_p - log(5)
                               : log_p;
}

static bool is_wanted(const rs_set_scores *scores, double log_p)
{
    return scores->fitted_trait->tilts && log_p < log(LARGEST_P) &&
           -log_p < 2 * full_depth(scores->fitted_trait) &&
           !rs_set_scores_settled(scores, rs_tilting_log_least(scores, log_p), 0);
}

static rs_status refine(const question *asked, const rs_terms *terms, const double *observed,
                        rs_outcome *outcome)
{
    const rs_set_scores *scores = asked->scores;
    rs_tilted_draws draws = {
        .terms = terms,
        .fitted_trait = scores->fitted_trait,
        .observed = observed,
        .random = rs_random_stream(scores->fitted_trait->seed, "tilting", scores->key),
        .arena = scores->kernel->arena};
    estimate result = {.error = INFINITY};
    if (terms->n_classes == 0) {
        return RS_OK;
    }
    RS_TRY(rs_tilted_draws_open(&draws));
    RS_TRY(resample(&draws, asked, -outcome->log_p, &result));
    if (result.error <= USEFUL_ERROR * leniency(&draws)) {
        double log_p =
            fmax(log(result.p) - draws.depth, rs_tilting_log_least(scores, outcome->log_p));
        double say = fmin(2 + outcome->log_p / full_depth(scores->fitted_trait), 1);
        outcome->log_p += say * (fmin(log_p, 0) - outcome->log_p);
        outcome->method = "tilted-resampling";
        outcome->draws = (int64_t)draws.count;
        outcome->relative_error = result.error;
    }
    return RS_OK;
}

static rs_status refine_kernel(const question *asked, rs_outcome *outcome)
{
    const rs_set_scores *scores = asked->scores;
    const rs_kernel *kernel = scores->kernel;
    rs_terms terms;
    double *observed = NULL;
    RS_TRY(RS_TAKE(kernel->arena, observed, kernel->columns.count));
    for (size_t a = 0; a < kernel->columns.count; a++) {
        observed[a] =
            kernel->weight[a] * scores->score[kernel->columns.column[a]] / sqrt(scores->scale);
    }
    RS_TRY(rs_classes_build(&terms, scores));
    return refine(asked, &terms, observed, outcome);
}

rs_status rs_tilting_refine(const rs_set_scores *scores, size_t n_rho, rs_outcome *outcome)
{
    const rs_kernel *kernel = scores->kernel;
    if (kernel->columns.count == 1) {
        rs_contrast alone = rs_set_scores_burden(scores);
        return rs_tilting_refine_sum(scores, &alone, RS_TWO_SIDED, outcome);
    }
    question asked = {.scores = scores,
                      .end =
                          RS_MIN(n_rho, RS_RHO_COUNT - (size_t)!rs_kernel_burden_varies(kernel))};
    if (kernel->columns.count > MOST_VARIANTS || !is_wanted(scores, outcome->log_p)) {
        return RS_OK;
    }
    for (size_t k = 0; k < asked.end; k++) {
        asked.observed[k] = rs_set_scores_statistic(scores, k);
    }
    rs_arena_mark mark = rs_arena_save(kernel->arena);
    rs_status status = refine_kernel(&asked, outcome);
    rs_arena_release(kernel->arena, mark);
    return status;
}

rs_status rs_tilting_refine_sum(const rs_set_scores *scores, const rs_contrast *contrast,
                                rs_alternative alternative, rs_outcome *outcome)
{
    double observed = contrast->score / sqrt(scores->scale);
    question asked = {.scores = scores,
                      .first = RS_BURDEN_RHO,
                      .end = RS_RHO_COUNT,
                      .observed = {[RS_BURDEN_RHO] = observed * observed},
                      .side = alternative == RS_TWO_SIDED ? 0
                              : alternative == RS_GREATER ? 1
                                                          : -1};
    if (!scores->fitted_trait->empirical_sums || !is_wanted(scores, outcome->log_p)) {
        return RS_OK;
    }
    rs_arena_mark mark = rs_arena_save(scores->kernel->arena);
    rs_terms terms;
    rs_status status = rs_empirical_terms(&terms, scores, contrast);
    double tilt = fabs(observed) * scores->scale / contrast->variance;
    if (status == RS_OK &&
        tilt * rs_empirical_largest(&terms, scores->fitted_trait) > GENTLE_TILT) {
        status = refine(&asked, &terms, &observed, outcome);
    }
    rs_arena_release(scores->kernel->arena, mark);
    return status;
}
