#include "assoc/engine/subset_effects.h"

static rs_allele_effect *effect_of(const rs_analysis *analysis, size_t fitted_trait, size_t s)
{
    return &analysis->effect[fitted_trait * analysis->n_subsets + s];
}

void rs_subset_effects_clear(const rs_analysis *analysis)
{
    size_t count = analysis->effect != NULL ? analysis->n_fitted_traits * analysis->n_subsets : 0;
    for (size_t i = 0; i < count; i++) {
        analysis->effect[i] = RS_NO_ALLELE_EFFECT;
    }
}

static rs_status find(const rs_analysis *analysis, rs_scored_traits traits, size_t s,
                      rs_arena *arena)
{
    rs_allele_sum alleles;
    RS_TRY(rs_allele_sum_gather(&alleles, analysis->carriers,
                                traits.projection != NULL ? traits.projection->rows : NULL,
                                analysis->subset[s].variants.columns, NULL, analysis->slot, arena));
    RS_TRY(traits.projection != NULL ? rs_allele_sum_measure(&alleles, traits.projection, arena)
                                     : RS_OK);
    for (size_t k = 0; k < traits.count; k++) {
        const rs_null_model *model = analysis->fitted_trait[traits.first + k].model;
        rs_allele_effect *found = effect_of(analysis, traits.first + k, s);
        if (traits.projection != NULL) {
            RS_TRY(rs_find_allele_effect(found, &alleles, model,
                                         traits.score + k * analysis->carriers->m, arena));
        } else {
            found->counts = rs_count_carriers(&alleles, model != NULL ? rs_cases_of(model) : NULL);
        }
    }
    return RS_OK;
}

void rs_subset_effects_find(const rs_analysis *analysis, rs_scored_traits traits, size_t s,
                            rs_arena *arena)
{
    if (analysis->effect != NULL && analysis->subset[s].columns.count > 0) {
        rs_arena_mark mark = rs_arena_save(arena);
        (void)find(analysis, traits, s, arena);
        rs_arena_release(arena, mark);
    }
}

/* A trait that no test took scores from still has its carriers counted. */
void rs_subset_effects_complete(const rs_analysis *analysis, rs_arena *arena)
{
    for (size_t k = 0; k < analysis->n_fitted_traits && analysis->effect != NULL; k++) {
        for (size_t s = 0; s < analysis->n_subsets; s++) {
            const rs_subset *twin = analysis->subset[s].twin;
            rs_allele_effect *found = effect_of(analysis, k, s);
            if (twin != NULL) {
                *found = *effect_of(analysis, k, (size_t)(twin - analysis->subset));
            } else if (found->counts.carriers < 0) {
                rs_subset_effects_find(analysis, (rs_scored_traits){.first = k, .count = 1}, s,
                                       arena);
            }
        }
    }
}
