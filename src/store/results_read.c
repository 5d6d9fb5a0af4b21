#include <string.h>
#include <unistd.h>

#include "base/memory.h"
#include "store/column_buffer.h"
#include "store/results.h"

static rs_status visit_buffer(rs_column_buffer *buffer, rs_visitor visitor)
{
    rs_value row[RS_MAX_FIELDS];
    for (size_t i = 0; i < buffer->count; i++) {
        rs_column_buffer_row(buffer, i, row);
        rs_column_buffer_add_to_checksum(buffer, row);
        RS_TRY(visitor.visit(visitor.context, row));
    }
    return RS_OK;
}

static rs_status verify_checksum(const rs_column_buffer *buffer, const rs_results *results)
{
    const char *name = buffer->table->name;
    hid_t group = H5Gopen2(results->file, name, H5P_DEFAULT);
    if (group < 0) {
        return rs_h5_fail(results->file, "open", name);
    }
    int64_t stored = 0;
    rs_status status = rs_h5_get_int(group, RS_CHECKSUM_ATTRIBUTE, &stored);
    rs_h5_discard(&group);
    if (status == RS_OK && (uint64_t)stored != buffer->checksum) {
        return rs_fail(RS_BAD_INPUT,
                       "%s is damaged, or was edited: the rows of its table %s are not those that "
                       "were written",
                       results->path, name);
    }
    return status;
}

static rs_status each_stored_row(void *source, size_t table, rs_visitor visitor)
{
    rs_results *results = source;
    rs_column_buffer buffer = {.table = &results->stored.layout.table[table]};
    uint64_t n_rows = 0;
    rs_status status = RS_OK;
    RS_STEP(rs_column_buffer_open(&buffer, results->file, &n_rows));
    for (uint64_t first = 0; first < n_rows; first += buffer.count) {
        RS_STEP(rs_column_buffer_read(&buffer, first, RS_MIN(n_rows - first, buffer.capacity)));
        RS_STEP(visit_buffer(&buffer, visitor));
    }
    RS_STEP(verify_checksum(&buffer, results));
done:
    rs_column_buffer_free(&buffer);
    return status;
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
