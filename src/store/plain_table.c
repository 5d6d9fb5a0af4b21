#include "store/plain_table.h"

#include <limits.h>
#include <string.h>

#include "base/memory.h"
#include "store/page_codec.h"

rs_status rs_table_set_int(hid_t file, const char *table, const char *name, int64_t value)
{
    rs_status status = RS_OK;
    hid_t group = H5Gopen2(file, table, H5P_DEFAULT);
    if (group < 0) {
        return rs_h5_fail(file, "open", table);
    }
    RS_STEP(rs_h5_set_int(group, name, value));
    RS_STEP(rs_h5_close(&group));
done:
    rs_h5_discard(&group);
    return status;
}

rs_status rs_table_get_int(hid_t file, const char *table, const char *name, int64_t *value)
{
    hid_t group = H5Gopen2(file, table, H5P_DEFAULT);
    if (group < 0) {
        return rs_h5_fail(file, "open", table);
    }
    rs_status status = rs_h5_get_int(group, name, value);
    rs_h5_discard(&group);
    return status;
}

rs_status rs_table_fail_edited(hid_t file, const char *table)
{
    char path[PATH_MAX];
    return rs_fail(RS_BAD_INPUT,
                   "%s is damaged, or was edited: the rows of its table %s are not those that were "
                   "written",
                   H5Fget_name(file, path, sizeof path) > 0 ? path : "the file", table);
}

static rs_status measure_row(void *context, const rs_value *row)
{
    rs_column_buffer *buffer = context;
    for (size_t k = 0; k < buffer->table->n_fields; k++) {
        if (buffer->table->field[k].type == RS_TEXT) {
            size_t width = strlen(row[k].text) + 1;
            buffer->column[k].width = RS_MAX(buffer->column[k].width, width);
        }
    }
    buffer->count++;
    return RS_OK;
}

rs_status rs_table_measure(const rs_table_rows *rows, rs_column_buffer *buffer, uint64_t *n_rows)
{
    RS_TRY(rs_table_rows_each(rows, (rs_visitor){measure_row, buffer}));
    *n_rows = buffer->count;
    buffer->count = 0;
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
    rs_column_buffer_add(buffer, row);
    return buffer->count == buffer->capacity ? flush(buffer) : RS_OK;
}

static rs_status create_column(rs_column_buffer *buffer, size_t k, hid_t file, bool compressed)
{
    rs_column_buffer_column *column = &buffer->column[k];
    const char *path = NULL;
    RS_TRY(rs_column_buffer_path(buffer, k, &path));
    if (!compressed) {
        return rs_h5_create_column(&column->dataset, file, path, column->type, buffer->capacity);
    }
    rs_paged_column paged = {.page_rows = buffer->capacity};
    rs_status status = rs_paged_column_create(&paged, file, path, column->type, 0);
    column->dataset = paged.dataset;
    return status;
}

rs_status rs_plain_table_write(hid_t file, const rs_table_rows *rows, bool compressed)
{
    rs_column_buffer buffer = {.table = rows->table};
    rs_status status = RS_OK;
    uint64_t n_rows = 0;
    RS_STEP(rs_table_measure(rows, &buffer, &n_rows));
    RS_STEP(rs_column_buffer_allocate(&buffer, n_rows));
    for (size_t k = 0; k < buffer.table->n_fields; k++) {
        RS_STEP(create_column(&buffer, k, file, compressed));
    }
    RS_STEP(n_rows > 0 ? rs_table_rows_each(rows, (rs_visitor){add_row, &buffer}) : RS_OK);
    RS_STEP(flush(&buffer));
    for (size_t k = 0; k < buffer.table->n_fields; k++) {
        RS_STEP(rs_h5_close(&buffer.column[k].dataset));
    }
    RS_STEP(rs_table_set_int(file, buffer.table->name, RS_CHECKSUM_ATTRIBUTE,
                             (int64_t)buffer.checksum));
done:
    rs_column_buffer_free(&buffer);
    return status;
}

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

rs_status rs_plain_table_read(hid_t file, const rs_table *table, rs_visitor visitor)
{
    rs_column_buffer buffer = {.table = table};
    uint64_t n_rows = 0;
    int64_t stored = 0;
    rs_status status = RS_OK;
    RS_STEP(rs_column_buffer_open(&buffer, file, &n_rows));
    for (uint64_t first = 0; first < n_rows; first += buffer.count) {
        RS_STEP(rs_column_buffer_read(&buffer, first, RS_MIN(n_rows - first, buffer.capacity)));
        RS_STEP(visit_buffer(&buffer, visitor));
    }
    RS_STEP(rs_table_get_int(file, table->name, RS_CHECKSUM_ATTRIBUTE, &stored));
    RS_STEP((uint64_t)stored == buffer.checksum ? RS_OK : rs_table_fail_edited(file, table->name));
done:
    rs_column_buffer_free(&buffer);
    return status;
}
