#include "meta/groups.h"

#include <math.h>
#include <string.h>

#include "numeric/approximations.h"
#include "numeric/linear.h"
#include "numeric/symmetric.h"

/* More scores than this, laid end to end, are not resampled. */
enum { MOST_COLUMNS = 1000 };

/* A sum of squares within this many standard deviations of its mean is too near to be tilted. */
static const double NEAR_THE_MEAN = 1.5;

static void rescale_variants(double *covariance, const rs_scores_by_study *grouped,
                             const rs_summed *summed)
{
    const double *rescaled = summed->scores.rescaled.weight, *weight = grouped->weight;
    size_t m = grouped->m;
    for (size_t a = 0; a < m && rescaled != NULL; a++) {
        for (size_t b = 0; b < m; b++) {
            double product = weight[a] * weight[b];
            covariance[a * m + b] *=
                summed->scores.stretch * (product != 0 ? rescaled[a] * rescaled[b] / product : 1);
        }
    }
}

/* Gives the scores covariances of its own, which can then be changed. */
static rs_status copy_covariances(rs_scores_by_study *by_study, double **covariance)
{
    size_t size = by_study->n_studies * by_study->m * by_study->m;
    RS_TRY(RS_TAKE(by_study->arena, *covariance, size));
    by_study->covariance = memcpy(*covariance, by_study->covariance, size * sizeof **covariance);
    return RS_OK;
}

static rs_status sum_group(rs_summed *summed, const rs_summing *summing, rs_folding groups,
                           size_t g, bool quadratic)
{
    bool *included = NULL;
    RS_TRY(RS_TAKE(summing->by_study->arena, included, summing->by_study->n_studies));
    for (size_t k = 0; k < summing->by_study->n_studies; k++) {
        included[k] = groups.place[k] == (int32_t)g;
    }
    return rs_summed_build(summed, summing, included, quadratic);
}

static rs_status rescale_groups(rs_scores_by_study *by_study, const rs_groups *groups)
{
    double *covariance = NULL;
    RS_TRY(copy_covariances(by_study, &covariance));
    for (size_t g = 0; g < by_study->n_studies; g++) {
        rs_arena_mark mark = rs_arena_save(by_study->arena);
        rs_summed summed;
        RS_TRY(sum_group(&summed, groups->summing, groups->folding, g, true));
        rescale_variants(covariance + g * by_study->m * by_study->m, by_study, &summed);
        rs_arena_release(by_study->arena, mark);
    }
    return RS_OK;
}

rs_status rs_groups_open(rs_groups *groups, const rs_summing *summing, rs_folding folding)
{
    *groups = (rs_groups){.summing = summing, .folding = folding};
    RS_TRY(
        rs_scores_by_study_fold(groups->by_study, summing->by_study, summing->variants, folding));
    groups->by_study->weight = summing->weight;
    return summing->stand_ins != NULL ? rescale_groups(groups->by_study, groups) : RS_OK;
}

/* The sum of squares of the weighted scores. Its distribution has no terms when it is near its
 * mean. */
static rs_status find_squares(const rs_scores_by_study *by_study, double *squares, rs_mixture *law)
{
    size_t m = by_study->m, count = by_study->n_studies * m;
    double *matrix = NULL, *value = NULL, *df = NULL, mean = 0;
    RS_TRY(RS_TAKE(by_study->arena, matrix, count * m));
    RS_TRY(RS_TAKE(by_study->arena, value, count));
    RS_TRY(RS_TAKE(by_study->arena, df, count));
    for (size_t i = 0; i < count; i++) {
        double weight = by_study->weight[i % m];
        for (size_t b = 0; b < m; b++) {
            matrix[i * m + b] = weight * by_study->covariance[i * m + b] * by_study->weight[b];
        }
        *squares += weight * by_study->score[i] * weight * by_study->score[i];
        mean += matrix[i * m + i % m];
    }
    *law = (rs_mixture){0, value, df};
    if (!(*squares > mean + NEAR_THE_MEAN * sqrt(2 * rs_dot(matrix, matrix, count * m)))) {
        return RS_OK;
    }
    for (size_t g = 0; g < by_study->n_studies; g++) {
        RS_TRY(rs_eigenvalues(matrix + g * m * m, m, value + g * m, by_study->arena));
    }
    for (size_t i = 0; i < count; i++) {
        df[i] = 1;
        if (value[i] > 0) {
            value[law->count++] = value[i];
        }
    }
    return RS_OK;
}

/* Raises the factor to that under which SKAT on the scores of `by_study`, laid end to end, has the
 * p-value that tilted resampling finds for it, or for one score the saddlepoint. */
static rs_status match_skat(double *factor, const rs_scores_by_study *by_study,
                            const rs_summing *summing, rs_folding studies)
{
    double squares = 0, bound = 0;
    rs_mixture law = {0};
    rs_summed summed;
    size_t columns = 0;
    for (size_t i = 0; i < by_study->n_studies * by_study->m; i++) {
        columns += by_study->covariance[i * by_study->m + i % by_study->m] > 0;
    }
    RS_TRY(columns <= MOST_COLUMNS ? find_squares(by_study, &squares, &law) : RS_OK);
    if (law.count == 0) {
        return RS_OK;
    }
    RS_TRY(rs_summed_lay_apart(&summed, summing, studies));
    summed.scores.levels.count = 0;
    rs_outcome skat = rs_test_run(&rs_skat_test, &summed.scores);
    if (skat.verdict == RS_TESTED && (skat.draws > 0 || summed.by_study.m == 1)) {
        RS_TRY(rs_mixture_bound(&law, fmin(skat.log_p, log(0.25)), &bound));
        *factor = fmax(*factor, squares / bound);
    }
    return RS_OK;
}

/* `count` places that are all the first, or each its own. */
static rs_status plain_folding(rs_folding *folding, size_t count, bool together, rs_arena *arena)
{
    int32_t *place = NULL;
    RS_TRY(RS_TAKE(arena, place, count));
    for (size_t k = 0; k < count; k++) {
        place[k] = together ? 0 : (int32_t)k;
    }
    *folding = (rs_folding){place, together ? 1 : count};
    return RS_OK;
}

/* The same for the sum of all the groups of `by_study`. */
static rs_status match_pooled_skat(double *factor, const rs_scores_by_study *by_study,
                                   const rs_summing *summing, rs_folding studies)
{
    rs_folding same, together;
    rs_scores_by_study pooled;
    int32_t *place = NULL;
    RS_TRY(plain_folding(&same, by_study->m, false, by_study->arena));
    RS_TRY(plain_folding(&together, by_study->n_studies, true, by_study->arena));
    RS_TRY(rs_scores_by_study_fold(&pooled, by_study, same, together));
    RS_TRY(RS_TAKE(by_study->arena, place, summing->by_study->n_studies));
    for (size_t k = 0; k < summing->by_study->n_studies; k++) {
        place[k] = studies.place[k] < 0 ? -1 : 0;
    }
    return match_skat(factor, &pooled, summing, (rs_folding){place, 1});
}

/* Both of those, with each group's flat burden up to a frequency as its one variant. */
static rs_status match_burdens(double *factor, const rs_groups *groups, double threshold)
{
    static const double one = 1;
    const rs_scores_by_study *grouped = groups->by_study;
    rs_summing summing = *groups->summing;
    int32_t *column = NULL, *place = NULL;
    RS_TRY(RS_TAKE(grouped->arena, column, grouped->m));
    RS_TRY(RS_TAKE(grouped->arena, place, summing.by_study->m));
    for (size_t a = 0; a < grouped->m; a++) {
        column[a] = rs_entry_maf(&grouped->allele[a]) <= threshold ? 0 : -1;
    }
    for (size_t j = 0; j < summing.by_study->m; j++) {
        place[j] = summing.variants.place[j] < 0 ? -1 : column[summing.variants.place[j]];
    }
    rs_folding apart;
    rs_scores_by_study burdens;
    RS_TRY(plain_folding(&apart, grouped->n_studies, false, grouped->arena));
    RS_TRY(rs_scores_by_study_fold(&burdens, grouped, (rs_folding){column, 1}, apart));
    burdens.weight = summing.weight = &one;
    summing.variants = (rs_folding){place, 1};
    RS_TRY(match_pooled_skat(factor, &burdens, &summing, groups->folding));
    return match_skat(factor, &burdens, &summing, groups->folding);
}

/* In a test that has the pooled scores too, those laid end to end stand for the deviations. */
static rs_status match_stacked_skat(double *factor, const rs_scores_by_study *by_study,
                                    const rs_groups *groups, unsigned anchors)
{
    rs_scores_by_study weighted = *by_study;
    rs_summing summing = *groups->summing;
    RS_TRY(anchors & RS_POOLED_SKAT ? rs_heterogeneity_weights(by_study, &weighted.weight) : RS_OK);
    summing.weight = weighted.weight;
    return match_skat(factor, &weighted, &summing, groups->folding);
}

static rs_status widen(rs_scores_by_study *by_study, const rs_groups *groups, unsigned anchors)
{
    double factor = 1, *covariance = NULL;
    double threshold = anchors & RS_BURDENS        ? INFINITY
                       : anchors & RS_RARE_BURDENS ? by_study->cmc_maf
                                                   : NAN;
    const rs_summing *summing = groups->summing;
    rs_arena_mark mark = rs_arena_save(by_study->arena);
    RS_TRY(anchors & RS_POOLED_SKAT ? match_pooled_skat(&factor, by_study, summing, groups->folding)
                                    : RS_OK);
    RS_TRY(anchors & RS_STACKED_SKAT ? match_stacked_skat(&factor, by_study, groups, anchors)
                                     : RS_OK);
    RS_TRY(anchors & RS_BEST_BURDENS ? rs_best_threshold(by_study, &threshold) : RS_OK);
    RS_TRY(!isnan(threshold) ? match_burdens(&factor, groups, threshold) : RS_OK);
    rs_arena_release(by_study->arena, mark);
    if (factor > 1) {
        RS_TRY(copy_covariances(by_study, &covariance));
        for (size_t k = 0; k < by_study->n_studies * by_study->m * by_study->m; k++) {
            covariance[k] *= factor;
        }
    }
    return RS_OK;
}

rs_status rs_groups_by_study(rs_groups *groups, unsigned anchors, rs_scores_by_study **by_study)
{
    *by_study = &groups->by_study[groups->summing->stand_ins != NULL ? anchors : 0];
    if ((*by_study)->m == 0) {
        rs_scores_by_study widened = *groups->by_study;
        widened.work = NULL;
        RS_TRY(widen(&widened, groups, anchors));
        **by_study = widened;
    }
    return RS_OK;
}

rs_status rs_groups_least_p(const rs_groups *groups, const rs_test *test, rs_outcome *outcome)
{
    rs_scores_by_study exact = *groups->summing->by_study;
    rs_summing summing = *groups->summing;
    rs_verdict verdict = RS_NO_VARIANCE;
    double count = 0, log_least = 0;
    bool failed = false;
    exact.levels.count = 0;
    summing.by_study = &exact;
    summing.settings.alternative = RS_TWO_SIDED;
    for (size_t g = 0; g < groups->folding.count && !failed; g++) {
        rs_arena_mark mark = rs_arena_save(exact.arena);
        rs_summed summed;
        RS_TRY(sum_group(&summed, &summing, groups->folding, g, test->needs_reduction));
        rs_outcome own = rs_test_run(test, &summed.scores);
        rs_arena_release(exact.arena, mark);
        count += own.verdict == RS_TESTED;
        log_least = own.verdict == RS_TESTED ? fmin(log_least, own.log_p) : log_least;
        verdict = own.verdict == RS_TESTED ? verdict : own.verdict;
        failed = rs_is_failure(verdict);
    }
    *outcome = rs_untested(count > 0 && !failed ? RS_TESTED : verdict);
    if (outcome->verdict == RS_TESTED) {
        outcome->statistic = fabs(log_least) / M_LN10;
        outcome->log_p = fmin(log_least + log(count), 0);
        outcome->method = "bonferroni";
    }
    return RS_OK;
}
