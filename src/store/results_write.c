/* Two passes over the rows: one for the widths of the text columns, and one to write. */
#include <string.h>

#include "base/memory.h"
#include "store/column_buffer.h"
#include "store/results.h"

static rs_status measure_row(void *context, const rs_value *row)
{
    rs_column_buffer *buffer = context;
    for (size_t k = 0; k < buffer->table->n_fields; k++) {
        size_t width = buffer->table->field[k].type == RS_TEXT ? strlen(row[k].text) + 1 : 0;
        buffer->column[k].width = RS_MAX(buffer->column[k].width, width);
    }
    buffer->count++;
    return RS_OK;
}

static rs_status flush(rs_column_buffer *buffer)
{
    for (size_t k = 0; k < buffer->table->n_fields && buffer->count > 0; k++) {
        const rs_column_buffer_column *column = &buffer->column[k];
        RS_TRY(rs_h5_append(column->dataset, column->type, column->bytes, buffer->count));
    }
    buffer->count = 0;
    return RS_OK;
}

static rs_status add_row(void *context, const rs_value *row)
{
    rs_column_buffer *buffer = context;
    for (size_t k = 0; k < buffer->table->n_fields; k++) {
        size_t width = buffer->column[k].width;
        char *element = buffer->column[k].bytes + buffer->count * width;
        if (buffer->table->field[k].type == RS_TEXT) {
            strncpy(element, row[k].text, width);
        } else {
            memcpy(element, &row[k], width);
        }
    }
    rs_column_buffer_add_to_checksum(buffer, row);
    return ++buffer->count == buffer->capacity ? flush(buffer) : RS_OK;
}

static rs_status write_table(hid_t file, rs_layout layout, size_t table, rs_rows rows)
{
    rs_column_buffer buffer = {.table = &layout.table[table]};
    rs_status status = RS_OK;
    hid_t group = H5Gopen2(file, buffer.table->name, H5P_DEFAULT);
    if (group < 0) {
        return rs_h5_fail(file, "open", buffer.table->name);
    }
    RS_STEP(rows.each(rows.source, table, (rs_visitor){measure_row, &buffer}));
    RS_STEP(rs_column_buffer_allocate(&buffer, buffer.count));
    bool empty = buffer.count == 0;
    buffer.count = 0;
    for (size_t k = 0; k < buffer.table->n_fields; k++) {
        const char *path = NULL;
        RS_STEP(rs_column_buffer_path(&buffer, k, &path));
        RS_STEP(rs_h5_create_column(&buffer.column[k].dataset, file, path, buffer.column[k].type,
                                    buffer.capacity));
    }
    RS_STEP(empty ? RS_OK : rows.each(rows.source, table, (rs_visitor){add_row, &buffer}));
    RS_STEP(flush(&buffer));
    for (size_t k = 0; k < buffer.table->n_fields; k++) {
        RS_STEP(rs_h5_close(&buffer.column[k].dataset));
    }
    RS_STEP(rs_h5_set_int(group, RS_CHECKSUM_ATTRIBUTE, (int64_t)buffer.checksum));
    RS_STEP(rs_h5_close(&group));
done:
    rs_h5_discard(&group);
    rs_column_buffer_free(&buffer);
    return status;
}

rs_status rs_results_write(const char *path, const rs_manifest *manifest, rs_rows rows,
                           int64_t n_done, bool complete)
{
    hid_t file = 0;
    rs_status status = RS_OK;
    RS_STEP(rs_h5_create(&file, path));
    RS_STEP(rs_manifest_write(manifest, file));
    for (size_t t = 0; t < manifest->layout.count; t++) {
        RS_STEP(write_table(file, manifest->layout, t, rows));
    }
    RS_STEP(rs_h5_set_int(file, "n_items_done", n_done));
    RS_STEP(rs_h5_set_int(file, "complete", complete));
    RS_STEP(rs_h5_close(&file));
done:
    rs_h5_discard(&file);
    return status;
}
