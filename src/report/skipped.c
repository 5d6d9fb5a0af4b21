#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "report/layout.h"
#include "report/sections.h"
#include "report/tables.h"

static const char *meaning_of(const char *status)
{
    static const char *const meanings[][2] = {
        {"no_variants", "No variant of the set is in the mask and passes the limits"},
        {"below_min_mac", "Fewer minor alleles than --min-mac"},
        {"below_min_variants", "Fewer variants than --min-variants"},
        {"no_variance", "The covariates explain the genotypes"},
        {"no_covariance", "A study did not send the covariance of two of the variants"},
        {"no_null_model", "The trait's null model could not be fitted"},
        {"not_applicable", "The test does not suit the trait or the set"},
        {"too_many_variants", "The set is past the limit on variants"},
        {"out_of_memory", "The set did not fit in memory"},
        {"not_converged", "A numerical step failed its own check"}};
    for (size_t k = 0; k < RS_LENGTH(meanings); k++) {
        if (strcmp(status, meanings[k][0]) == 0) {
            return meanings[k][1];
        }
    }
    return "";
}

static void write_census(rs_page *page, const rs_census *census, bool tested, size_t n_rows)
{
    for (size_t k = 0; k < census->name.count; k++) {
        const char *name = census->name.name[k];
        double share = 100 * (double)census->count[k] / (double)n_rows;
        rs_begin_row(page, false);
        rs_text_cell(page, tested ? "ok" : name);
        rs_text_cell(page,
                     tested ? rs_phrase(page, "Tested, by the method %s", name) : meaning_of(name));
        rs_count_cell(page, census->count[k]);
        rs_number_cell(page, share, share < 0.05 ? "&lt; 0.1%" : rs_phrase(page, "%.1f%%", share));
    }
}

enum { LISTED, LISTED_FOUND, FAILED_FILTER, FOUND, IN_MASKS, N_COUNTS };

typedef struct {
    size_t field[N_COUNTS];
    uint64_t sum[N_COUNTS];
} variant_counts;

static rs_status add_set(void *context, const rs_value *row)
{
    variant_counts *counts = context;
    for (size_t k = 0; k < N_COUNTS; k++) {
        counts->sum[k] += (uint64_t)RS_MAX(row[counts->field[k]].integer, 0);
    }
    return RS_OK;
}

static rs_status write_variants(rs_page *page, const rs_results *results)
{
    static const char *const names[N_COUNTS] = {"n_listed", "n_listed_found", "n_failed_filter",
                                                "n_found", "n_in_masks"};
    static const rs_field columns[] = {{"Variants, summed over the sets of the file", RS_TEXT},
                                       {"Count", RS_INTEGER}};
    rs_layout layout = results->manifest->layout;
    variant_counts counts = {0};
    size_t table = 0;
    bool known = rs_layout_find(layout, "sets", &table);
    for (size_t k = 0; known && k < N_COUNTS; k++) {
        known = rs_table_find(&layout.table[table], names[k], &counts.field[k]);
    }
    if (!known) {
        return RS_OK;
    }
    RS_TRY(results->rows.each(results->rows.source, table, (rs_visitor){add_set, &counts}));
    const uint64_t *sum = counts.sum;
    const struct {
        const char *fate;
        uint64_t count;
    } rows[] = {
        {"In a mask, before the limits on frequency and missing calls", sum[IN_MASKS]},
        {"In no mask", sum[FOUND] - RS_MIN(sum[IN_MASKS], sum[FOUND])},
        {"Failed FILTER", sum[FAILED_FILTER]},
        {"Listed in a set, and not found", sum[LISTED] - RS_MIN(sum[LISTED_FOUND], sum[LISTED])}};
    rs_begin_table(page, "variants", columns, RS_LENGTH(columns));
    for (size_t k = 0; k < RS_LENGTH(rows) - (sum[LISTED] == 0); k++) {
        rs_begin_row(page, false);
        rs_text_cell(page, rows[k].fate);
        rs_count_cell(page, rows[k].count);
    }
    rs_end_table(page);
    return RS_OK;
}

rs_status rs_write_skipped(rs_page *page, const rs_findings *findings)
{
    static const rs_field columns[] = {
        {"Status", RS_TEXT}, {"Meaning", RS_TEXT}, {"Tests", RS_INTEGER}, {"Share", RS_REAL}};
    rs_begin_section(
        page, "skipped", "Tested and skipped",
        findings->n_rows == 0 ? "The file has no results."
        : findings->statuses.name.count == 0
            ? "No test was skipped."
            : "<code>rarescan view --status STATUS</code> lists the tests that were skipped.");
    rs_page_add(page, "<div class=\"beside\">\n");
    rs_begin_table(page, "skipped", columns, RS_LENGTH(columns));
    write_census(page, &findings->methods, true, findings->n_rows);
    write_census(page, &findings->statuses, false, findings->n_rows);
    rs_end_table(page);
    RS_TRY(write_variants(page, findings->results));
    rs_page_add(page, "</div>\n");
    RS_TRY(rs_write_alignment(page, findings->results));
    rs_end_section(page);
    return page->status;
}
