#include "meta/summed.h"

#include "assoc/calibration/calibration.h"
#include "assoc/calibration/choice.h"

static rs_status make_kernel(rs_summed *summed, const double *weight)
{
    const rs_scores_by_study *by_study = &summed->by_study;
    size_t *column = NULL;
    double *variance = NULL;
    RS_TRY(RS_TAKE(by_study->arena, column, by_study->m));
    RS_TRY(RS_TAKE(by_study->arena, variance, by_study->m));
    for (size_t j = 0; j < by_study->m; j++) {
        column[j] = j;
        variance[j] = by_study->covariance[j * by_study->m + j];
    }
    summed->kernel = (rs_kernel){.columns = {column, by_study->m},
                                 .allele = by_study->allele,
                                 .unadjusted = variance,
                                 .variance = variance,
                                 .covariance = by_study->covariance,
                                 .stride = by_study->m,
                                 .weight = weight,
                                 .arena = by_study->arena};
    rs_kernel_sum(&summed->kernel);
    return RS_OK;
}

static rs_status gather_scores(rs_summed *summed, const rs_summing *summing, const double *weight,
                               rs_placing placing, bool quadratic)
{
    const rs_scores_by_study *by_study = summing->by_study;
    RS_TRY(make_kernel(summed, weight));
    bool calibrated = summing->stand_ins != NULL && rs_kernel_varies(&summed->kernel);
    summed->made.fitted_trait = rs_normal_trait(by_study->seed);
    if (calibrated) {
        RS_TRY(
            rs_stand_in_model_build(&summed->made, summing->stand_ins, placing, &summed->kernel));
    }
    summed->scores = (rs_set_scores){.kernel = &summed->kernel,
                                     .score = summed->by_study.score,
                                     .scale = 1,
                                     .fitted_trait = &summed->made.fitted_trait,
                                     .projection = calibrated ? &summed->made.projection : NULL,
                                     .levels = by_study->levels,
                                     .key = by_study->key,
                                     .settings = summing->settings};
    return rs_calibration_open(&summed->scores, quadratic, NULL);
}

rs_status rs_summed_build(rs_summed *summed, const rs_summing *summing, const bool *included,
                          bool quadratic)
{
    const rs_scores_by_study *by_study = summing->by_study;
    int32_t *place = NULL;
    RS_TRY(RS_TAKE(by_study->arena, place, by_study->n_studies));
    for (size_t k = 0; k < by_study->n_studies; k++) {
        place[k] = included[k] ? 0 : -1;
    }
    RS_TRY(rs_scores_by_study_fold(&summed->by_study, by_study, summing->variants,
                                   (rs_folding){place, 1}));
    return gather_scores(summed, summing, summing->weight,
                         (rs_placing){summing->variants, 0, included}, quadratic);
}

/* A column for each group's variant that varies there, and so a block-diagonal covariance. */
static rs_status lay_end_to_end(rs_scores_by_study *laid, const rs_scores_by_study *grouped,
                                int32_t *column)
{
    size_t m = grouped->m, all = grouped->n_studies * m, count = 0;
    for (size_t i = 0; i < all; i++) {
        column[i] = grouped->covariance[i * m + i % m] > 0 ? (int32_t)count++ : -1;
    }
    double *score = NULL, *covariance = NULL, *weight = NULL;
    rs_allele *allele = NULL;
    RS_TRY(RS_TAKE(grouped->arena, score, count));
    RS_TRY(RS_TAKE(grouped->arena, weight, count));
    RS_TRY(RS_TAKE(grouped->arena, allele, count));
    RS_TRY(RS_TAKE_ZEROS(grouped->arena, covariance, count * count));
    for (size_t i = 0; i < all; i++) {
        if (column[i] < 0) {
            continue;
        }
        const int32_t *beside = column + i / m * m;
        score[column[i]] = grouped->score[i];
        weight[column[i]] = grouped->weight[i % m];
        allele[column[i]] = grouped->allele[i % m];
        for (size_t b = 0; b < m; b++) {
            if (beside[b] >= 0) {
                covariance[(size_t)column[i] * count + (size_t)beside[b]] =
                    grouped->covariance[i * m + b];
            }
        }
    }
    *laid = (rs_scores_by_study){.m = count,
                                 .n_studies = 1,
                                 .score = score,
                                 .covariance = covariance,
                                 .allele = allele,
                                 .weight = weight,
                                 .arena = grouped->arena};
    return RS_OK;
}

rs_status rs_summed_lay_apart(rs_summed *summed, const rs_summing *summing, rs_folding groups)
{
    const rs_scores_by_study *by_study = summing->by_study;
    rs_scores_by_study grouped;
    int32_t *column = NULL, *place = NULL;
    bool *included = NULL;
    RS_TRY(rs_scores_by_study_fold(&grouped, by_study, summing->variants, groups));
    grouped.weight = summing->weight;
    RS_TRY(RS_TAKE(by_study->arena, column, groups.count * grouped.m));
    RS_TRY(RS_TAKE(by_study->arena, place, by_study->n_studies * by_study->m));
    RS_TRY(RS_TAKE(by_study->arena, included, by_study->n_studies));
    RS_TRY(lay_end_to_end(&summed->by_study, &grouped, column));
    for (size_t k = 0; k < by_study->n_studies; k++) {
        included[k] = groups.place[k] >= 0;
        for (size_t j = 0; j < by_study->m; j++) {
            int32_t own = included[k] ? summing->variants.place[j] : -1;
            place[k * by_study->m + j] =
                own < 0 ? -1 : column[(size_t)groups.place[k] * grouped.m + (size_t)own];
        }
    }
    return gather_scores(summed, summing, summed->by_study.weight,
                         (rs_placing){{place, summed->by_study.m}, by_study->m, included}, true);
}
