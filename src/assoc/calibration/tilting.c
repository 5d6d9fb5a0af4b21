#include "assoc/calibration/tilting.h"

#include "assoc/calibration/tilted_draws.h"
#include "numeric/lanes.h"

/* The p-values that are refined. */
static const double LARGEST_P = 0.02, SMALLEST_P = 1e-100;

/* Draws double until the relative error is the first of these. Above the second they are useless.
 */
static const double WANTED_ERROR = 0.05, USEFUL_ERROR = 0.25;
enum { FIRST_DRAWS = 2048, MOST_AIMS = 4 };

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
static estimate union_tail(const rs_tilted_draws *draws, const double *bound, size_t first,
                           size_t end, double unit)
{
    double total = 0, squares = 0, n = (double)draws->count;
    for (size_t i = 0; i < draws->count; i++) {
        size_t k = first;
        while (k < end && !(statistic(draws, i, rs_rho(k)) > bound[k])) {
            k++;
        }
        double weight = k < end ? draws->weight[i] / unit : 0;
        total += weight;
        squares += weight * weight;
    }
    return (estimate){unit, unit * total / n, sqrt(fmax(squares / (total * total) - 1 / n, 0))};
}

static estimate estimate_p(const rs_tilted_draws *draws, size_t n_rho)
{
    double bound[RS_RHO_COUNT] = {0}, minimum = INFINITY;
    size_t best = 0;
    for (size_t k = 0; k < n_rho; k++) {
        bound[k] = rs_set_scores_statistic(draws->scores, k);
        double p = tail(draws, rs_rho(k), bound[k]);
        best = p < minimum ? k : best;
        minimum = fmin(minimum, p);
    }
    if (!(minimum > 0)) {
        return (estimate){.error = INFINITY};
    }
    for (size_t k = 0; k < n_rho; k++) {
        bound[k] = k == best ? bound[k] : quantile(draws, rs_rho(k), minimum, bound[k]);
    }
    estimate result = union_tail(draws, bound, 0, n_rho, minimum);
    result.error = fmax(result.error, union_tail(draws, bound, best, best + 1, minimum).error);
    return result;
}

static bool is_known(const rs_set_scores *scores, estimate result)
{
    double log_p = log(result.p), margin = 4 * result.error;
    return result.error <= WANTED_ERROR ||
           (result.error <= USEFUL_ERROR &&
            rs_set_scores_settled(scores, log_p - margin, log_p + margin));
}

static rs_status resample(rs_tilted_draws *draws, size_t n_rho, double depth, estimate *result)
{
    for (int aim = 0; aim < MOST_AIMS; aim++) {
        RS_TRY(rs_tilted_draws_aim(draws, depth));
        rs_tilted_draws_extend(draws, FIRST_DRAWS);
        *result = estimate_p(draws, n_rho);
        double found =
            result->minimum > 0 ? fmin(-log(result->minimum), 1.3 * depth + 3) : 1.3 * depth + 3;
        if (fabs(found - depth) < 2 + 0.1 * depth) {
            break;
        }
        depth = fmin(found, -1.2 * log(SMALLEST_P));
    }
    while (!is_known(draws->scores, *result) && draws->count < RS_MOST_TILTED_DRAWS) {
        rs_tilted_draws_extend(draws, 2 * draws->count);
        *result = estimate_p(draws, n_rho);
    }
    return RS_OK;
}

/* Draws that miss a part of the tail give too small a p-value and do not show it. So they may lower
 * one only so far: 14-fold at 1e-3, and 80-fold at 1e-8. */
double rs_tilting_log_least(const rs_set_scores *scores, double log_p)
{
    const rs_kernel *kernel = scores->kernel;
    bool applies = scores->fitted_trait->calibration == RS_CALIBRATE_SADDLEPOINT &&
                   scores->fitted_trait->model->probability != NULL && kernel->columns.count > 1 &&
                   kernel->columns.count <= RS_MOST_TILTED_VARIANTS;
    return applies ? 1.15 * log_p - log(5) : log_p;
}

rs_status rs_tilting_refine(const rs_set_scores *scores, size_t n_rho, rs_outcome *outcome)
{
    double log_least = rs_tilting_log_least(scores, outcome->log_p);
    if (log_least == outcome->log_p ||
        !(outcome->log_p < log(LARGEST_P) && outcome->log_p > log(SMALLEST_P)) ||
        rs_set_scores_settled(scores, log_least, 0)) {
        return RS_OK;
    }
    rs_arena_mark mark = rs_arena_save(scores->kernel->arena);
    rs_tilted_draws draws;
    estimate result = {.error = INFINITY};
    rs_status status = RS_OK;
    RS_STEP(rs_tilted_draws_open(&draws, scores));
    RS_STEP(draws.classes.count > 0 ? resample(&draws, n_rho, -outcome->log_p, &result) : RS_OK);
    if (result.error <= USEFUL_ERROR) {
        outcome->log_p = fmin(fmax(log(result.p), log_least), 0);
        outcome->method = "tilted-resampling";
        outcome->draws = (int64_t)draws.count;
        outcome->relative_error = result.error;
    }
done:
    rs_arena_release(scores->kernel->arena, mark);
    return status;
}
