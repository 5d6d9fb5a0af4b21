/* The stages are those of Tang (2014, 4.2). The count is looked at whenever the draws have doubled.
 */
#include "meta/montecarlo/stages.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "meta/montecarlo/batch.h"
#include "meta/montecarlo/importance.h"
#include "meta/montecarlo/tally.h"

enum { FIRST_STAGE = 1000, SECOND_STAGE = 100000, LAST_STAGE = 1000000, ENOUGH_HITS = 100 };

/* By Chernoff's bound, a look puts p on the wrong side of a level less than once in 10,000. */
static const double CONVINCING = 9.22;

typedef struct {
    const rs_search *search;
    const rs_scores_by_study *by_study;
    int64_t most;
    rs_kept_draws *kept;
    rs_null_batch batch;
    rs_row value[RS_MOST_RANKED];
    rs_tally tally;
} sampler;

rs_status rs_kept_draws_open(rs_kept_draws *kept, const rs_law *law, rs_arena *arena)
{
    *kept = (rs_kept_draws){.capacity = SECOND_STAGE / RS_BATCH + 1};
    return RS_TAKE(arena, kept->form, kept->capacity * rs_law_forms(law));
}

static const rs_row *next_forms(sampler *s)
{
    rs_kept_draws *kept = s->kept;
    size_t made = (size_t)s->tally.draws / RS_BATCH, n = rs_law_forms(s->batch.law);
    if (kept != NULL && made < kept->count) {
        return kept->form + made * n;
    }
    if (kept != NULL && made == kept->count && made > 0) {
        s->batch.noise = kept->noise;
    }
    rs_null_batch_draw(&s->batch);
    rs_null_batch_measure(&s->batch);
    if (kept != NULL && made < kept->capacity) {
        memcpy(kept->form + kept->count++ * n, s->batch.form, n * sizeof *kept->form);
        kept->noise = s->batch.noise;
    }
    return s->batch.form;
}

static rs_status draw_until(sampler *s, int64_t draws)
{
    while (s->tally.draws < draws) {
        int first = (int)(s->tally.draws % RS_BATCH);
        if (first == 0) {
            rs_search_evaluate(s->search, next_forms(s), s->value);
        }
        int end = (int)RS_MIN(RS_BATCH, first + draws - s->tally.draws);
        RS_TRY(rs_tally_add(&s->tally, s->value, NULL, first, end));
    }
    return RS_OK;
}

static int64_t next_look(const sampler *s)
{
    int64_t made = s->tally.draws;
    int64_t end = RS_MIN(made < FIRST_STAGE    ? FIRST_STAGE
                         : made < SECOND_STAGE ? SECOND_STAGE
                                               : s->most,
                         s->most);
    bool hurried = made >= FIRST_STAGE || s->by_study->levels.count > 0;
    return hurried && made < end - made ? RS_MIN(RS_MAX(2 * made, RS_BATCH), end) : end;
}

/* Ranked pieces are as uncertain as the few hits of the best one. */
static bool is_settled(rs_reals levels, const rs_count *count, double draws)
{
    double hits = count->least - 1, trials = (draws + 1) * count->least / count->hits - 1;
    double misses = trials - hits;
    bool settled = levels.count > 0;
    for (size_t i = 0; i < levels.count; i++) {
        double level = levels.item[i];
        settled &= (hits > 0 ? hits * log(hits / (trials * level)) : 0) +
                       (misses > 0 ? misses * log(misses / (trials * (1 - level))) : 0) >
                   CONVINCING;
    }
    return settled;
}

static bool is_enough(const rs_outcome *so_far)
{
    double least_p = so_far->draws < SECOND_STAGE ? 0.1 : 0.001;
    return so_far->draws >= FIRST_STAGE && so_far->log_p > log(least_p) &&
           so_far->relative_error <= 0.1;
}

/* A last stage that would end with too few hits is not begun. */
static bool is_out_of_reach(const sampler *s, const rs_count *count)
{
    return !s->by_study->plain_only && s->tally.draws >= RS_MIN(SECOND_STAGE, s->most) &&
           (count->least - 1) * (double)s->most < ENOUGH_HITS * (double)s->tally.draws;
}

static rs_status sample(sampler *s, rs_outcome *outcome)
{
    for (;;) {
        RS_TRY(draw_until(s, next_look(s)));
        rs_count count = rs_tally_count(&s->tally, 1, 1);
        double draws = (double)s->tally.draws;
        outcome->log_p = log(count.hits / (draws + 1));
        outcome->relative_error = sqrt(count.variance) / count.hits;
        outcome->draws = s->tally.draws;
        outcome->method = "monte-carlo";
        if (s->search->ranked) {
            outcome->statistic = log10((draws + 1) / count.least);
        }
        if (is_settled(s->by_study->levels, &count, draws) || is_enough(outcome)) {
            return RS_OK;
        }
        if (is_out_of_reach(s, &count)) {
            return rs_sample_by_importance(s->search, s->by_study, outcome);
        }
        if (s->tally.draws >= s->most) {
            return RS_OK;
        }
        rs_tally_narrow(&s->tally, 3 * count.least + ENOUGH_HITS);
    }
}

rs_status rs_sample_in_stages(const rs_search *search, rs_kept_draws *kept,
                              const rs_scores_by_study *by_study, rs_outcome *outcome)
{
    double value[RS_MOST_RANKED] = {0};
    size_t best = rs_search_observed(search, value);
    outcome->statistic = rs_piece_observed(&search->piece[best], &search->law);
    if (!isfinite(outcome->statistic)) {
        return rs_fail(RS_NUMERIC, "the statistic is not a number");
    }
    sampler s = {.search = search,
                 .by_study = by_study,
                 .kept = kept,
                 .most = by_study->most_draws > 0 ? by_study->most_draws : LAST_STAGE};
    rs_random random = rs_random_stream(by_study->seed, search->purpose, by_study->key);
    rs_arena_mark mark = rs_arena_save(by_study->arena);
    RS_TRY(rs_null_batch_open(&s.batch, &search->law, &random, by_study->arena));
    s.tally = rs_tally_begin(search);
    rs_status status = sample(&s, outcome);
    rs_tally_free(&s.tally);
    rs_arena_release(by_study->arena, mark);
    return status;
}
