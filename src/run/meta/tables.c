/* The tables of a meta-analysis. Later versions may add columns at the end, and no more. */
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "input/sets/chosen_variants.h"
#include "run/meta/combiner.h"

static const rs_result_column result_columns[] = {
    RS_DETAILED_COLUMNS, RS_COLUMN_N_STUDIES, RS_COLUMN_HET_Q, RS_COLUMN_HET_NEGLOG10P,
    RS_COLUMN_I_SQUARED, RS_EFFECT_COLUMNS,   RS_COLUMN_RHO,   RS_GENOTYPE_COLUMNS};
static const rs_result_column variant_columns[] = {RS_VARIANT_COLUMNS, RS_VARIANT_EFFECT_COLUMNS};

/* clang-format off */
static const rs_field study_fields[] = {
    {"trait", RS_TEXT}, {"study", RS_TEXT}, {"file", RS_TEXT}, {"form", RS_TEXT},
    {"model", RS_TEXT}, {"n_samples", RS_INTEGER}, {"n_cases", RS_INTEGER}, {"group", RS_TEXT}};

static const rs_field effect_fields[] = {
    {"trait", RS_TEXT}, {"set", RS_TEXT}, {"mask", RS_TEXT}, {"max_maf", RS_REAL},
    {"study", RS_TEXT}, {"n_samples", RS_INTEGER}, {"mac", RS_REAL}, {"beta", RS_REAL},
    {"se", RS_REAL}, {"carriers", RS_INTEGER}, {"case_carriers", RS_INTEGER}, {"effect", RS_REAL},
    {"effect_se", RS_REAL}, {"effect_low", RS_REAL}, {"effect_high", RS_REAL}};

static const rs_field alignment_fields[RS_ALIGNMENT_FIRST_COUNT + RS_ALIGNMENT_COUNTS] = {
    {"trait", RS_TEXT}, {"set", RS_TEXT}, {"study", RS_TEXT}, {"status", RS_TEXT},
    {"n_variants", RS_INTEGER}, {"n_shared", RS_INTEGER}, {"n_swapped", RS_INTEGER},
    {"n_unchecked", RS_INTEGER}, {"n_mismatched", RS_INTEGER}, {"n_ambiguous", RS_INTEGER},
    {"n_poorly_called", RS_INTEGER}, {"n_failed_hwe", RS_INTEGER}, {"n_conditioned", RS_INTEGER}};
/* clang-format on */

rs_status rs_combiner_lay_out(rs_combiner *combiner)
{
    static const rs_table by_study[] = {
        {"studies", study_fields, RS_LENGTH(study_fields), true},
        {"effects", effect_fields, RS_LENGTH(effect_fields), false}};
    static const rs_table alignment = {"alignment", alignment_fields, RS_LENGTH(alignment_fields),
                                       false};
    rs_result_tables *tables = &combiner->tables;
    RS_TRY(rs_result_tables_add(tables, "results", result_columns, RS_LENGTH(result_columns),
                                &combiner->storage));
    RS_TRY(rs_result_tables_add_other(tables, rs_scan_sets_table(), 1));
    RS_TRY(rs_result_tables_add_other(tables, by_study, RS_LENGTH(by_study)));
    RS_TRY(rs_result_tables_add(tables, "variants", variant_columns, RS_LENGTH(variant_columns),
                                &combiner->storage));
    RS_TRY(rs_result_tables_add_other(tables, &alignment, 1));
    return rs_lay_out_limits(tables, &combiner->plan.rules, &combiner->storage);
}

rs_status rs_combiner_put_studies(const rs_combiner *combiner, rs_buffer *bytes)
{
    const rs_consortium *consortium = &combiner->consortium;
    for (size_t i = 0; i < consortium->n_traits * consortium->n_studies; i++) {
        const rs_study_scores *study = consortium->study[i];
        size_t k = i % consortium->n_studies;
        rs_value row[RS_LENGTH(study_fields)] = {
            {.text = consortium->trait[i / consortium->n_studies]},
            {.text = consortium->name[k]},
            {.text = study->path},
            {.text = study->form},
            {.text = study->model},
            {.integer = (int64_t)study->n_samples},
            {.integer = study->n_cases >= 0 ? (int64_t)study->n_cases : -1},
            {.text = combiner->plan.group != NULL ? combiner->plan.group_label[k] : NULL}};
        RS_TRY(rs_row_put(bytes, rs_result_layout(&combiner->tables), RS_STUDIES_TABLE, row));
    }
    return RS_OK;
}

static rs_result result_for(const rs_combined_set *combined)
{
    const rs_alignment *alignment = &combined->alignment;
    rs_result result = {.trait = combined->combiner->consortium.trait[combined->trait],
                        .set = combined->set,
                        .limit = {NAN, NAN}};
    for (size_t k = 0; k < alignment->n_studies; k++) {
        result.n_samples += alignment->takes_part[k] ? (size_t)alignment->study[k]->n_samples : 0;
    }
    return result;
}

static const rs_scored_variant *variant_of(const rs_combined_set *combined, size_t column)
{
    return &combined->alignment.variant[combined->result->pooled.source[column]];
}

static rs_variant site_of(const rs_scored_variant *variant)
{
    return (rs_variant){.position = variant->chrom != NULL ? variant->position : -1,
                        .id = variant->id != NULL ? variant->id : ".",
                        .ref = variant->ref,
                        .alt = variant->alt};
}

static rs_status name_variant(const rs_scored_variant *variant, const char **name, rs_arena *arena)
{
    rs_variant site = site_of(variant);
    *name = variant->id;
    return variant->chrom != NULL && variant->ref != NULL && variant->alt != NULL
               ? rs_variant_spell(&site, variant->chrom, arena, name)
               : RS_OK;
}

static rs_status put_result(const rs_combined_set *combined, const rs_result *result,
                            const rs_meta_effects *effects, rs_buffer *bytes)
{
    rs_result_row row;
    rs_result_fill(&row, result);
    if (effects != NULL) {
        row.cell[RS_COLUMN_N_STUDIES].integer = (int64_t)effects->n_studies;
    }
    if (effects != NULL && strstr(result->test, "burden") != NULL) {
        row.cell[RS_COLUMN_HET_Q].real = effects->q;
        row.cell[RS_COLUMN_HET_NEGLOG10P].real = fabs(effects->log_p) / M_LN10;
        row.cell[RS_COLUMN_I_SQUARED].real = effects->i_squared;
    }
    return rs_result_row_put(bytes, &combined->combiner->tables, RS_RESULTS_TABLE, &row);
}

static rs_result result_of_subset(const rs_combined_set *combined, size_t s)
{
    const rs_subset_rules *rules = &combined->combiner->plan.rules;
    const rs_consortium *consortium = &combined->combiner->consortium;
    rs_result result = result_for(combined);
    result.mask = rs_sets_masks(combined->combiner->sets)->name[s / rules->n_limits];
    double n_samples = 0; /* of all studies, so that every set has the same limit */
    for (size_t k = 0; k < consortium->n_studies; k++) {
        n_samples += consortium->study[combined->trait * consortium->n_studies + k]->n_samples;
    }
    result.limit = rs_subset_limit_of(rules, s, n_samples);
    result.subset = combined->result != NULL ? &combined->result->subset[s] : NULL;
    result.alleles = combined->result != NULL ? &combined->result->effects[s].alleles : NULL;
    return result;
}

/* Appends a row for each test of subset s, or for each test of the whole set. */
static rs_status put_tests(const rs_combined_set *combined, size_t s, bool whole_set,
                           rs_buffer *bytes, rs_arena *arena)
{
    const rs_analysis *tests = &combined->combiner->plan.analysis;
    const rs_meta_result *found = combined->result;
    rs_result result = whole_set ? result_for(combined) : result_of_subset(combined, s);
    for (size_t t = 0; t < tests->n_tests; t++) {
        if ((tests->test[t]->scope == RS_OF_SUBSETS) != whole_set) {
            continue;
        }
        result.test = tests->test[t]->name;
        result.alternative =
            tests->test[t]->has_direction ? tests->settings.alternative : RS_TWO_SIDED;
        result.outcome =
            found != NULL ? found->outcome[s * tests->n_tests + t] : rs_untested(combined->verdict);
        result.best = result.outcome.weighting;
        if (found != NULL && result.outcome.column >= 0) {
            RS_TRY(name_variant(variant_of(combined, (size_t)result.outcome.column), &result.best,
                                arena));
        }
        RS_TRY(put_result(combined, &result,
                          found != NULL && !whole_set ? &found->effects[s] : NULL, bytes));
    }
    return RS_OK;
}

static rs_status put_effects(const rs_combined_set *combined, size_t s, rs_buffer *bytes)
{
    const rs_study_effect *effect = combined->result->effects[s].effect;
    rs_result result = result_of_subset(combined, s);
    for (size_t k = 0; k < combined->alignment.n_studies && effect != NULL; k++) {
        rs_value row[RS_LENGTH(effect_fields)] = {
            {.text = result.trait},
            {.text = result.set->name},
            {.text = result.mask},
            {.real = result.limit.max_maf},
            {.text = combined->combiner->consortium.name[k]},
            {.integer = (int64_t)combined->result->pooled.by_study.n_samples[k]},
            {.real = effect[k].mac},
            {.real = effect[k].burden.value},
            {.real = effect[k].burden.se},
            {.integer = effect[k].alleles.counts.carriers},
            {.integer = effect[k].alleles.counts.case_carriers},
            {.real = effect[k].alleles.effect.value},
            {.real = effect[k].alleles.effect.se},
            {.real = effect[k].alleles.effect.low},
            {.real = effect[k].alleles.effect.high}};
        RS_TRY(rs_row_put(bytes, rs_result_layout(&combined->combiner->tables), RS_EFFECTS_TABLE,
                          row));
    }
    return RS_OK;
}

static rs_status put_lone_variants(const rs_combined_set *combined, rs_buffer *bytes)
{
    const rs_scores_by_study *by_study = &combined->result->pooled.by_study;
    rs_result result = result_for(combined);
    result.alternative = combined->combiner->plan.analysis.settings.alternative;
    for (size_t j = 0; j < by_study->m; j++) {
        const rs_scored_variant *variant = variant_of(combined, j);
        rs_variant site = site_of(variant);
        result.outcome = combined->result->alone[j];
        result.alleles = &combined->result->alone_effect[j];
        RS_TRY(rs_scan_put_variant(bytes, &combined->combiner->tables, &result, variant->chrom,
                                   &site, &by_study->allele[j]));
    }
    return RS_OK;
}

static rs_status put_alignment(const rs_combined_set *combined, rs_buffer *bytes)
{
    const rs_alignment *alignment = &combined->alignment;
    const rs_consortium *consortium = &combined->combiner->consortium;
    for (size_t k = 0; k < alignment->n_studies; k++) {
        rs_value row[RS_LENGTH(alignment_fields)] = {
            {.text = consortium->trait[combined->trait]},
            {.text = combined->set->name},
            {.text = consortium->name[k]},
            {.text = alignment->found[k].withheld    ? "not_saved"
                     : alignment->found[k].count > 0 ? "ok"
                     : alignment->takes_part[k]      ? "monomorphic"
                                                     : "absent"}};
        for (size_t c = 0; c < RS_ALIGNMENT_COUNTS; c++) {
            row[RS_ALIGNMENT_FIRST_COUNT + c].integer = alignment->tally[k][c];
        }
        RS_TRY(rs_row_put(bytes, rs_result_layout(&combined->combiner->tables), RS_ALIGNMENT_TABLE,
                          row));
    }
    return RS_OK;
}

rs_status rs_combiner_put_set(const rs_combined_set *combined, rs_buffer *bytes, rs_arena *arena)
{
    const rs_subset_rules *rules = &combined->combiner->plan.rules;
    for (size_t s = 0; s < rules->n_masks * rules->n_limits; s++) {
        RS_TRY(put_tests(combined, s, false, bytes, arena));
        RS_TRY(combined->result != NULL ? put_effects(combined, s, bytes) : RS_OK);
    }
    RS_TRY(put_tests(combined, 0, true, bytes, arena));
    if (combined->result != NULL && combined->result->alone != NULL) {
        RS_TRY(put_lone_variants(combined, bytes));
    }
    return put_alignment(combined, bytes);
}
