#include "assoc/calibration/sum_tails.h"

#include "assoc/calibration/saddlepoint.h"
#include "assoc/calibration/tilting.h"
#include "numeric/cauchy.h"
#include "numeric/maximum.h"
#include "numeric/tails.h"

rs_status rs_contrast_log_p(const rs_set_scores *scores, const rs_contrast *contrast,
                            rs_alternative alternative, double *log_p)
{
    double z = contrast->score / sqrt(contrast->variance);
    if (scores->fitted_trait->calibration != RS_CALIBRATE_NONE && fabs(z) > RS_SADDLEPOINT_CUTOFF) {
        return rs_saddlepoint_log_p(scores, contrast, alternative, log_p);
    }
    *log_p = alternative == RS_TWO_SIDED ? rs_chisq_log_tail(z * z, 1)
                                         : rs_normal_log_tail(alternative == RS_GREATER ? z : -z);
    return RS_OK;
}

void rs_describe_sum(double score, double variance, rs_outcome *outcome)
{
    outcome->beta = score / variance;
    outcome->se = 1 / sqrt(variance);
    outcome->statistic = score * outcome->beta;
}

static const char *method_of_sums(const rs_set_scores *scores)
{
    const rs_fitted_trait *fitted_trait = scores->fitted_trait;
    return fitted_trait->calibration == RS_CALIBRATE_MOMENTS ? "saddlepoint" : fitted_trait->method;
}

static rs_status sum_log_p(const rs_sums *sums, size_t k, rs_alternative alternative, double *log_p)
{
    rs_contrast contrast = rs_sums_contrast(sums, k);
    RS_TRY(rs_contrast_log_p(sums->scores, &contrast, alternative, log_p));
    return isfinite(*log_p) ? RS_OK : rs_fail(RS_NUMERIC, "a p-value is not a number");
}

/* One of several sums. The levels are for the test's p-value, which is no less than the least of
 * theirs. So a sum needs no draws when it lies above them all, and otherwise all of its draws. */
static rs_status refine_part(const rs_set_scores *scores, const rs_contrast *contrast,
                             rs_alternative alternative, rs_outcome *part)
{
    rs_set_scores exact = *scores;
    exact.levels.count = 0;
    return rs_set_scores_settled(scores, rs_tilting_log_least(scores, part->log_p), 0)
               ? RS_OK
               : rs_tilting_refine_sum(&exact, contrast, alternative, part);
}

static rs_status find_best(const rs_sums *sums, size_t *best, double *log_least)
{
    *log_least = INFINITY;
    for (size_t k = 0; k < sums->count; k++) {
        double log_p = INFINITY;
        RS_TRY(sums->variance[k] > 0
                   ? sum_log_p(sums, k, sums->scores->settings.alternative, &log_p)
                   : RS_OK);
        if (log_p < *log_least - RS_SAME_LOG_P) {
            *log_least = log_p;
            *best = k;
        }
    }
    return RS_OK;
}

static rs_status allow_for_search(const rs_sums *sums, double log_least, rs_outcome *outcome)
{
    const rs_set_scores *scores = sums->scores;
    rs_arena *arena = scores->kernel->arena;
    double *correlation = NULL;
    RS_TRY(RS_TAKE(arena, correlation, sums->n_varying * sums->n_varying));
    double *next = correlation;
    for (size_t k = 0; k < sums->count; k++) {
        for (size_t l = 0; l < sums->count && sums->variance[k] > 0; l++) {
            if (sums->variance[l] > 0) {
                *next++ = sums->covariance[k * sums->count + l] /
                          (sqrt(sums->variance[k]) * sqrt(sums->variance[l]));
            }
        }
    }
    rs_normal_maximum maximum = {sums->n_varying, correlation,
                                 scores->settings.alternative == RS_TWO_SIDED};
    rs_random random = rs_random_stream(scores->fitted_trait->seed, "maximum", scores->key);
    rs_estimate estimate;
    RS_TRY(rs_normal_maximum_tail(&maximum, log_least, &random, &estimate, arena));
    outcome->log_p = estimate.log_p;
    if (estimate.draws > 0) {
        outcome->relative_error =
            hypot(outcome->draws > 0 ? outcome->relative_error : 0, estimate.relative_error);
        outcome->draws += estimate.draws;
    }
    return RS_OK;
}

/* The number for Bonferroni's correction. It leaves out the sums that could not have had so small a
 * p-value (Tarone 1990). Any sum may have one that the normal distribution gives. */
static rs_status count_rivals(const rs_sums *sums, size_t best, double log_least, size_t *count)
{
    *count = sums->n_varying;
    if (sums->covariance != NULL || sums->scores->fitted_trait->calibration == RS_CALIBRATE_NONE ||
        log_least >= rs_normal_log_tail(RS_SADDLEPOINT_CUTOFF)) {
        return RS_OK;
    }
    for (size_t k = 0; k < sums->count; k++) {
        rs_contrast rival = rs_sums_contrast(sums, k);
        bool can = true;
        RS_TRY(k != best && sums->variance[k] > 0
                   ? rs_saddlepoint_can_reach(sums->scores, &rival, log_least, &can)
                   : RS_OK);
        *count -= !can;
    }
    return RS_OK;
}

rs_status rs_best_sum_tail(rs_set_scores *scores, rs_statistic *statistic, rs_outcome *outcome)
{
    const rs_sums *sums = statistic->sums;
    double log_least = 0;
    RS_TRY(find_best(sums, &statistic->best, &log_least));
    rs_describe_sum(sums->score[statistic->best], sums->variance[statistic->best], outcome);
    rs_contrast best = rs_sums_contrast(sums, statistic->best);
    outcome->log_p = log_least;
    outcome->method = method_of_sums(scores);
    RS_TRY(refine_part(scores, &best, scores->settings.alternative, outcome));
    log_least = outcome->log_p;
    size_t n_rivals = 0;
    RS_TRY(count_rivals(sums, statistic->best, log_least, &n_rivals));
    outcome->log_p = fmin(log_least + log((double)n_rivals), 0);
    outcome->method =
        sums->covariance == NULL && sums->n_varying > 1 ? "bonferroni" : outcome->method;
    if (sums->covariance == NULL || rs_set_scores_settled(scores, log_least, outcome->log_p)) {
        return RS_OK;
    }
    return allow_for_search(sums, log_least, outcome);
}

/* The p-value of one of the sums that a test combines. The method says whether any had draws. */
static rs_status part_log_p(const rs_set_scores *scores, const rs_contrast *contrast, double *log_p,
                            const char **method)
{
    rs_outcome part = {.method = *method};
    RS_TRY(rs_contrast_log_p(scores, contrast, RS_TWO_SIDED, &part.log_p));
    RS_TRY(refine_part(scores, contrast, RS_TWO_SIDED, &part));
    *log_p = part.log_p;
    *method = part.method;
    return isfinite(*log_p) ? RS_OK : rs_fail(RS_NUMERIC, "a p-value is not a number");
}

rs_status rs_cauchy_tail(rs_set_scores *scores, rs_statistic *statistic, rs_outcome *outcome)
{
    rs_cauchy cauchy = {0};
    outcome->method = method_of_sums(scores);
    for (size_t k = 0; k < statistic->sums->count; k++) {
        rs_contrast part = rs_sums_contrast(statistic->sums, k);
        double log_p = 0, weight = statistic->weight[k];
        RS_TRY(weight > 0 ? part_log_p(scores, &part, &log_p, &outcome->method) : RS_OK);
        rs_cauchy_add(&cauchy, log_p, weight);
    }
    outcome->log_p = rs_cauchy_log_p(&cauchy);
    return RS_OK;
}

/* Each part is calibrated alone, and enters by the chi-square that has its p-value. */
rs_status rs_squared_parts_tail(rs_set_scores *scores, rs_statistic *statistic, rs_outcome *outcome)
{
    const rs_sums *sums = statistic->sums;
    double calibrated = 0, df = 0, log_p = 0;
    outcome->statistic = 0;
    outcome->method = method_of_sums(scores);
    for (size_t k = 0; k < sums->count; k++) {
        rs_contrast part = {{sums->column, k + 1}, statistic->weight + k * sums->count, 0, 1};
        if (part.weight[k] == 0) {
            continue;
        }
        for (size_t a = 0; a <= k; a++) {
            part.score += part.weight[a] * sums->score[a];
        }
        RS_TRY(part_log_p(scores, &part, &log_p, &outcome->method));
        outcome->statistic += part.score * part.score;
        calibrated += log_p < 0 ? rs_chisq_bound(log_p, 1) : 0;
        df++;
    }
    outcome->log_p = df > 1 ? rs_chisq_log_tail(calibrated, df) : log_p;
    return RS_OK;
}
