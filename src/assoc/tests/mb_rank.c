/* Madsen and Browning's test: the cases' sum of ranks, when each sample's alleles are weighted by
 * their rarity in the controls. Only carriers are ranked, since everyone else ties at the bottom.
 */
#include "assoc/calibration/resample.h"
#include "assoc/tests/codings.h"
#include "base/memory.h"
#include "numeric/lane_sums.h"

/* Weights are rounded to whole multiples of 1/GRAIN, so that equal sums are exactly equal. */
static const double GRAIN = 0x1p24;

/* The rows that carry one copy of variant a and nothing else always tie, and are class a. Every
 * other row is a class to itself. The last three arrays are by class, in lanes. */
typedef struct {
    rs_alternative alternative;
    size_t n_classes;
    size_t *class_of; /* each row */
    double *call;     /* each count, rounded: the mean in a missing call would outrank all zeros */
    double *sum, *cases, *controls;
} rank_sum;

static const char *object_to_model(const rs_null_model *model)
{
    return model->kind->binary && model->kind->ordinary && model->d == 1
               ? NULL
               : "needs a binary trait and no covariates";
}

RS_INLINE double nearest(double x)
{
    return (x + RS_ROUNDER) - RS_ROUNDER;
}

RS_INLINE void add_variant(const rank_sum *ranks, const rs_draws *draws, size_t a)
{
    rs_lane_sum class_cases = {0}, other_cases = {0};
    double is_case[RS_LANES], weight[RS_LANES], size = 0, total = 0;
    for (size_t e = draws->start[a]; e < draws->start[a + 1]; e++) {
        size_t own = ranks->class_of[draws->row[e]];
        RS_EACH_LANE(j)
        {
            is_case[j] = rs_lane_positive(draws->residual[draws->row[e] * RS_LANES + j]);
        }
        total += ranks->call[e];
        if (own == a) {
            rs_lanes_add(&class_cases, 1, is_case);
            size++;
            continue;
        }
        rs_lanes_add(&other_cases, ranks->call[e], is_case);
        RS_EACH_LANE(j)
        {
            ranks->cases[own * RS_LANES + j] = is_case[j];
            ranks->controls[own * RS_LANES + j] = 1 - is_case[j];
        }
    }
    double alleles = 2 * (double)(draws->model->n - draws->model->n_cases);
    double *cases = ranks->cases + a * RS_LANES, in_others[RS_LANES];
    rs_lanes_store(&class_cases, cases);
    rs_lanes_store(&other_cases, in_others);
    RS_EACH_LANE(j)
    {
        double in_controls = total - cases[j] - in_others[j];
        double product = (in_controls + 1) * (alleles - in_controls + 1);
        ranks->sum[a * RS_LANES + j] = weight[j] = nearest(GRAIN * (alleles + 2) / sqrt(product));
        ranks->controls[a * RS_LANES + j] = size - cases[j];
    }
    for (size_t e = draws->start[a]; e < draws->start[a + 1]; e++) {
        size_t own = ranks->class_of[draws->row[e]];
        if (own != a) {
            RS_EACH_LANE(j)
            {
                ranks->sum[own * RS_LANES + j] += ranks->call[e] * weight[j];
            }
        }
    }
}

RS_INLINE void swap_where(uint64_t mask, double *a, double *b)
{
    uint64_t difference = (rs_lane_bits(*a) ^ rs_lane_bits(*b)) & mask;
    *a = rs_lane_real(rs_lane_bits(*a) ^ difference);
    *b = rs_lane_real(rs_lane_bits(*b) ^ difference);
}

RS_INLINE void order_pair(rank_sum ranks, size_t low, size_t high)
{
    RS_EACH_LANE(j)
    {
        size_t a = low * RS_LANES + j, b = high * RS_LANES + j;
        uint64_t reversed = rs_lane_negative(ranks.sum[b] - ranks.sum[a]);
        swap_where(reversed, ranks.sum + a, ranks.sum + b);
        swap_where(reversed, ranks.cases + a, ranks.cases + b);
        swap_where(reversed, ranks.controls + a, ranks.controls + b);
    }
}

/* Batcher's merge exchange, whose steps do not depend on the keys, sorts all the lanes at once. */
RS_INLINE void sort_lanes(rank_sum ranks)
{
    size_t n = ranks.n_classes, top = 1;
    while (2 * top < n) {
        top *= 2;
    }
    for (size_t bit = top; bit > 0; bit /= 2) {
        for (size_t span = top, gap = bit, side = 0; gap > 0; span /= 2) {
            for (size_t run = side; run + gap < n; run += 2 * bit) {
                for (size_t i = run; i < RS_MIN(run + bit, n - gap); i++) {
                    order_pair(ranks, i, i + gap);
                }
            }
            gap = span - bit;
            side = bit;
        }
    }
}

/* Pairs of a case and a control with the case above, less those with it below, among the carriers
 * and then with everyone else. */
RS_INLINE void count_pairs(const rank_sum *ranks, const rs_draws *draws, double *excess)
{
    double cases[RS_LANES] = {0}, controls[RS_LANES] = {0}, level[RS_LANES] = {0};
    double cases_below[RS_LANES] = {0}, controls_below[RS_LANES] = {0}, among[RS_LANES] = {0};
    for (size_t i = 0; i < ranks->n_classes * RS_LANES; i += RS_LANES) {
        RS_EACH_LANE(j)
        {
            double sum = ranks->sum[i + j], rises = rs_lane_positive(sum - level[j]);
            double new_cases = rs_lane_positive(sum) * ranks->cases[i + j];
            double new_controls = rs_lane_positive(sum) * ranks->controls[i + j];
            cases_below[j] += rises * (cases[j] - cases_below[j]);
            controls_below[j] += rises * (controls[j] - controls_below[j]);
            level[j] = sum;
            among[j] += new_cases * controls_below[j] - new_controls * cases_below[j];
            cases[j] += new_cases;
            controls[j] += new_controls;
        }
    }
    double n_cases = (double)draws->model->n_cases, n_controls = (double)draws->model->n - n_cases;
    RS_EACH_LANE(j)
    {
        excess[j] = among[j] + cases[j] * n_controls - controls[j] * n_cases;
    }
}

/* The rank sum less its mean for fixed weights, over its standard deviation without ties. */
RS_VECTORISED static void rank_statistic(const void *context, const rs_draws *draws, double *value)
{
    const rank_sum *ranks = context;
    memset(ranks->sum, 0, ranks->n_classes * RS_LANES * sizeof *ranks->sum);
    for (size_t a = 0; a < draws->m; a++) {
        add_variant(ranks, draws, a);
    }
    sort_lanes(*ranks);
    count_pairs(ranks, draws, value);
    double n = (double)draws->model->n, n_cases = (double)draws->model->n_cases;
    double unit = 0.5 / sqrt(n_cases * (n - n_cases) * (n + 1) / 12);
    for (int j = 0; j < RS_LANES; j++) {
        value[j] = rs_directed(unit * value[j], ranks->alternative);
    }
}

static rs_status form_classes(rank_sum *ranks, const rs_draws *draws, rs_arena *arena)
{
    size_t m = draws->m, *length = NULL;
    RS_TRY(RS_TAKE_ZEROS(arena, length, draws->n_rows));
    RS_TRY(RS_TAKE(arena, ranks->class_of, draws->n_rows));
    RS_TRY(RS_TAKE(arena, ranks->call, draws->start[m]));
    ranks->n_classes = m;
    for (size_t a = 0; a < m; a++) {
        for (size_t e = draws->start[a]; e < draws->start[a + 1]; e++) {
            size_t r = draws->row[e];
            ranks->call[e] = nearest(draws->count[e]);
            if (length[r]++ == 0 && ranks->call[e] == 1) {
                ranks->class_of[r] = a;
            } else if (length[r] == 1 || ranks->class_of[r] < m) {
                ranks->class_of[r] = ranks->n_classes++;
            }
        }
    }
    RS_TRY(RS_TAKE(arena, ranks->sum, ranks->n_classes * RS_LANES));
    RS_TRY(RS_TAKE(arena, ranks->cases, ranks->n_classes * RS_LANES));
    return RS_TAKE(arena, ranks->controls, ranks->n_classes * RS_LANES);
}

static rs_status run_mb_rank(rs_set_scores *scores, rs_outcome *outcome)
{
    rank_sum ranks = {.alternative = scores->settings.alternative};
    rs_draws draws;
    RS_TRY(rs_resample_open(scores, &draws));
    RS_TRY(form_classes(&ranks, &draws, scores->kernel->arena));
    return rs_resample_draws(scores, &draws, rank_statistic, &ranks, outcome);
}

const rs_test rs_mb_rank_test = {.name = "mb-rank",
                                 .coder = rs_code_flat,
                                 .has_direction = true,
                                 .resampling = RS_ALWAYS_RESAMPLED,
                                 .objection = object_to_model,
                                 .run = run_mb_rank};
