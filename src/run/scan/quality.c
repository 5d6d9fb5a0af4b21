#include "run/scan/quality.h"

#include <inttypes.h>
#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "run/scan/tables.h"

enum { SET, RULE, N_VARIANTS, N_CALLS, N_FIELDS };

static const rs_field fields[N_FIELDS] = {
    {"set", RS_TEXT}, {"rule", RS_TEXT}, {"n_variants", RS_INTEGER}, {"n_calls", RS_INTEGER}};

const rs_table rs_qc_table = {"qc", fields, N_FIELDS, false};

rs_qc_counts rs_qc_count_set(const rs_screen *screen, const rs_variants *block,
                             const rs_members *members, double max_missing)
{
    rs_qc_counts counts = {0};
    for (size_t i = 0; i < members->count; i++) {
        rs_qc_count(&counts, screen, block, members->member[i].variant, max_missing);
    }
    for (size_t i = 0; i < members->n_filtered; i++) {
        rs_qc_count(&counts, screen, block, members->filtered[i], max_missing);
    }
    return counts;
}

static size_t table_in(rs_layout layout)
{
    size_t table = 0;
    rs_layout_find(layout, rs_qc_table.name, &table);
    return table;
}

rs_status rs_qc_put(rs_buffer *bytes, rs_layout layout, const char *set, const rs_qc_counts *counts)
{
    for (int rule = 0; rule < RS_QC_RULES; rule++) {
        rs_value row[N_FIELDS] = {{.text = set},
                                  {.text = rs_qc_rule_name(rule)},
                                  {.integer = counts->n_variants[rule]},
                                  {.integer = rule >= RS_QC_CALLS ? counts->n_calls[rule] : -1}};
        if (row[RULE].text != NULL && counts->n_variants[rule] > 0) {
            RS_TRY(rs_row_put(bytes, layout, table_in(layout), row));
        }
    }
    return RS_OK;
}

static rs_status add_row(void *context, const rs_value *row)
{
    rs_qc_counts *total = context;
    for (int rule = 0; rule < RS_QC_RULES; rule++) {
        if (rs_qc_rule_name(rule) != NULL && strcmp(row[RULE].text, rs_qc_rule_name(rule)) == 0) {
            total->n_variants[rule] += row[N_VARIANTS].integer;
            total->n_calls[rule] += RS_MAX(row[N_CALLS].integer, 0);
        }
    }
    return RS_OK;
}

static rs_status add_set(void *context, const rs_value *row)
{
    *(int64_t *)context += rs_scan_get_counts(row).n_found;
    return RS_OK;
}

/* The summary of the sets gives the variants that failed FILTER. */
static const struct {
    int rule;
    rs_log_level level;
    const char *text;
} messages[] = {
    {RS_BY_EXTRACT, RS_NOTE, "variants are not in the list of --extract"},
    {RS_BY_EXCLUDE, RS_NOTE, "variants are in the list of --exclude"},
    {RS_BY_HWE, RS_NOTE, "variants fail --min-hwe"},
    {RS_QC_MAX_MISSING, RS_NOTE, "variants have more missing calls than --max-missing allows"},
    {RS_QC_DUPLICATE, RS_WARNING,
     "records repeat a variant of the same file; it is tested once, with the carriers of both"},
    {RS_QC_CALLS + RS_FAILED_FT, RS_NOTE, "calls failed FORMAT/FT, and are missing"},
    {RS_QC_CALLS + RS_LOW_DEPTH, RS_NOTE, "calls have too few reads, and are missing"},
    {RS_QC_CALLS + RS_LOW_QUALITY, RS_NOTE, "calls fail --min-gq, and are missing"},
    {RS_QC_CALLS + RS_UNBALANCED, RS_NOTE, "calls have unbalanced reads, and are missing"},
    {RS_QC_CALLS + RS_HALF_CALL, RS_NOTE,
     "half calls such as ./1 are missing; --half-calls reads them otherwise"},
    {RS_QC_CALLS + RS_POLYPLOID, RS_WARNING, "calls have more than two alleles, and are missing"},
    {RS_QC_CALLS + RS_HAPLOID_HETEROZYGOTE, RS_WARNING,
     "heterozygous calls of haploid samples, such as males on X, are missing; if they are many, "
     "check the sexes and --par, or give --ploidy written"}};

rs_status rs_qc_summarise(const rs_screen_options *options, rs_layout layout, rs_rows rows,
                          bool whole)
{
    rs_qc_counts total = {0};
    int64_t n_left = 0, n_removed = 0;
    RS_TRY(rows.each(rows.source, table_in(layout), (rs_visitor){add_row, &total}));
    for (size_t i = 0; i < RS_LENGTH(messages); i++) {
        int rule = messages[i].rule;
        int64_t count = rule >= RS_QC_CALLS ? total.n_calls[rule] : total.n_variants[rule];
        if (count > 0) {
            rs_log(messages[i].level, "%" PRId64 " %s", count, messages[i].text);
        }
        n_removed += rule < RS_VARIANT_RULES ? count : 0;
    }
    if (whole && options->exclude.count > 0 && total.n_variants[RS_BY_EXCLUDE] == 0) {
        rs_warn("--exclude removed no variant of the sets; is %s for the same genome build, and "
                "does it have the genotypes' IDs or CHROM:POS:REF:ALT?",
                options->exclude.item[0]);
    }
    if (!whole || n_removed == 0) {
        return RS_OK;
    }
    RS_TRY(rows.each(rows.source, RS_SETS_TABLE, (rs_visitor){add_set, &n_left}));
    return n_left > 0 ? RS_OK
                      : rs_fail(RS_BAD_INPUT,
                                "--extract, --exclude and --min-hwe leave none of the %" PRId64
                                " variants of the sets; a list must be for the same genome build, "
                                "and have the genotypes' IDs or CHROM:POS:REF:ALT",
                                n_removed);
}
