/* Madsen and Browning's test: the cases' sum of ranks, when each sample's alleles are weighted by
 * their rarity in the controls. Only carriers are ranked, since everyone else ties at the bottom.
 */
#include "assoc/codings.h"
#include "assoc/resample.h"
#include "base/memory.h"
#include "numeric/lane_sums.h"

/* Weights are rounded to whole multiples of 1/GRAIN, so that equal sums are exactly equal. */
static const double GRAIN = 0x1p24;

typedef struct {
    rs_alternative alternative;
    /* For each row, in lanes: twice its weighted sum, and 1 more if it is a case. */
    double *key;
} rank_sum;

static const char *object_to_model(const rs_null_model *model)
{
    return model->kind->binary && model->d == 1 ? NULL : "needs a binary trait and no covariates";
}

RS_INLINE double nearest(double x)
{
    return (x + RS_ROUNDER) - RS_ROUNDER;
}

/* Counts are rounded to calls, or the mean that fills a missing one would outrank all zeros. */
RS_INLINE void add_variant(const rs_draws *draws, size_t a, double *restrict key)
{
    double in_controls[RS_LANES] = {0}, weight[RS_LANES];
    double alleles = 2 * (double)(draws->model->n - draws->model->n_cases);
    for (size_t e = draws->start[a]; e < draws->start[a + 1]; e++) {
        double count = nearest(draws->count[e]);
        RS_EACH_LANE(j)
        {
            in_controls[j] +=
                count * (1 - rs_lane_positive(draws->residual[draws->row[e] * RS_LANES + j]));
        }
    }
    RS_EACH_LANE(j)
    {
        double product = (in_controls[j] + 1) * (alleles - in_controls[j] + 1);
        weight[j] = 2 * nearest(GRAIN * (alleles + 2) / sqrt(product));
    }
    for (size_t e = draws->start[a]; e < draws->start[a + 1]; e++) {
        double count = nearest(draws->count[e]);
        RS_EACH_LANE(j)
        {
            key[draws->row[e] * RS_LANES + j] += count * weight[j];
        }
    }
}

RS_INLINE void order_pair(double *restrict low, double *restrict high)
{
    RS_EACH_LANE(j)
    {
        double a = low[j], b = high[j];
        low[j] = a < b ? a : b;
        high[j] = b < a ? a : b;
    }
}

/* Batcher's merge exchange, whose steps do not depend on the keys, sorts all the lanes at once. */
RS_INLINE void sort_lanes(double *key, size_t n)
{
    size_t top = 1;
    while (2 * top < n) {
        top *= 2;
    }
    for (size_t bit = top; bit > 0; bit /= 2) {
        for (size_t span = top, gap = bit, side = 0; gap > 0; span /= 2) {
            for (size_t run = side; run + gap < n; run += 2 * bit) {
                for (size_t i = run; i < RS_MIN(run + bit, n - gap); i++) {
                    order_pair(key + i * RS_LANES, key + (i + gap) * RS_LANES);
                }
            }
            gap = span - bit;
            side = bit;
        }
    }
}

/* Pairs of a case and a control with the case above, less those with it below, among the rows and
 * then with everyone else. Sorting puts a tie's controls before its cases. */
RS_INLINE void count_pairs(const rs_draws *draws, const double *key, double *excess)
{
    double cases[RS_LANES] = {0}, controls[RS_LANES] = {0}, below[RS_LANES] = {0};
    double level[RS_LANES] = {0}, twice_above[RS_LANES] = {0};
    for (size_t r = 0; r < draws->n_rows; r++) {
        RS_EACH_LANE(j)
        {
            double sum = nearest(0.5 * key[r * RS_LANES + j] - 0.25);
            double as_case = key[r * RS_LANES + j] - 2 * sum;
            double carries = rs_lane_positive(sum), rises = rs_lane_positive(sum - level[j]);
            below[j] += rises * (controls[j] - below[j]);
            level[j] = sum;
            twice_above[j] += carries * as_case * (controls[j] + below[j]);
            cases[j] += carries * as_case;
            controls[j] += carries * (1 - as_case);
        }
    }
    double n_cases = (double)draws->model->n_cases, n_controls = (double)draws->model->n - n_cases;
    RS_EACH_LANE(j)
    {
        excess[j] =
            twice_above[j] - cases[j] * controls[j] + cases[j] * n_controls - controls[j] * n_cases;
    }
}

/* The rank sum less its mean for fixed weights, over its standard deviation without ties. */
RS_VECTORISED static void rank_statistic(const void *context, const rs_draws *draws, double *value)
{
    const rank_sum *ranks = context;
    for (size_t r = 0; r < draws->n_rows; r++) {
        RS_EACH_LANE(j)
        {
            ranks->key[r * RS_LANES + j] = rs_lane_positive(draws->residual[r * RS_LANES + j]);
        }
    }
    for (size_t a = 0; a < draws->m; a++) {
        add_variant(draws, a, ranks->key);
    }
    sort_lanes(ranks->key, draws->n_rows);
    count_pairs(draws, ranks->key, value);
    double n = (double)draws->model->n, n_cases = (double)draws->model->n_cases;
    double unit = 0.5 / sqrt(n_cases * (n - n_cases) * (n + 1) / 12);
    for (int j = 0; j < RS_LANES; j++) {
        value[j] = rs_directed(unit * value[j], ranks->alternative);
    }
}

static rs_status run_mb_rank(rs_evidence *evidence, rs_outcome *outcome)
{
    rank_sum ranks = {.alternative = evidence->settings.alternative};
    rs_draws draws;
    RS_TRY(rs_resample_open(evidence, &draws));
    RS_TRY(RS_TAKE(evidence->kernel->arena, ranks.key, draws.n_rows * RS_LANES));
    return rs_resample_draws(evidence, &draws, rank_statistic, &ranks, outcome);
}

const rs_test rs_mb_rank_test = {.name = "mb-rank",
                                 .coder = rs_code_flat,
                                 .needs_carriers = true,
                                 .has_direction = true,
                                 .resampling = RS_ALWAYS_RESAMPLED,
                                 .objection = object_to_model,
                                 .run = run_mb_rank};
