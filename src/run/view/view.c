#include "run/view.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "run/view/printer.h"
#include "run/view/sorter.h"
#include "store/rates.h"
#include "store/results.h"

static const char *const only_columns[RS_ONLY_COUNT] = {"trait", "set",  "chrom",
                                                        "mask",  "test", "status"};

typedef struct {
    const rs_view_options *options;
    /* The fields that the options look at. */
    size_t only[RS_ONLY_COUNT], scenario, max_maf, neglog10p;
    rs_visitor next;
    uint64_t n_seen, n_passed;
} row_filter;

static rs_status require_typed(const rs_table *table, const char *name, rs_type type, size_t *field)
{
    RS_TRY(rs_require_column(table, name, field));
    return table->field[*field].type == type
               ? RS_OK
               : rs_fail(RS_BAD_INPUT, "rows cannot be chosen by %s in the table %s", name,
                         table->name);
}

static rs_status open_filter(row_filter *filter, const rs_table *table)
{
    const rs_view_options *options = filter->options;
    for (size_t k = 0; k < RS_ONLY_COUNT; k++) {
        if (options->only[k].count > 0) {
            RS_TRY(require_typed(table, only_columns[k], RS_TEXT, &filter->only[k]));
        }
    }
    if (options->scenario.count > 0) {
        RS_TRY(require_typed(table, "scenario", RS_TEXT, &filter->scenario));
    }
    if (options->max_maf.count > 0) {
        RS_TRY(require_typed(table, "max_maf", RS_REAL, &filter->max_maf));
    }
    return options->max_p > 0 ? require_typed(table, "neglog10p", RS_REAL, &filter->neglog10p)
                              : RS_OK;
}

static const char *without_chr(const char *name)
{
    return strncmp(name, "chr", 3) == 0 ? name + 3 : name;
}

static bool is_listed(const char *text, rs_list list, bool chromosome)
{
    for (size_t i = 0; i < list.count; i++) {
        if (chromosome ? strcmp(without_chr(text), without_chr(list.item[i])) == 0
                       : strcmp(text, list.item[i]) == 0) {
            return true;
        }
    }
    return false;
}

static bool has_word(const char *text, const char *word)
{
    size_t length = strlen(word);
    for (const char *at = text; (at = strstr(at, word)) != NULL; at++) {
        if ((at == text || at[-1] == ' ') && (at[length] == '\0' || at[length] == ' ')) {
            return true;
        }
    }
    return false;
}

static bool passes(const row_filter *filter, const rs_value *row)
{
    const rs_view_options *options = filter->options;
    for (size_t k = 0; k < RS_ONLY_COUNT; k++) {
        if (options->only[k].count > 0 &&
            !is_listed(row[filter->only[k]].text, options->only[k], k == RS_ONLY_CHROM)) {
            return false;
        }
    }
    for (size_t i = 0; i < options->scenario.count; i++) {
        if (!has_word(row[filter->scenario].text, options->scenario.item[i])) {
            return false;
        }
    }
    bool limit_listed = options->max_maf.count == 0;
    for (size_t i = 0; i < options->max_maf.count; i++) {
        limit_listed |= row[filter->max_maf].real == options->max_maf.item[i];
    }
    return limit_listed &&
           (options->max_p == 0 || row[filter->neglog10p].real >= -log10(options->max_p));
}

static rs_status filter_row(void *context, const rs_value *row)
{
    row_filter *filter = context;
    filter->n_seen++;
    if (!passes(filter, row)) {
        return RS_OK;
    }
    filter->n_passed++;
    return filter->next.visit(filter->next.context, row);
}

/* p underflows, so its order is that of neglog10p, reversed. */
static rs_status open_sorter(rs_sorter *sorter, const rs_table *table,
                             const rs_view_options *options)
{
    const char *column = options->sort != NULL ? options->sort : "p";
    *sorter = (rs_sorter){
        .table = table, .decreasing = column[0] == '-', .limit = (uint64_t)options->top};
    column += sorter->decreasing;
    if (strcmp(column, "p") == 0 && rs_table_find(table, "neglog10p", &sorter->field)) {
        sorter->decreasing = !sorter->decreasing;
        return RS_OK;
    }
    return rs_require_column(table, column, &sorter->field);
}

static rs_status print_table(const rs_results *results, size_t index,
                             const rs_view_options *options, rs_text_sink *sink)
{
    const rs_table *table = &results->manifest->layout.table[index];
    bool sorted = options->sort != NULL || options->top > 0;
    rs_printer printer = {0};
    rs_sorter sorter = {0};
    rs_visitor print = {rs_printer_row, &printer};
    row_filter filter = {.options = options,
                         .next = sorted ? (rs_visitor){rs_sorter_add, &sorter} : print};
    rs_status status = RS_OK;
    RS_STEP(rs_printer_open(&printer, table, options->columns, options->format, sink));
    RS_STEP(open_filter(&filter, table));
    RS_STEP(sorted ? open_sorter(&sorter, table, options) : RS_OK);
    RS_STEP(options->no_header ? RS_OK : rs_printer_header(&printer));
    RS_STEP(rs_rows_each_summed(results->rows, results->manifest->layout, index,
                                (rs_visitor){filter_row, &filter}));
    RS_STEP(rs_sorter_visit(&sorter, print));
    if (filter.n_passed == 0 && filter.n_seen > 0) {
        rs_note("none of the %" PRIu64 " rows passes the filters", filter.n_seen);
    }
done:
    rs_sorter_free(&sorter);
    rs_printer_close(&printer);
    return status;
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
