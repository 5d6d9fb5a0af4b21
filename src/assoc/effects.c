#include "assoc/effects.h"

#include <string.h>

#include "base/memory.h"

/* With more, clearing a slot for every row costs more than it saves. */
enum { ROWS_FOR_A_CARRIER = 50 };

/* A person's slot goes by their row if there are rows, since those lie close together. */
static void add_column(rs_allele_sum *alleles, const rs_carriers *carriers,
                       const rs_carrier_rows *rows, size_t j, double weight, uint32_t *slot)
{
    uint32_t *restrict sample = alleles->sum.sample, count = (uint32_t)alleles->sum.count;
    double *restrict value = alleles->sum.value;
    uint8_t *restrict copies = alleles->copies;
    size_t first = carriers->allele[j].first, end = first + carriers->allele[j].n_carriers;
    const uint32_t *row = rows != NULL ? rows->of_carrier : NULL;
    for (const rs_carrier *carrier = carriers->carrier; first < end; first++) {
        rs_carrier own = carrier[first];
        uint32_t *place = slot + (row != NULL ? row[first] : own.sample);
        if (!own.imputed && *place == 0) {
            sample[count] = own.sample;
            value[count] = weight * own.count;
            copies[count] = (uint8_t)rs_copies_of(&own);
            *place = ++count;
        } else if (!own.imputed) {
            value[*place - 1] += weight * own.count;
            copies[*place - 1] = (uint8_t)RS_MAX(copies[*place - 1], rs_copies_of(&own));
        }
    }
    alleles->sum.count = count;
}

rs_status rs_allele_sum_gather(rs_allele_sum *alleles, const rs_carriers *carriers,
                               const rs_carrier_rows *rows, rs_columns columns,
                               const double *weight, uint32_t *slot, rs_arena *arena)
{
    size_t most = 0;
    for (size_t a = 0; a < columns.count; a++) {
        most += carriers->allele[columns.column[a]].n_carriers;
    }
    rows = rows != NULL && rows->count < ROWS_FOR_A_CARRIER * most ? rows : NULL;
    *alleles = (rs_allele_sum){.columns = columns, .variance = NAN};
    RS_TRY(RS_TAKE(arena, alleles->sum.sample, most));
    RS_TRY(RS_TAKE(arena, alleles->sum.value, most));
    RS_TRY(RS_TAKE(arena, alleles->copies, most));
    for (size_t a = 0; a < columns.count; a++) {
        if (weight == NULL || weight[a] != 0) {
            add_column(alleles, carriers, rows, columns.column[a], weight != NULL ? weight[a] : 1,
                       slot);
        }
    }
    if (rows != NULL) {
        memset(slot, 0, rows->count * sizeof *slot);
        return RS_OK;
    }
    for (size_t i = 0; i < alleles->sum.count; i++) {
        slot[alleles->sum.sample[i]] = 0;
    }
    return RS_OK;
}

rs_status rs_allele_sum_measure(rs_allele_sum *alleles, const rs_projection *projection,
                                rs_arena *arena)
{
    rs_columns columns = alleles->columns;
    if (columns.count <= 1) {
        alleles->variance = columns.count == 1 ? projection->variance[columns.column[0]] : 0;
        return RS_OK;
    }
    double *ones = NULL;
    RS_TRY(RS_TAKE(arena, ones, columns.count));
    for (size_t a = 0; a < columns.count; a++) {
        ones[a] = 1;
    }
    return rs_sum_variance(projection, columns, ones, &alleles->variance, arena);
}

rs_carrier_counts rs_count_carriers(const rs_allele_sum *alleles, const double *is_case)
{
    enum { AHEAD = 24 };
    rs_carrier_counts counts = is_case != NULL ? (rs_carrier_counts){0} : RS_NO_COUNTS;
    counts.carriers = counts.homozygotes = 0;
    for (size_t i = 0; i < alleles->sum.count; i++) {
        if (is_case != NULL && i + AHEAD < alleles->sum.count) {
            __builtin_prefetch(is_case + alleles->sum.sample[i + AHEAD]);
        }
        bool one = alleles->copies[i] >= 1, two = alleles->copies[i] >= 2;
        counts.carriers += one;
        counts.homozygotes += two;
        if (is_case != NULL && is_case[alleles->sum.sample[i]] > 0) {
            counts.case_carriers += one;
            counts.case_homozygotes += two;
            counts.case_alleles += alleles->sum.value[i];
        } else {
            counts.control_alleles += alleles->sum.value[i];
        }
    }
    return counts;
}

rs_status rs_find_allele_effect(rs_allele_effect *found, const rs_allele_sum *alleles,
                                const rs_null_model *model, const double *score, rs_arena *arena)
{
    *found = (rs_allele_effect){rs_count_carriers(alleles, rs_cases_of(model)), 0,
                                model->scale * alleles->variance, RS_NO_EFFECT};
    for (size_t a = 0; a < alleles->columns.count; a++) {
        found->score += score[alleles->columns.column[a]];
    }
    rs_effect_task task = {model, &alleles->sum, found->score, found->variance, true};
    return task.variance > 0 && alleles->sum.count > 0 ? rs_fit_effect(&task, &found->effect, arena)
                                                       : RS_OK;
}

rs_status rs_fit_sum_of_genotypes(void *context, const rs_set_scores *scores,
                                  const rs_contrast *sum, rs_effect *effect)
{
    rs_allele_sum alleles;
    rs_arena *arena = scores->kernel->arena;
    RS_TRY(rs_allele_sum_gather(&alleles, scores->projection->carriers, scores->projection->rows,
                                sum->columns, sum->weight, context, arena));
    rs_effect_task task = {scores->fitted_trait->model, &alleles.sum, sum->score, sum->variance,
                           false};
    return alleles.sum.count > 0 ? rs_fit_coefficient(&task, effect, arena) : RS_OK;
}

rs_status rs_fit_beta(const rs_set_scores *scores, rs_columns columns, const double *weight,
                      rs_outcome *outcome)
{
    if (scores->fitter == NULL || outcome->verdict != RS_TESTED) {
        return RS_OK;
    }
    double variance = 1 / (outcome->se * outcome->se);
    rs_contrast sum = {columns, weight, outcome->beta * variance, variance};
    rs_effect fitted = RS_NO_EFFECT;
    rs_arena_mark mark = rs_arena_save(scores->kernel->arena);
    rs_status status = scores->fitter->fit(scores->fitter->context, scores, &sum, &fitted);
    rs_arena_release(scores->kernel->arena, mark);
    outcome->beta = fitted.value;
    outcome->se = fitted.se;
    return status;
}
