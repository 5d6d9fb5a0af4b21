#include "run/scan/tables.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "store/results.h"
#include "store/scores/scores.h"

/* clang-format off */
#define OUTCOME_FIELDS                                                                             \
    {"statistic", RS_REAL}, {"p", RS_REAL}, {"neglog10p", RS_REAL}, {"beta", RS_REAL},             \
    {"se", RS_REAL}, {"method", RS_TEXT}, {"status", RS_TEXT}, {"alternative", RS_TEXT},           \
    {"draws", RS_INTEGER}, {"p_se", RS_REAL}

/* The last is for the table leave_one_out alone. */
static const rs_field result_fields[] = {
    {"trait", RS_TEXT}, {"set", RS_TEXT}, {"chrom", RS_TEXT}, {"start", RS_INTEGER},
    {"end", RS_INTEGER}, {"mask", RS_TEXT}, {"max_maf", RS_REAL}, {"test", RS_TEXT},
    {"n_samples", RS_INTEGER}, {"n_variants", RS_INTEGER}, {"mac", RS_REAL}, OUTCOME_FIELDS,
    {"threshold", RS_REAL}, {"best", RS_TEXT}, {"left_out", RS_TEXT}};

static const rs_field variant_fields[] = {
    {"trait", RS_TEXT}, {"set", RS_TEXT}, {"chrom", RS_TEXT}, {"position", RS_INTEGER},
    {"id", RS_TEXT}, {"ref", RS_TEXT}, {"alt", RS_TEXT}, {"minor_allele", RS_TEXT},
    {"n_samples", RS_INTEGER}, {"maf", RS_REAL}, {"mac", RS_REAL}, OUTCOME_FIELDS};
/* clang-format on */

enum { OUTCOME_FIELD = 11, STATUS_FIELD = 17, THRESHOLD_FIELD = 21 };

static const rs_field set_fields[] = {{"set", RS_TEXT},
                                      {"n_listed", RS_INTEGER},
                                      {"n_listed_found", RS_INTEGER},
                                      {"n_failed_filter", RS_INTEGER},
                                      {"n_found", RS_INTEGER},
                                      {"n_in_masks", RS_INTEGER}};

static const rs_field model_fields[] = {{"trait", RS_TEXT},
                                        {"model", RS_TEXT},
                                        {"fit", RS_TEXT},
                                        {"n_samples", RS_INTEGER},
                                        {"n_cases", RS_INTEGER},
                                        {"case_value", RS_TEXT},
                                        {"n_covariates", RS_INTEGER},
                                        {"residual_variance", RS_REAL},
                                        {"status", RS_TEXT}};

static const rs_field coefficient_fields[] = {
    {"trait", RS_TEXT}, {"term", RS_TEXT}, {"beta", RS_REAL}, {"se", RS_REAL}, {"status", RS_TEXT}};

#define USUAL_TABLES(n_result_fields)                                                              \
    [RS_RESULTS_TABLE] = {"results", result_fields, n_result_fields, false},                       \
    [RS_SETS_TABLE] = {"sets", set_fields, RS_LENGTH(set_fields), false},                          \
    [RS_MODELS_TABLE] = {"null_models", model_fields, RS_LENGTH(model_fields), true},              \
    [RS_COEFFICIENTS_TABLE] = {"coefficients", coefficient_fields, RS_LENGTH(coefficient_fields),  \
                               true}

static const rs_table tables[] = {
    USUAL_TABLES(RS_DETAILED_FIELDS),
    [RS_VARIANTS_TABLE] = {"variants", variant_fields, RS_LENGTH(variant_fields), false},
    [RS_LEFT_OUT_TABLE] = {"leave_one_out", result_fields, RS_LENGTH(result_fields), false}};

static const rs_layout layout = {tables, RS_LENGTH(tables)};

static rs_layout layout_for(bool detailed)
{
    static const rs_table plain[] = {USUAL_TABLES(STATUS_FIELD + 1)};
    return detailed ? layout : (rs_layout){plain, RS_LENGTH(plain)};
}

rs_status rs_scan_layout(rs_layout *chosen, bool detailed, bool with_scores, rs_arena *arena)
{
    *chosen = layout_for(detailed);
    if (with_scores) {
        rs_table *table = NULL;
        RS_TRY(RS_TAKE(arena, table, layout.count + RS_SCORE_TABLES));
        memcpy(table, tables, sizeof tables);
        memcpy(table + layout.count, rs_score_tables, sizeof rs_score_tables);
        table[RS_RESULTS_TABLE] = chosen->table[RS_RESULTS_TABLE];
        *chosen = (rs_layout){table, layout.count + RS_SCORE_TABLES};
    }
    return RS_OK;
}

void rs_results_describe(rs_manifest *manifest, rs_layout chosen)
{
    manifest->format = RS_RESULTS_FORMAT;
    manifest->version = RS_RESULTS_VERSION;
    manifest->layout = chosen;
}

/* Fills the columns of OUTCOME_FIELDS. */
static void fill_outcome(rs_value *row, const rs_result *result)
{
    static const char *const alternatives[] = {
        [RS_TWO_SIDED] = "two-sided", [RS_GREATER] = "greater", [RS_LESS] = "less"};
    const rs_outcome *outcome = &result->outcome;
    double log_p = outcome->log_p > 0 ? 0 : outcome->log_p, p = exp(log_p);
    p = p < DBL_MIN ? DBL_MIN : p;
    rs_value values[] = {{.real = outcome->statistic},
                         {.real = p},
                         {.real = fabs(log_p) / M_LN10},
                         {.real = outcome->beta},
                         {.real = outcome->se},
                         {.text = outcome->method},
                         {.text = rs_verdict_name(outcome->verdict)},
                         {.text = alternatives[result->alternative]},
                         {.integer = outcome->draws > 0 ? outcome->draws : -1},
                         {.real = p * outcome->relative_error}};
    memcpy(row, values, sizeof values);
}

void rs_result_values(rs_value *row, const rs_result *result)
{
    const rs_set *set = result->set;
    const rs_subset *subset = result->subset;
    rs_value values[RS_LENGTH(result_fields)] = {
        {.text = result->trait},
        {.text = set->name},
        {.text = set->chrom},
        {.integer = set->chrom != NULL ? set->start : -1},
        {.integer = set->chrom != NULL ? set->end : -1},
        {.text = result->mask},
        {.real = result->max_maf},
        {.text = result->test},
        {.integer = (int64_t)result->n_samples},
        {.integer = subset != NULL ? (int64_t)subset->n_variants : -1},
        {.real = subset != NULL ? subset->mac : NAN},
        [THRESHOLD_FIELD] = {.real = result->outcome.threshold},
        {.text = result->best},
        {.text = result->left_out}};
    memcpy(row, values, sizeof values);
    fill_outcome(row + OUTCOME_FIELD, result);
}

rs_status rs_scan_put_result(rs_buffer *bytes, const rs_result *result, bool detailed)
{
    rs_value row[RS_LENGTH(result_fields)];
    rs_result_values(row, result);
    return rs_row_put(bytes, layout_for(detailed),
                      result->left_out != NULL ? RS_LEFT_OUT_TABLE : RS_RESULTS_TABLE, row);
}

rs_status rs_scan_put_variant(rs_buffer *bytes, const rs_result *result, const char *chrom,
                              const rs_variant *variant, const rs_allele *allele)
{
    rs_value row[RS_LENGTH(variant_fields)] = {
        {.text = result->trait},
        {.text = result->set->name},
        {.text = chrom},
        {.integer = variant->position},
        {.text = strcmp(variant->id, ".") != 0 ? variant->id : NULL},
        {.text = variant->ref},
        {.text = variant->alt},
        {.text = allele->flipped ? variant->ref : variant->alt},
        {.integer = (int64_t)result->n_samples},
        {.real = allele->maf},
        {.real = rs_allele_count(allele)}};
    fill_outcome(row + OUTCOME_FIELD, result);
    return rs_row_put(bytes, layout, RS_VARIANTS_TABLE, row);
}

const char *rs_scan_result_status(const rs_value *row)
{
    return row[STATUS_FIELD].text;
}

rs_status rs_scan_put_counts(rs_buffer *bytes, const char *set, rs_set_counts counts)
{
    rs_value row[RS_LENGTH(set_fields)] = {{.text = set},
                                           {.integer = counts.n_listed},
                                           {.integer = counts.n_listed_found},
                                           {.integer = counts.n_failed_filter},
                                           {.integer = counts.n_found},
                                           {.integer = counts.n_in_masks}};
    return rs_row_put(bytes, layout, RS_SETS_TABLE, row);
}

rs_set_counts rs_scan_get_counts(const rs_value *row)
{
    return (rs_set_counts){row[1].integer, row[2].integer, row[3].integer, row[4].integer,
                           row[5].integer};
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
    for (size_t t = 0; t < models->n_traits; t++) {
        const rs_trait_model *trait = &models->trait[t];
        const rs_null_model *model = &trait->model;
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
                                 : trait->failure}};
        RS_TRY(rs_row_put(bytes, layout, RS_MODELS_TABLE, row));
        if (fitted) {
            RS_TRY(put_coefficients(bytes, models->phenotypes, trait));
        }
    }
    return RS_OK;
}
