#include "meta/montecarlo/importance.h"

#include <math.h>

#include "base/memory.h"
#include "meta/montecarlo/proposal.h"
#include "meta/montecarlo/tally.h"

/* Relative errors: the aim, what will do once the draws have cost MUCH_WORK multiplications, and
 * the most that still means anything. */
static const double AIM = 0.03, ENOUGH = 0.08, USELESS = 0.5;
static const double MUCH_WORK = 3e9, MOST_DRAWS = 2e6;

/* In standard errors, how far p must be from a level to be on one side of it. */
static const double CLEAR = 4;

typedef struct {
    rs_proposal proposal;
    rs_null_batch batch;
    rs_tally tally;
} sampler;

static rs_status draw_rounds(sampler *s, size_t rounds)
{
    rs_row value[RS_MOST_RANKED], weight;
    for (size_t c = 0; c < s->proposal.count; c++) {
        RS_TRY(rs_proposal_choose(&s->proposal, c));
        for (size_t b = 0; b < rounds * s->proposal.component[c].batches; b++) {
            rs_proposal_draw(&s->proposal, &s->batch);
            rs_null_batch_measure(&s->batch);
            rs_search_evaluate(s->proposal.search, s->batch.form, value);
            rs_proposal_weigh(&s->proposal, s->batch.form, &weight);
            RS_TRY(rs_tally_add(&s->tally, value, &weight, 0, RS_BATCH));
        }
    }
    return RS_OK;
}

static bool is_settled(rs_reals levels, const rs_outcome *so_far)
{
    double margin = CLEAR * so_far->relative_error;
    return so_far->relative_error < USELESS &&
           rs_set_scores_settled(&(rs_set_scores){.levels = levels}, so_far->log_p - margin,
                                 so_far->log_p + margin);
}

/* 0 when there are enough. Each pass pays for the tilts again, so it asks for a little too many. */
static size_t rounds_wanted(const sampler *s, const rs_outcome *so_far)
{
    const rs_law *law = s->batch.law;
    double made = (double)so_far->draws, error = fmin(so_far->relative_error, 1);
    double for_aim = made * pow(error / AIM, 2), for_enough = made * pow(error / ENOUGH, 2);
    double affordable = MUCH_WORK / (double)(law->rank * law->count);
    double needed = fmin(fmax(fmin(for_aim, affordable), for_enough), MOST_DRAWS);
    double more = fmin(1.1 * needed, MOST_DRAWS) - made;
    return needed > made ? (size_t)ceil(more / (double)(s->proposal.batches * RS_BATCH)) : 0;
}

static void report(const sampler *s, double log_least, double log_p, rs_outcome *outcome)
{
    outcome->log_p = fmin(log_p, 0);
    if (s->proposal.search->ranked) {
        outcome->statistic = fabs(fmin(log_least, 0)) / M_LN10;
    }
}

static rs_status sample(sampler *s, rs_reals levels, rs_outcome *outcome)
{
    double log_bound = s->proposal.log_bound;
    outcome->method = "importance-sampling";
    for (size_t rounds = 1; rounds > 0;) {
        RS_TRY(draw_rounds(s, rounds));
        rs_count count = rs_tally_count(&s->tally, 0, exp(log_bound));
        double log_each = log_bound - log((double)s->tally.draws);
        report(s, log_each + log(count.least), log_each + log(count.hits), outcome);
        outcome->relative_error = count.hits > 0 ? sqrt(count.variance) / count.hits : INFINITY;
        outcome->draws = s->tally.draws;
        rounds = is_settled(levels, outcome) ? 0 : rounds_wanted(s, outcome);
        if (rounds > 0 && outcome->relative_error < USELESS) {
            rs_tally_narrow(&s->tally, 10 * count.least);
        }
    }
    if (!(outcome->relative_error < USELESS)) {
        report(s, log_bound, log_bound, outcome);
        outcome->method = "chernoff-bound";
        outcome->relative_error = NAN;
        outcome->draws = 0;
    }
    return RS_OK;
}

rs_status rs_sample_by_importance(const rs_search *search, const rs_scores_by_study *by_study,
                                  rs_outcome *outcome)
{
    rs_status status = RS_OK;
    rs_random keyed = rs_random_stream(by_study->seed, search->purpose, by_study->key);
    rs_random random = rs_random_stream(rs_random_bits(&keyed), "importance", by_study->key);
    sampler s = {.tally = rs_tally_begin(search)};
    RS_STEP(rs_null_batch_open(&s.batch, &search->law, &random, by_study->arena));
    RS_STEP(rs_proposal_open(&s.proposal, search, &random, by_study->arena));
    RS_STEP(sample(&s, by_study->levels, outcome));
done:
    rs_proposal_free(&s.proposal);
    rs_tally_free(&s.tally);
    return status;
}
