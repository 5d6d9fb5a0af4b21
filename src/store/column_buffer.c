#include "store/column_buffer.h"

#include <stdio.h>
#include <string.h>

#include "base/fingerprint.h"
#include "base/memory.h"

enum { MOST_ROWS = 8192, MOST_BYTES = 1 << 23 };

static rs_status make_type(rs_column_buffer_column *column, rs_type type)
{
    column->width = type == RS_TEXT ? RS_MAX(column->width, 1) : sizeof(rs_value);
    column->type = H5Tcopy(type == RS_TEXT      ? H5T_C_S1
                           : type == RS_INTEGER ? H5T_NATIVE_INT64
                                                : H5T_NATIVE_DOUBLE);
    bool made =
        column->type > 0 && (type != RS_TEXT || (H5Tset_size(column->type, column->width) >= 0 &&
                                                 H5Tset_cset(column->type, H5T_CSET_UTF8) >= 0));
    return made ? RS_OK : rs_fail(RS_NO_MEMORY, "out of memory for an HDF5 type");
}

rs_status rs_column_buffer_allocate(rs_column_buffer *buffer, uint64_t n_rows)
{
    size_t row_width = 1;
    for (size_t k = 0; k < buffer->table->n_fields; k++) {
        RS_TRY(make_type(&buffer->column[k], buffer->table->field[k].type));
        row_width += buffer->column[k].width;
    }
    size_t most = RS_MIN((size_t)MOST_ROWS, MOST_BYTES / row_width);
    buffer->capacity = RS_MAX(RS_MIN(n_rows, most), 1);
    for (size_t k = 0; k < buffer->table->n_fields; k++) {
        RS_TRY(RS_TAKE(&buffer->arena, buffer->column[k].bytes,
                       buffer->capacity * buffer->column[k].width));
    }
    return RS_OK;
}

rs_status rs_column_buffer_path(rs_column_buffer *buffer, size_t field, const char **path)
{
    const char *table = buffer->table->name, *column = buffer->table->field[field].name;
    size_t size = strlen(table) + strlen(column) + 2;
    char *text = NULL;
    RS_TRY(RS_TAKE(&buffer->arena, text, size));
    snprintf(text, size, "%s/%s", table, column);
    *path = text;
    return RS_OK;
}

void rs_column_buffer_add(rs_column_buffer *buffer, const rs_value *row)
{
    for (size_t k = 0; k < buffer->table->n_fields; k++) {
        size_t width = buffer->column[k].width;
        char *element = buffer->column[k].bytes + buffer->count * width;
        if (buffer->table->field[k].type == RS_TEXT) {
            strncpy(element, row[k].text, width);
        } else {
            memcpy(element, &row[k], sizeof row[k]);
        }
    }
    rs_column_buffer_add_to_checksum(buffer, row);
    buffer->count++;
}

rs_status rs_column_buffer_open(rs_column_buffer *buffer, hid_t file, uint64_t *n_rows)
{
    for (size_t k = 0; k < buffer->table->n_fields; k++) {
        rs_column_buffer_column *column = &buffer->column[k];
        const char *path = NULL;
        uint64_t length = 0;
        RS_TRY(rs_column_buffer_path(buffer, k, &path));
        RS_TRY(rs_h5_open_column(&column->dataset, file, path));
        RS_TRY(rs_h5_length(column->dataset, &length));
        if (k > 0 && length != *n_rows) {
            return rs_fail(RS_BAD_INPUT, "the file is damaged: %s has another length than %s", path,
                           buffer->table->field[0].name);
        }
        *n_rows = length;
        hid_t type = H5Dget_type(column->dataset);
        column->width = H5Tget_size(type) + 1;
        rs_h5_discard(&type);
    }
    return rs_column_buffer_allocate(buffer, *n_rows);
}

rs_status rs_column_buffer_read(rs_column_buffer *buffer, uint64_t first, size_t count)
{
    buffer->count = 0;
    for (size_t k = 0; k < buffer->table->n_fields; k++) {
        const rs_column_buffer_column *column = &buffer->column[k];
        RS_TRY(rs_h5_read(column->dataset, column->type, first, count, column->bytes));
    }
    buffer->count = count;
    return RS_OK;
}

void rs_column_buffer_row(const rs_column_buffer *buffer, size_t i, rs_value *row)
{
    for (size_t k = 0; k < buffer->table->n_fields; k++) {
        const char *element = buffer->column[k].bytes + i * buffer->column[k].width;
        if (buffer->table->field[k].type == RS_TEXT) {
            row[k].text = element;
        } else {
            memcpy(&row[k], element, sizeof row[k]);
        }
    }
}

void rs_column_buffer_add_to_checksum(rs_column_buffer *buffer, const rs_value *row)
{
    for (size_t k = 0; k < buffer->table->n_fields; k++) {
        buffer->checksum =
            buffer->table->field[k].type == RS_TEXT
                ? rs_fingerprint_bytes(buffer->checksum, row[k].text, strlen(row[k].text))
                : rs_fingerprint_bytes(buffer->checksum, &row[k].integer, sizeof row[k].integer);
    }
}

void rs_column_buffer_free(rs_column_buffer *buffer)
{
    for (size_t k = 0; k < RS_MAX_FIELDS; k++) {
        rs_h5_discard(&buffer->column[k].dataset);
        rs_h5_discard(&buffer->column[k].type);
    }
    rs_arena_free(&buffer->arena);
}
