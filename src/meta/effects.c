#include "meta/effects.h"

#include <math.h>

#include "numeric/linear.h"
#include "numeric/tails.h"

static rs_study_effect effect_in(const rs_pooled *pooled, size_t k, rs_folding variants,
                                 const double *spread, bool *lacks_covariance)
{
    size_t m = pooled->by_study.m;
    double mac = 0, information = 0, trace = 0;
    for (size_t a = 0; a < m; a++) {
        const double *row = pooled->by_study.covariance + (k * m + a) * m;
        if (variants.place[a] < 0) {
            continue;
        }
        mac += pooled->holding[k * m + a].copies;
        trace += spread[a] * spread[a] * row[a];
        for (size_t b = 0; b < m && row[a] > 0; b++) {
            information += variants.place[b] >= 0 ? spread[a] * spread[b] * row[b] : 0;
        }
    }
    *lacks_covariance |= isnan(information) != 0;
    if (!(information > RS_LEAST_VARIANCE * trace)) {
        return (rs_study_effect){mac, NAN, NAN};
    }
    double score = rs_dot(spread, pooled->by_study.score + k * m, m);
    return (rs_study_effect){mac, score / information, 1 / sqrt(information)};
}

static void test_heterogeneity(rs_meta_effects *effects, size_t n_studies)
{
    double information = 0, sum = 0, q = 0;
    for (const rs_study_effect *one = effects->effect; one < effects->effect + n_studies; one++) {
        if (one->se > 0) {
            information += 1 / (one->se * one->se);
            sum += one->beta / (one->se * one->se);
            effects->n_studies++;
        }
    }
    for (const rs_study_effect *one = effects->effect; one < effects->effect + n_studies; one++) {
        double z = one->se > 0 ? (one->beta - sum / information) / one->se : 0;
        q += z * z;
    }
    double df = (double)effects->n_studies - 1;
    if (df > 0) {
        effects->q = q;
        effects->log_p = rs_chisq_log_tail(q, df);
        effects->i_squared = q > df ? 1 - df / q : 0;
    }
}

rs_status rs_meta_effects_find(rs_meta_effects *effects, const rs_pooled *pooled,
                               rs_folding variants, const double *weight)
{
    const rs_scores_by_study *by_study = &pooled->by_study;
    double *spread = NULL;
    RS_TRY(RS_TAKE(by_study->arena, effects->effect, by_study->n_studies));
    RS_TRY(RS_TAKE(by_study->arena, spread, by_study->m));
    for (size_t j = 0; j < by_study->m; j++) {
        spread[j] = variants.place[j] >= 0 ? weight[variants.place[j]] : 0;
    }
    for (size_t k = 0; k < by_study->n_studies; k++) {
        effects->effect[k] = effect_in(pooled, k, variants, spread, &effects->lacks_covariance);
    }
    test_heterogeneity(effects, by_study->n_studies);
    return RS_OK;
}
