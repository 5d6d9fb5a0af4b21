#include "run/view/view.h"

#include <inttypes.h>
#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "run/view/adjuster.h"
#include "run/view/printer.h"
#include "run/view/ratios.h"
#include "run/view/sorter.h"
#include "run/view/translator.h"
#include "store/omitted.h"
#include "store/rates.h"
#include "store/results.h"

typedef struct {
    rs_filter filter;
    rs_visitor next;
    uint64_t n_seen, n_passed;
} row_filter;

static rs_status filter_row(void *context, const rs_value *row)
{
    row_filter *filter = context;
    filter->n_seen++;
    if (!rs_filter_passes(&filter->filter, row)) {
        return RS_OK;
    }
    filter->n_passed++;
    return filter->next.visit(filter->next.context, row);
}

static void note_omitted(const rs_results *results, const char *table, double max_p)
{
    double kept_p = rs_kept_p(results->manifest, table);
    if (kept_p < 1 && results->complete && (max_p == 0 || max_p > kept_p)) {
        rs_note("the scan kept only the rows with p up to %g; --table omitted counts the others",
                kept_p);
    }
}

static rs_status print_table(const rs_results *results, size_t index,
                             const rs_view_options *options, rs_text_sink *sink)
{
    const rs_table *table = &results->manifest->layout.table[index];
    bool sorted = options->sort != NULL || options->top > 0;
    rs_printer printer = {0};
    rs_sorter sorter = {0};
    rs_translator translator = {0};
    bool translated = rs_is_peer_format(options->format);
    rs_visitor print = translated ? (rs_visitor){rs_translator_row, &translator}
                                  : (rs_visitor){rs_printer_row, &printer};
    rs_ratios ratios = {.next = sorted ? (rs_visitor){rs_sorter_add, &sorter} : print};
    row_filter filter = {.next =
                             options->ratios ? (rs_visitor){rs_ratios_row, &ratios} : ratios.next};
    rs_visitor first = {filter_row, &filter};
    rs_adjuster adjuster = {.next = first};
    rs_status status = RS_OK;
    bool adjusts = options->adjust || options->adjust_within.count > 0;
    rs_query query = {.filter = &filter.filter};
    if (adjusts) {
        RS_STEP(rs_adjuster_open(&adjuster, results, index, options->adjust_within));
        table = &adjuster.table;
        first = (rs_visitor){rs_adjuster_row, &adjuster};
    }
    RS_STEP(rs_filter_open(&filter.filter, table, &options->selection));
    if (options->ratios) {
        RS_STEP(rs_ratios_open(&ratios, results, table));
        table = &ratios.table;
    }
    RS_STEP(sorted ? rs_sorter_open(&sorter, table, options->sort, (uint64_t)options->top) : RS_OK);
    if (translated) {
        RS_STEP(rs_translator_open(&translator, results, table, options, sink));
    } else {
        RS_STEP(rs_printer_open(&printer, table, options->columns, options->format, sink));
        RS_STEP(options->no_header ? RS_OK : rs_printer_header(&printer));
    }
    RS_STEP(adjusts || rs_is_rates_table(table)
                ? rs_rows_each_summed(results->rows, results->manifest->layout, index, first)
                : rs_results_select(results, index, &query, first));
    filter.n_seen = RS_MAX(filter.n_seen, query.n_rows);
    RS_STEP(rs_sorter_visit(&sorter, print));
    if (filter.n_passed == 0 && filter.n_seen > 0) {
        rs_note("none of the %" PRIu64 " rows passes the filters", filter.n_seen);
    }
    note_omitted(results, table->name, options->selection.max_p);
done:
    rs_adjuster_free(&adjuster);
    rs_sorter_free(&sorter);
    rs_ratios_free(&ratios);
    rs_printer_close(&printer);
    return rs_translator_close(&translator, status);
}

static rs_status list_facts(const rs_results *results, rs_buffer *text)
{
    const rs_manifest *manifest = results->manifest;
    RS_TRY(rs_buffer_printf(text, "format\t%s\ncomplete\t%d\nn_items_done\t%" PRId64 "\n",
                            manifest->format, results->complete, results->n_done));
    for (size_t i = 0; i < RS_MANIFEST_NUMBERS; i++) {
        RS_TRY(rs_buffer_printf(text, "%s\t%" PRId64 "\n", rs_manifest_number_name(i),
                                rs_manifest_number(manifest, i)));
    }
    for (size_t i = 0; i < manifest->key.count; i++) {
        RS_TRY(rs_buffer_printf(text, "%s\t%s\n", manifest->key.name[i], manifest->value[i]));
    }
    for (size_t t = 0; t < manifest->layout.count; t++) {
        RS_TRY(rs_buffer_printf(text, "table\t%s\n", manifest->layout.table[t].name));
    }
    return RS_OK;
}

static void warn_if_partial(const rs_results *results, const char *path)
{
    const rs_manifest *manifest = results->manifest;
    const char *unit = rs_manifest_get(manifest, "unit");
    if (!results->complete) {
        rs_warn("%s is partial: its run has done %" PRId64 " of %" PRId64
                " %s, and is still going or "
                "was interrupted",
                path, results->n_done, manifest->end_item - manifest->first_item,
                unit != NULL ? unit : "items");
    } else if (results->being_replaced) {
        rs_warn("%s is from an earlier run; a later one, which is to replace it, is unfinished",
                path);
    }
    if (manifest->n_shards > 1) {
        rs_warn("%s is shard %" PRId64 " of %" PRId64 ": 'rarescan merge' joins them", path,
                manifest->shard, manifest->n_shards);
    }
}

rs_status rs_view(const char *path, const rs_view_options *options, rs_text_sink *sink)
{
    rs_results results = {0};
    rs_buffer facts = {0};
    rs_status status = RS_OK;
    size_t table = 0;
    RS_STEP(rs_results_open(&results, path));
    rs_layout layout = results.manifest->layout;
    if (options->info) {
        RS_STEP(list_facts(&results, &facts));
        RS_STEP(sink(facts.data, facts.size));
    } else if (options->table != NULL ? rs_layout_find(layout, options->table, &table)
                                      : layout.count > 0) {
        RS_STEP(print_table(&results, table, options, sink));
    } else {
        RS_STEP(
            rs_fail(RS_BAD_INPUT, "%s has no such table; --info lists those that it has", path));
    }
    warn_if_partial(&results, path);
done:
    rs_buffer_free(&facts);
    rs_results_close(&results);
    return status;
}
