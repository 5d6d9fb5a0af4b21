#include "run/scan/tables.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "run/scan/missingness.h"
#include "run/scan/quality.h"
#include "store/omitted.h"
#include "store/results.h"
#include "store/scores/scores.h"

static const rs_result_column plain_columns[] = {RS_SET_COLUMNS, RS_OUTCOME_COLUMNS,
                                                 RS_SET_EFFECT_COLUMNS};
static const rs_result_column detailed_columns[] = {RS_DETAILED_COLUMNS, RS_SET_EFFECT_COLUMNS};
static const rs_result_column left_out_columns[] = {RS_DETAILED_COLUMNS, RS_COLUMN_LEFT_OUT,
                                                    RS_SET_EFFECT_COLUMNS};
static const rs_result_column variant_columns[] = {RS_VARIANT_COLUMNS, RS_VARIANT_EFFECT_COLUMNS};

static const rs_field set_fields[] = {{"set", RS_TEXT},
                                      {"n_listed", RS_INTEGER},
                                      {"n_listed_found", RS_INTEGER},
                                      {"n_failed_filter", RS_INTEGER},
                                      {"n_found", RS_INTEGER},
                                      {"n_in_masks", RS_INTEGER},
                                      {"n_outside", RS_INTEGER},
                                      {"n_unclear", RS_INTEGER},
                                      {"n_with_frequency", RS_INTEGER},
                                      {"first_outside", RS_TEXT},
                                      {"first_unclear", RS_TEXT}};

static const rs_field model_fields[] = {{"trait", RS_TEXT},
                                        {"model", RS_TEXT},
                                        {"fit", RS_TEXT},
                                        {"n_samples", RS_INTEGER},
                                        {"n_cases", RS_INTEGER},
                                        {"case_value", RS_TEXT},
                                        {"n_covariates", RS_INTEGER},
                                        {"residual_variance", RS_REAL},
                                        {"status", RS_TEXT},
                                        {"calibration", RS_TEXT},
                                        {"skew", RS_REAL},
                                        {"excess_kurtosis", RS_REAL},
                                        {"variance", RS_TEXT},
                                        {"variance_p", RS_REAL},
                                        {"sd_ratio", RS_REAL},
                                        {"kinship_variance", RS_REAL},
                                        {"heritability", RS_REAL},
                                        {"group_variances", RS_TEXT},
                                        {"warnings", RS_TEXT}};

static const rs_field coefficient_fields[] = {
    {"trait", RS_TEXT}, {"term", RS_TEXT}, {"beta", RS_REAL}, {"se", RS_REAL}, {"status", RS_TEXT}};

/* The tables that are not made of result columns, under their own numbers. */
static const rs_table others[] = {
    [RS_SETS_TABLE] = {"sets", set_fields, RS_LENGTH(set_fields), false},
    [RS_MODELS_TABLE] = {"null_models", model_fields, RS_LENGTH(model_fields), true},
    [RS_COEFFICIENTS_TABLE] = {"coefficients", coefficient_fields, RS_LENGTH(coefficient_fields),
                               true}};

static const rs_layout layout = {others, RS_LENGTH(others)};

rs_layout rs_scan_fixed_layout(void)
{
    return layout;
}

const rs_table *rs_scan_sets_table(void)
{
    return &others[RS_SETS_TABLE];
}

rs_status rs_scan_lay_out(rs_result_tables *tables, bool detailed, bool with_scores, bool thinned,
                          rs_arena *arena)
{
    RS_TRY(rs_result_tables_add(tables, "results", detailed ? detailed_columns : plain_columns,
                                detailed ? RS_LENGTH(detailed_columns) : RS_LENGTH(plain_columns),
                                arena));
    RS_TRY(rs_result_tables_add_other(tables, others + RS_SETS_TABLE,
                                      RS_LENGTH(others) - RS_SETS_TABLE));
    if (detailed || with_scores) {
        RS_TRY(rs_result_tables_add(tables, "variants", variant_columns, RS_LENGTH(variant_columns),
                                    arena));
        RS_TRY(rs_result_tables_add(tables, "leave_one_out", left_out_columns,
                                    RS_LENGTH(left_out_columns), arena));
    }
    RS_TRY(rs_result_tables_add_other(tables, &rs_qc_table, 1));
    RS_TRY(rs_result_tables_add_other(tables, &rs_omitted_table, thinned));
    RS_TRY(rs_result_tables_add_other(tables, &rs_missingness_table, 1));
    return with_scores ? rs_result_tables_add_other(tables, rs_score_tables, RS_SCORE_TABLES)
                       : RS_OK;
}

rs_status rs_lay_out_limits(rs_result_tables *tables, const rs_subset_rules *rules, rs_arena *arena)
{
    for (size_t t = 0, field = 0; t < tables->count && rules->max_mac.count > 0; t++) {
        if (tables->column[t] != NULL && rs_table_find(&tables->table[t], "max_maf", &field)) {
            RS_TRY(rs_result_tables_extend(tables, t, RS_COLUMN_MAX_MAC, arena));
        }
    }
    return RS_OK;
}

void rs_results_describe(rs_manifest *manifest, rs_layout chosen)
{
    manifest->format = RS_RESULTS_FORMAT;
    manifest->version = RS_RESULTS_VERSION;
    manifest->layout = chosen;
}

static void fill_outcome(rs_value *cell, const rs_result *result)
{
    static const char *const alternatives[] = {
        [RS_TWO_SIDED] = "two-sided", [RS_GREATER] = "greater", [RS_LESS] = "less"};
    const rs_outcome *outcome = &result->outcome;
    double log_p = outcome->log_p > 0 ? 0 : outcome->log_p, p = exp(log_p);
    p = p < DBL_MIN ? DBL_MIN : p;
    cell[RS_COLUMN_STATISTIC].real = outcome->statistic;
    cell[RS_COLUMN_P].real = p;
    cell[RS_COLUMN_NEGLOG10P].real = fabs(log_p) / M_LN10;
    cell[RS_COLUMN_BETA].real = outcome->beta;
    cell[RS_COLUMN_SE].real = outcome->se;
    cell[RS_COLUMN_METHOD].text = outcome->method;
    cell[RS_COLUMN_STATUS].text = rs_verdict_name(outcome->verdict);
    cell[RS_COLUMN_ALTERNATIVE].text = alternatives[result->alternative];
    cell[RS_COLUMN_DRAWS].integer = outcome->draws > 0 ? outcome->draws : -1;
    cell[RS_COLUMN_P_SE].real = p * outcome->relative_error;
    cell[RS_COLUMN_THRESHOLD].real = outcome->threshold;
    cell[RS_COLUMN_RHO].real = outcome->rho;
}

static void fill_alleles(rs_result_row *row, const rs_allele_effect *alleles)
{
    rs_value *cell = row->cell;
    const rs_carrier_counts *counts = &alleles->counts;
    cell[RS_COLUMN_CARRIERS].integer = counts->carriers;
    cell[RS_COLUMN_CASE_CARRIERS].integer = counts->case_carriers;
    cell[RS_COLUMN_CONTROL_CARRIERS].integer =
        counts->case_carriers >= 0 ? counts->carriers - counts->case_carriers : -1;
    cell[RS_COLUMN_CASE_MAC].real = counts->case_alleles;
    cell[RS_COLUMN_CONTROL_MAC].real = counts->control_alleles;
    cell[RS_COLUMN_HOMOZYGOTES].integer = counts->homozygotes;
    cell[RS_COLUMN_CASE_HOMOZYGOTES].integer = counts->case_homozygotes;
    cell[RS_COLUMN_SCORE].real = alleles->score;
    cell[RS_COLUMN_SCORE_VARIANCE].real = alleles->variance;
    cell[RS_COLUMN_EFFECT].real = alleles->effect.value;
    cell[RS_COLUMN_EFFECT_SE].real = alleles->effect.se;
    cell[RS_COLUMN_EFFECT_LOW].real = alleles->effect.low;
    cell[RS_COLUMN_EFFECT_HIGH].real = alleles->effect.high;
}

void rs_result_fill(rs_result_row *row, const rs_result *result)
{
    rs_value *cell = row->cell;
    const rs_set *set = result->set;
    rs_result_row_clear(row);
    cell[RS_COLUMN_TRAIT].text = result->trait;
    cell[RS_COLUMN_SET].text = set->name;
    if (set->chrom != NULL) {
        cell[RS_COLUMN_CHROM].text = set->chrom;
        cell[RS_COLUMN_START].integer = set->start;
        cell[RS_COLUMN_END].integer = set->end;
    }
    cell[RS_COLUMN_MASK].text = result->mask;
    cell[RS_COLUMN_MAX_MAF].real = result->limit.max_maf;
    cell[RS_COLUMN_MAX_MAC].real = result->limit.max_mac;
    cell[RS_COLUMN_TEST].text = result->test;
    cell[RS_COLUMN_N_SAMPLES].integer = (int64_t)result->n_samples;
    if (result->subset != NULL) {
        cell[RS_COLUMN_N_VARIANTS].integer = (int64_t)result->subset->n_variants;
        cell[RS_COLUMN_MAC].real = result->subset->mac;
        cell[RS_COLUMN_N_ULTRA_RARE].integer = (int64_t)result->subset->n_ultra_rare;
    }
    if (result->alleles != NULL) {
        fill_alleles(row, result->alleles);
    }
    cell[RS_COLUMN_BEST].text = result->best;
    cell[RS_COLUMN_LEFT_OUT].text = result->left_out;
    fill_outcome(cell, result);
}

void rs_result_fill_variant(rs_result_row *row, const rs_result *result, const char *chrom,
                            const rs_variant *variant, const rs_allele *allele)
{
    rs_value *cell = row->cell;
    rs_result_fill(row, result);
    cell[RS_COLUMN_CHROM].text = chrom;
    cell[RS_COLUMN_POSITION].integer = variant->position;
    cell[RS_COLUMN_ID].text = strcmp(variant->id, ".") != 0 ? variant->id : NULL;
    cell[RS_COLUMN_REF].text = variant->ref;
    cell[RS_COLUMN_ALT].text = variant->alt;
    cell[RS_COLUMN_MINOR_ALLELE].text = allele->flipped ? variant->ref : variant->alt;
    cell[RS_COLUMN_MAF].real = allele->maf;
    cell[RS_COLUMN_MAC].real = rs_allele_count(allele);
    cell[RS_COLUMN_CALL_RATE].real = allele->call_rate;
}

rs_status rs_scan_put_result(rs_buffer *bytes, const rs_result_tables *tables,
                             const rs_result *result)
{
    rs_result_row row;
    rs_result_fill(&row, result);
    return rs_result_row_put(bytes, tables,
                             result->left_out != NULL ? RS_LEFT_OUT_TABLE : RS_RESULTS_TABLE, &row);
}

rs_status rs_scan_put_variant(rs_buffer *bytes, const rs_result_tables *tables,
                              const rs_result *result, const char *chrom, const rs_variant *variant,
                              const rs_allele *allele)
{
    rs_result_row row;
    rs_result_fill_variant(&row, result, chrom, variant, allele);
    return rs_result_row_put(bytes, tables, RS_VARIANTS_TABLE, &row);
}

void rs_set_counts_note(rs_set_counts *counts, const rs_members *members)
{
    counts->n_outside = (int64_t)members->outside.count;
    counts->n_unclear = (int64_t)members->unclear.count;
    counts->n_with_frequency = (int64_t)members->n_with_frequency;
    counts->first_outside = members->outside.count > 0 ? members->outside.example : NULL;
    counts->first_unclear = members->unclear.count > 0 ? members->unclear.example : NULL;
}

rs_status rs_scan_put_counts(rs_buffer *bytes, const char *set, rs_set_counts counts)
{
    rs_value row[RS_LENGTH(set_fields)] = {{.text = set},
                                           {.integer = counts.n_listed},
                                           {.integer = counts.n_listed_found},
                                           {.integer = counts.n_failed_filter},
                                           {.integer = counts.n_found},
                                           {.integer = counts.n_in_masks},
                                           {.integer = counts.n_outside},
                                           {.integer = counts.n_unclear},
                                           {.integer = counts.n_with_frequency},
                                           {.text = counts.first_outside},
                                           {.text = counts.first_unclear}};
    return rs_row_put(bytes, layout, RS_SETS_TABLE, row);
}

rs_set_counts rs_scan_get_counts(const rs_value *row)
{
    return (rs_set_counts){row[1].integer, row[2].integer, row[3].integer, row[4].integer,
                           row[5].integer, row[6].integer, row[7].integer, row[8].integer,
                           row[9].text,    row[10].text};
}

static rs_status put_coefficients(rs_buffer *bytes, const rs_phenotypes *table,
                                  const rs_trait_model *trait)
{
    static const char *const fates[] = {[RS_COVARIATE_KEPT] = "ok",
                                        [RS_COVARIATE_CONSTANT] = "constant",
                                        [RS_COVARIATE_COLLINEAR] = "collinear"};
    const rs_null_model *model = &trait->model;
    for (size_t k = 0, fitted = 0; k <= table->n_covariates; k++) {
        rs_covariate_fate fate = k > 0 ? model->covariates->fate[k - 1] : RS_COVARIATE_KEPT;
        bool kept = fate == RS_COVARIATE_KEPT;
        rs_value row[RS_LENGTH(coefficient_fields)] = {
            {.text = trait->source->column.name},
            {.text = k > 0 ? table->covariates[k - 1].name : "(intercept)"},
            {.real = kept ? model->estimate[fitted] : NAN},
            {.real = kept ? model->standard_error[fitted] : NAN},
            {.text = fates[fate]}};
        RS_TRY(rs_row_put(bytes, layout, RS_COEFFICIENTS_TABLE, row));
        fitted += kept;
    }
    return RS_OK;
}

rs_status rs_scan_put_models(rs_buffer *bytes, const rs_trait_models *models, bool anonymous)
{
    static const char withheld[] =
        "a trait has warnings, which a file with saved scores leaves out; --dry-run prints them";
    for (size_t t = 0; t < models->n_traits; t++) {
        const rs_trait_model *trait = &models->trait[t];
        const rs_null_model *model = &trait->model;
        const rs_residual_findings *found = &trait->findings;
        bool fitted = trait->failure == NULL, binary = fitted && trait->kind->binary;
        rs_value row[RS_LENGTH(model_fields)] = {
            {.text = trait->source->column.name},
            {.text = trait->kind->name},
            {.text = fitted ? model->fit : NULL},
            {.integer = (int64_t)models->group[trait->group].cohort.n},
            {.integer = binary ? (int64_t)model->n_cases : -1},
            {.text = binary ? trait->source->case_label : NULL},
            {.integer = fitted ? (int64_t)model->covariates->d - 1 : -1},
            {.real = fitted ? model->residual_variance : NAN},
            {.text = fitted      ? "ok"
                     : anonymous ? rs_verdict_name(RS_NO_NULL_MODEL)
                                 : trait->failure},
            {.text = fitted ? trait->prepared.method : NULL},
            {.real = fitted ? found->skew : NAN},
            {.real = fitted ? found->excess_kurtosis : NAN},
            {.text = fitted ? rs_variance_finding_name(found->variance) : NULL},
            {.real = fitted ? found->variance_p : NAN},
            {.real = fitted ? found->sd_ratio : NAN},
            {.real = fitted ? model->components.of_kinship : NAN},
            {.real = fitted ? model->components.heritability : NAN},
            {.text = fitted ? model->components.of_groups : NULL},
            {.text = anonymous && trait->warnings != NULL ? withheld : trait->warnings}};
        RS_TRY(rs_row_put(bytes, layout, RS_MODELS_TABLE, row));
        if (fitted) {
            RS_TRY(put_coefficients(bytes, models->phenotypes, trait));
        }
    }
    return RS_OK;
}
