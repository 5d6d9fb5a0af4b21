#include "assoc/calibration/resample.h"

#include "base/memory.h"
#include "numeric/lanes.h"

/* Each stage doubles the draws. So many hits give p to a tenth of itself. */
enum { FIRST_STAGE = 1024, ENOUGH_HITS = 100 };

/* By Chernoff's bound, a stage puts p on the wrong side of a level less than once in 10,000. */
static const double CONVINCING = 9.22;

/* Values that differ by less are the same value, rounded differently. */
static const double TIE = 1e-9;

static double log_likelihood_ratio(double hits, double draws, double level)
{
    double misses = draws - hits;
    return (hits > 0 ? hits * log(hits / (draws * level)) : 0) +
           (misses > 0 ? misses * log(misses / (draws * (1 - level))) : 0);
}

static bool is_enough(rs_reals levels, int64_t hits, int64_t draws)
{
    bool settled = levels.count > 0;
    for (size_t i = 0; i < levels.count; i++) {
        settled &= log_likelihood_ratio((double)hits, (double)draws, levels.item[i]) > CONVINCING;
    }
    return settled || (draws >= FIRST_STAGE && hits >= ENOUGH_HITS);
}

rs_status rs_resample_open(const rs_set_scores *scores, rs_draws *draws)
{
    return rs_draws_open(draws, scores->fitted_trait->model, scores->projection,
                         scores->kernel->columns, scores->kernel->arena);
}

rs_status rs_resample_values(const rs_set_scores *scores, double observed, rs_drawer *draw,
                             void *context, rs_outcome *outcome)
{
    double value[RS_LANES], bound = observed - TIE * (1 + fabs(observed));
    if (!isfinite(observed)) {
        return rs_fail(RS_NUMERIC, "the statistic is not a number");
    }
    rs_random random = rs_random_stream(scores->fitted_trait->seed, "resample", scores->key);
    int64_t hits = 0, made = 0, most = scores->settings.most_draws;
    for (int64_t stage = RS_LANES; made < most; stage *= 2) {
        while (made < RS_MIN(stage, most)) {
            RS_TRY(draw(context, &random, value));
            for (int j = 0; j < RS_LANES && made < most; j++, made++) {
                hits += !(value[j] < bound);
            }
        }
        if (is_enough(scores->levels, hits, made)) {
            break;
        }
    }
    double p = (double)(hits + 1) / (double)(made + 1);
    outcome->log_p = log(p);
    outcome->draws = made;
    outcome->relative_error = sqrt((1 - p) / (p * (double)made));
    return RS_OK;
}

typedef struct {
    rs_draws *draws;
    rs_drawn_statistic *statistic;
    const void *context;
} drawn_statistic;

static rs_status draw_statistic(void *context, rs_random *random, double *value)
{
    const drawn_statistic *drawn = context;
    rs_draws_next(drawn->draws, random);
    drawn->statistic(drawn->context, drawn->draws, value);
    return RS_OK;
}

rs_status rs_resample_draws(const rs_set_scores *scores, rs_draws *draws,
                            rs_drawn_statistic *statistic, const void *context, rs_outcome *outcome)
{
    double observed[RS_LANES];
    statistic(context, draws, observed);
    drawn_statistic drawn = {draws, statistic, context};
    RS_TRY(rs_resample_values(scores, observed[0], draw_statistic, &drawn, outcome));
    outcome->statistic = isnan(outcome->statistic) ? observed[0] : outcome->statistic;
    outcome->method = rs_draws_method(draws->model);
    return RS_OK;
}

rs_status rs_resample(const rs_set_scores *scores, rs_drawn_statistic *statistic,
                      const void *context, rs_outcome *outcome)
{
    rs_arena_mark mark = rs_arena_save(scores->kernel->arena);
    rs_draws draws;
    RS_TRY(rs_resample_open(scores, &draws));
    RS_TRY(rs_resample_draws(scores, &draws, statistic, context, outcome));
    rs_arena_release(scores->kernel->arena, mark);
    return RS_OK;
}
