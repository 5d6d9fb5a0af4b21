#include <string.h>

#include "store/paged_table.h"
#include "store/results.h"

typedef struct {
    rs_query *query;
    rs_visitor next;
} row_picker;

static rs_status pick_row(void *context, const rs_value *row)
{
    const row_picker *picker = context;
    rs_query *query = picker->query;
    query->current = query->n_rows++;
    return rs_query_wants_numbers(query, query->current, query->current) &&
                   (query->filter == NULL || rs_filter_passes(query->filter, row))
               ? picker->next.visit(picker->next.context, row)
               : RS_OK;
}

static rs_status each_stored_row(void *results, size_t table, rs_visitor visitor)
{
    return rs_results_select(results, table, &(rs_query){0}, visitor);
}

rs_status rs_results_select(const rs_results *results, size_t table, rs_query *query,
                            rs_visitor visitor)
{
    const rs_table *columns = &results->manifest->layout.table[table];
    row_picker picker = {query, visitor};
    bool indexed = false;
    query->n_rows = 0;
    if (results->manifest != &results->stored) {
        return results->rows.each(results->rows.source, table, (rs_visitor){pick_row, &picker});
    }
    RS_TRY(rs_paged_table_read(results->file, columns, query, visitor, &indexed));
    return indexed ? RS_OK
                   : rs_plain_table_read(results->file, columns, (rs_visitor){pick_row, &picker});
}

static rs_status open_stored(rs_results *results, const char *path)
{
    int64_t complete = 0;
    results->path = path;
    RS_TRY(rs_h5_open(&results->file, path, false));
    RS_TRY(
        rs_manifest_read(&results->stored, results->file, RS_RESULTS_FORMAT, RS_RESULTS_VERSION));
    RS_TRY(rs_h5_get_int(results->file, "complete", &complete));
    RS_TRY(rs_h5_get_int(results->file, "n_items_done", &results->n_done));
    results->complete = complete != 0;
    results->manifest = &results->stored;
    results->rows = (rs_rows){each_stored_row, results};
    return RS_OK;
}

/* The journal is opened first, so that a run that ends in the meantime is seen in one place or the
 * other. */
rs_status rs_results_open(rs_results *results, const char *path)
{
    rs_journal *journal = &results->journal;
    RS_TRY(rs_journal_open(journal, path));
    if (journal->open) {
        RS_TRY(rs_journal_load(journal));
    }
    bool usable = journal->started && strcmp(journal->manifest.format, RS_RESULTS_FORMAT) == 0 &&
                  journal->manifest.version <= RS_RESULTS_VERSION;
    rs_status stored = open_stored(results, path);
    if (!usable || (stored == RS_OK && results->complete)) {
        results->being_replaced = journal->started;
        return stored;
    }
    results->manifest = &journal->manifest;
    results->rows = rs_journal_rows(journal);
    results->n_done = (int64_t)rs_journal_items_done(journal);
    results->complete = false;
    return RS_OK;
}

void rs_results_close(rs_results *results)
{
    rs_h5_discard(&results->file);
    rs_manifest_free(&results->stored);
    rs_journal_close(&results->journal);
}
