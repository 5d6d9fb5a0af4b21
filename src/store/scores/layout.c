#include "store/scores/layout.h"

#include <math.h>
#include <string.h>

#include "base/fingerprint.h"

/* clang-format off */
static const rs_field set_fields[RS_SET_FIELDS] = {
    {"trait", RS_TEXT}, {"set", RS_TEXT}, {"chrom", RS_TEXT}, {"start", RS_INTEGER},
    {"end", RS_INTEGER}, {"status", RS_TEXT}, {"n_variants", RS_INTEGER},
    {"n_covariances", RS_INTEGER}, {"n_text", RS_INTEGER}, {"variant_checksum", RS_INTEGER},
    {"covariance_checksum", RS_INTEGER}};

static const rs_field variant_fields[RS_VARIANT_FIELDS] = {
    {"position", RS_INTEGER}, {"chrom", RS_TEXT}, {"id", RS_TEXT}, {"ref", RS_TEXT},
    {"alt", RS_TEXT}, {"info", RS_TEXT}, {"n_alleles", RS_REAL}, {"alt_count", RS_REAL},
    {"n_homozygotes", RS_REAL}, {"call_rate", RS_REAL}, {"hwe_p", RS_REAL}, {"score", RS_REAL},
    {"variance", RS_REAL}, {"risk", RS_REAL}, {"risk_sd", RS_REAL}};

static const rs_field cell_fields[RS_CELL_FIELDS] = {
    {"trait", RS_TEXT}, {"n_samples", RS_INTEGER}, {"outlier", RS_INTEGER}, {"mean", RS_REAL},
    {"variance", RS_REAL}};

static const rs_field indicator_fields[RS_INDICATOR_FIELDS] = {
    {"trait", RS_TEXT}, {"set", RS_TEXT}, {"mask", RS_TEXT}, {"max_maf", RS_REAL},
    {"max_mac", RS_REAL}, {"carriers", RS_REAL}, {"score", RS_REAL}, {"variance", RS_REAL},
    {"risk", RS_REAL}, {"risk_sd", RS_REAL}, {"checksum", RS_INTEGER}};
/* clang-format on */

static const rs_field covariance_field = {"covariance", RS_REAL}, text_field = {"text", RS_TEXT};

const rs_table rs_score_tables[RS_SCORE_TABLES] = {
    [RS_SCORE_RESIDUALS] = {"score_residuals", cell_fields, RS_CELL_FIELDS, true},
    [RS_SCORE_INDICATORS] = {"score_indicators", indicator_fields, RS_INDICATOR_FIELDS, false},
    [RS_SCORE_SETS] = {"score_sets", set_fields, RS_SET_FIELDS, false},
    [RS_SCORE_VARIANTS] = {"scores", variant_fields, RS_VARIANT_FIELDS, false},
    [RS_SCORE_COVARIANCES] = {"score_covariances", &covariance_field, 1, false},
    [RS_SCORE_TEXT] = {"score_text", &text_field, 1, false}};

const char **rs_variant_text(rs_scored_variant *variant, size_t k)
{
    const char **text[RS_VARIANT_TEXTS] = {&variant->chrom, &variant->id, &variant->ref,
                                           &variant->alt, &variant->info};
    return text[k];
}

double *rs_variant_number(rs_scored_variant *variant, size_t k)
{
    double *number[RS_VARIANT_NUMBERS] = {
        &variant->n_alleles, &variant->alt_count, &variant->n_homozygotes,
        &variant->call_rate, &variant->hwe_p,     &variant->score,
        &variant->variance,  &variant->risk,      &variant->risk_sd};
    return number[k];
}

double *rs_indicator_number(rs_scored_variant *indicator, size_t k)
{
    double *number[RS_INDICATOR_NUMBER_COUNT] = {&indicator->alt_count, &indicator->score,
                                                 &indicator->variance, &indicator->risk,
                                                 &indicator->risk_sd};
    return number[k];
}

rs_subset_limit rs_stored_limit(const rs_subset_rules *rules, size_t s)
{
    rs_subset_limit limit = rs_subset_limit_of(rules, s, 1);
    return (rs_subset_limit){isnan(limit.max_mac) ? limit.max_maf : NAN, limit.max_mac};
}

uint64_t rs_variant_checksum(uint64_t checksum, rs_scored_variant variant)
{
    double number[RS_VARIANT_NUMBERS + 1] = {[RS_VARIANT_NUMBERS] = (double)variant.position};
    for (size_t k = 0; k < RS_VARIANT_NUMBERS; k++) {
        number[k] = *rs_variant_number(&variant, k);
    }
    for (size_t k = 0; k < RS_VARIANT_TEXTS; k++) {
        const char *text = *rs_variant_text(&variant, k);
        checksum = rs_fingerprint_bytes(checksum, text != NULL ? text : "",
                                        text != NULL ? strlen(text) : 0);
    }
    return rs_fingerprint_bytes(checksum, number, sizeof number);
}
