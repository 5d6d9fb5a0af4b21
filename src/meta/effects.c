#include "meta/effects.h"

#include "meta/responses.h"
#include "numeric/tails.h"

/* The studies in which a sum varies. */
typedef struct {
    rs_study_response *response;
    size_t *study;
    size_t count;
    bool lacks_covariance;
} informative;

rs_status rs_meta_sum_unfold(rs_meta_sum *sum, rs_folding variants, rs_columns folded,
                             const double *weight)
{
    const rs_scores_by_study *by_study = &sum->pooled->by_study;
    size_t *column = NULL, *term = NULL, count = 0;
    double *spread = NULL;
    RS_TRY(RS_TAKE_ZEROS(by_study->arena, term, variants.count));
    RS_TRY(RS_TAKE(by_study->arena, column, by_study->m));
    RS_TRY(RS_TAKE(by_study->arena, spread, by_study->m));
    for (size_t a = 0; a < folded.count; a++) {
        term[folded.column != NULL ? folded.column[a] : a] = a + 1;
    }
    for (size_t j = 0; j < by_study->m; j++) {
        if (variants.place[j] >= 0 && term[variants.place[j]] > 0) {
            spread[count] = weight[term[variants.place[j]] - 1];
            column[count++] = j;
        }
    }
    sum->columns = (rs_columns){column, count};
    sum->weight = spread;
    return RS_OK;
}

static bool any_has_scale(const rs_alignment *alignment, rs_effect_scale scale)
{
    bool found = false;
    for (size_t k = 0; k < alignment->n_studies; k++) {
        found |= alignment->takes_part[k] && rs_effect_scale_of(alignment->study[k]) == scale;
    }
    return found;
}

bool rs_studies_give_odds(const rs_alignment *alignment)
{
    return !any_has_scale(alignment, RS_OF_MEANS) && !any_has_scale(alignment, RS_OF_HAZARDS) &&
           !any_has_scale(alignment, RS_OF_ANOTHER_LINK);
}

/* The variance is 0 where the sum does not vary, and NaN where a covariance was not sent. */
static rs_study_response score_in(const rs_meta_sum *sum, size_t k)
{
    const rs_scores_by_study *by_study = &sum->pooled->by_study;
    const size_t *column = sum->columns.column;
    rs_study_response response = {0};
    double trace = 0;
    for (size_t a = 0; a < sum->columns.count; a++) {
        const double *row = by_study->covariance + (k * by_study->m + column[a]) * by_study->m;
        double weight = sum->weight != NULL ? sum->weight[a] : 1;
        response.score += weight * by_study->score[k * by_study->m + column[a]];
        trace += weight * weight * row[column[a]];
        for (size_t b = 0; b < sum->columns.count && row[column[a]] > 0; b++) {
            response.variance +=
                weight * (sum->weight != NULL ? sum->weight[b] : 1) * row[column[b]];
        }
    }
    response.variance = response.variance <= RS_LEAST_VARIANCE * trace ? 0 : response.variance;
    return response;
}

/* Unless `fitted`, the scores are taken as normal. */
static rs_status list_studies(informative *studies, const rs_meta_sum *sum, bool fitted)
{
    const rs_scores_by_study *by_study = &sum->pooled->by_study;
    *studies = (informative){0};
    RS_TRY(RS_TAKE(by_study->arena, studies->response, by_study->n_studies));
    RS_TRY(RS_TAKE(by_study->arena, studies->study, by_study->n_studies));
    for (size_t k = 0; k < by_study->n_studies; k++) {
        rs_study_response response = score_in(sum, k);
        studies->lacks_covariance |= isnan(response.variance) != 0;
        if (response.variance > 0) {
            RS_TRY(fitted ? rs_meta_response(&response, sum, k) : RS_OK);
            studies->response[studies->count] = response;
            studies->study[studies->count++] = k;
        }
    }
    return RS_OK;
}

static rs_status fit(const rs_study_response *response, size_t count, bool with_interval,
                     rs_effect *effect, double *heterogeneity, rs_arena *arena)
{
    return count > 0 ? rs_fit_common_effect(&(rs_common_effect){response, count, 1, with_interval},
                                            effect, heterogeneity, arena)
                     : RS_OK;
}

static double copies_in(const rs_meta_sum *sum, size_t k)
{
    double copies = 0;
    for (size_t a = 0; a < sum->columns.count; a++) {
        copies += sum->pooled->holding[k * sum->pooled->by_study.m + sum->columns.column[a]].copies;
    }
    return copies;
}

rs_status rs_meta_burden_effects(rs_meta_effects *effects, const rs_meta_sum *burden, bool fitted)
{
    const rs_scores_by_study *by_study = &burden->pooled->by_study;
    RS_TRY(RS_TAKE(by_study->arena, effects->effect, by_study->n_studies));
    for (size_t k = 0; k < by_study->n_studies; k++) {
        effects->effect[k] =
            (rs_study_effect){copies_in(burden, k), RS_NO_EFFECT, RS_NO_ALLELE_EFFECT};
    }
    rs_arena_mark mark = rs_arena_save(by_study->arena);
    informative studies;
    RS_TRY(list_studies(&studies, burden, fitted));
    effects->n_studies = studies.count;
    effects->lacks_covariance = studies.lacks_covariance;
    for (size_t i = 0; i < studies.count; i++) {
        RS_TRY(fit(&studies.response[i], 1, false, &effects->effect[studies.study[i]].burden, NULL,
                   by_study->arena));
    }
    double df = (double)studies.count - 1;
    if (df > 0) {
        rs_effect common;
        RS_TRY(fit(studies.response, studies.count, false, &common, &effects->q, by_study->arena));
    }
    if (!isnan(effects->q)) {
        effects->log_p = rs_chisq_log_tail(effects->q, df);
        effects->i_squared = effects->q > df ? 1 - df / effects->q : 0;
    }
    rs_arena_release(by_study->arena, mark);
    return RS_OK;
}

rs_status rs_meta_fit_sum(const rs_meta_sum *sum, rs_effect *effect)
{
    informative studies;
    RS_TRY(list_studies(&studies, sum, true));
    return fit(studies.response, studies.count, false, effect, NULL, sum->pooled->by_study.arena);
}

/* A score is the copies among the cases, less those that the carriers' risks lead one to expect. */
static rs_carrier_counts count_in(const rs_meta_sum *alleles, size_t k)
{
    const rs_scores_by_study *by_study = &alleles->pooled->by_study;
    double copies = 0, twice = 0, in_cases = 0;
    for (size_t a = 0; a < alleles->columns.count; a++) {
        size_t j = alleles->columns.column[a];
        const rs_holding *held = &alleles->pooled->holding[k * by_study->m + j];
        if (held->copies > 0) {
            copies += held->copies;
            twice += held->homozygotes;
            bool scored = by_study->covariance[(k * by_study->m + j) * by_study->m + j] > 0;
            in_cases +=
                scored ? by_study->score[k * by_study->m + j] + held->copies * held->risk : NAN;
        }
    }
    rs_carrier_counts counts = RS_NO_COUNTS;
    if (!isnan(twice)) {
        counts.carriers = llround(copies - twice);
        counts.homozygotes = llround(twice);
    }
    if (rs_effect_scale_of(alleles->alignment->study[k]) == RS_OF_ODDS && !isnan(in_cases)) {
        counts.case_alleles = fmin(fmax(round(in_cases), 0), copies);
        counts.control_alleles = copies - counts.case_alleles;
        counts.case_carriers = counts.carriers > 0
                                   ? llround(counts.case_alleles * (copies - twice) / copies)
                                   : counts.carriers;
    }
    return counts;
}

static void add_count(int64_t *total, int64_t count)
{
    *total = *total < 0 || count < 0 ? -1 : *total + count;
}

static void count_all(rs_carrier_counts *total, rs_study_effect *each, const rs_meta_sum *alleles)
{
    *total = (rs_carrier_counts){.case_homozygotes = -1};
    for (size_t k = 0; k < alleles->alignment->n_studies; k++) {
        if (!alleles->alignment->takes_part[k]) {
            continue;
        }
        rs_carrier_counts own = count_in(alleles, k);
        add_count(&total->carriers, own.carriers);
        add_count(&total->case_carriers, own.case_carriers);
        add_count(&total->homozygotes, own.homozygotes);
        total->case_alleles += own.case_alleles;
        total->control_alleles += own.control_alleles;
        if (each != NULL) {
            each[k].alleles.counts = own;
        }
    }
}

rs_status rs_meta_allele_effect(rs_allele_effect *all, rs_study_effect *each,
                                const rs_meta_sum *alleles)
{
    rs_arena *arena = alleles->pooled->by_study.arena;
    rs_arena_mark mark = rs_arena_save(arena);
    informative studies;
    *all = (rs_allele_effect){.effect = RS_NO_EFFECT};
    count_all(&all->counts, each, alleles);
    RS_TRY(list_studies(&studies, alleles, true));
    bool comparable = !any_has_scale(alleles->alignment, RS_OF_ANOTHER_LINK);
    for (size_t i = 0; i < studies.count; i++) {
        all->score += studies.response[i].score;
        all->variance += studies.response[i].variance;
        if (each != NULL && comparable) {
            RS_TRY(fit(&studies.response[i], 1, true, &each[studies.study[i]].alleles.effect, NULL,
                       arena));
        }
    }
    if (comparable && !studies.lacks_covariance) {
        RS_TRY(fit(studies.response, studies.count, true, &all->effect, NULL, arena));
    }
    rs_arena_release(arena, mark);
    return RS_OK;
}
