#include <string.h>

#include "base/fingerprint.h"
#include "base/memory.h"
#include "store/page_codec.h"
#include "store/paged_table.h"

typedef struct {
    uint64_t number;
    size_t offset, size; /* of its bytes */
} held_row;

typedef struct {
    hid_t file;
    const rs_table *table;
    rs_query *query;
    rs_visitor visitor;
    rs_page_index index;
    bool *chosen; /* for each page */

    rs_paged_column column[RS_MAX_FIELDS];
    char *values[RS_MAX_FIELDS]; /* of the page in memory; NULL for a column that is not needed */
    rs_value row[RS_MAX_FIELDS];
    rs_page_codec codec;
    rs_arena arena;

    /* The wanted rows of a band, which wait to be put back in the order of the run. */
    rs_buffer bytes;
    held_row *held;
    size_t n_held, held_capacity;
} table_reader;

static rs_status open_column(table_reader *reader, size_t k, const char *path, bool *ours)
{
    const rs_query *query = reader->query;
    rs_paged_column *column = &reader->column[k];
    bool own = k < reader->table->n_fields;
    rs_type type = own ? reader->table->field[k].type : RS_INTEGER;
    uint64_t length = 0;
    reader->row[k] = rs_no_value(type);
    column->page_rows = reader->index.page_rows;
    RS_TRY(rs_h5_open_column(&column->dataset, reader->file, path));
    RS_TRY(rs_h5_length(column->dataset, &length));
    *ours = length == reader->index.n_rows &&
            rs_paged_column_is_ours(column, type == RS_TEXT      ? H5T_C_S1
                                            : type == RS_INTEGER ? H5T_NATIVE_INT64
                                                                 : H5T_NATIVE_DOUBLE);
    bool wanted = *ours && (!own || query->fields == 0 || (query->fields >> k & 1));
    return wanted ? RS_TAKE(&reader->arena, reader->values[k], column->page_rows * column->width)
                  : RS_OK;
}

/* h5repack may have stored the same values in another way, and then the index is of no use. */
static rs_status open_columns(table_reader *reader, bool *ours)
{
    const rs_table *table = reader->table;
    rs_status status = RS_OK;
    rs_buffer path = {0};
    for (size_t k = 0; *ours && k < reader->index.n_columns; k++) {
        path.size = 0;
        RS_STEP(k < table->n_fields
                    ? rs_buffer_printf(&path, "%s/%s", table->name, table->field[k].name)
                    : rs_index_row_path(table, &path));
        RS_STEP(open_column(reader, k, path.data, ours));
    }
done:
    rs_buffer_free(&path);
    return status;
}

static size_t rows_on(const rs_page_index *index, size_t page)
{
    return RS_MIN(index->n_rows - page * index->page_rows, index->page_rows);
}

static rs_status load(table_reader *reader, size_t page, size_t k)
{
    const rs_paged_column *column = &reader->column[k];
    char *values = reader->values[k];
    size_t size = rows_on(&reader->index, page) * column->width;
    bool sound = false;
    RS_TRY(rs_page_read(&reader->codec, column, page, values, &sound));
    sound = sound && rs_fingerprint_bytes(0, values, size) ==
                         reader->index.checksum[page * reader->index.n_columns + k];
    for (size_t end = column->width; sound && !column->numeric && end <= size;
         end += column->width) {
        sound = values[end - 1] == '\0';
    }
    return sound ? RS_OK : rs_table_fail_edited(reader->file, reader->table->name);
}

static uint64_t number_of(const table_reader *reader, size_t page, size_t i)
{
    uint64_t number = page * reader->index.page_rows + i;
    if (reader->index.band_rows > 0) {
        memcpy(&number, reader->values[reader->table->n_fields] + i * sizeof number, sizeof number);
    }
    return number;
}

static void take_row(table_reader *reader, size_t i)
{
    for (size_t k = 0; k < reader->table->n_fields; k++) {
        const char *values = reader->values[k];
        if (values != NULL && reader->column[k].numeric) {
            memcpy(&reader->row[k], values + i * sizeof(rs_value), sizeof(rs_value));
        } else if (values != NULL) {
            reader->row[k].text = values + i * reader->column[k].width;
        }
    }
}

static rs_status pass_on(table_reader *reader, uint64_t number)
{
    if (reader->index.band_rows == 0 || reader->query->any_order) {
        reader->query->current = number;
        return reader->visitor.visit(reader->visitor.context, reader->row);
    }
    size_t offset = reader->bytes.size;
    RS_TRY(rs_row_put(&reader->bytes, (rs_layout){reader->table, 1}, 0, reader->row));
    RS_TRY(RS_RESERVE(reader->held, reader->held_capacity, reader->n_held + 1));
    reader->held[reader->n_held++] = (held_row){number, offset, reader->bytes.size - offset};
    return RS_OK;
}

static rs_status read_page(table_reader *reader, size_t page)
{
    const rs_query *query = reader->query;
    size_t n_fields = reader->table->n_fields;
    bool loaded = false;
    RS_TRY(reader->index.band_rows > 0 ? load(reader, page, n_fields) : RS_OK);
    for (size_t i = 0, count = rows_on(&reader->index, page); i < count; i++) {
        uint64_t number = number_of(reader, page, i);
        if (!rs_query_wants_numbers(query, number, number)) {
            continue;
        }
        for (size_t k = 0; !loaded && k < n_fields; k++) {
            RS_TRY(reader->values[k] != NULL ? load(reader, page, k) : RS_OK);
        }
        loaded = true;
        take_row(reader, i);
        if (query->filter == NULL || rs_filter_passes(query->filter, reader->row)) {
            RS_TRY(pass_on(reader, number));
        }
    }
    return RS_OK;
}

static int by_number(const void *first, const void *second)
{
    const held_row *a = first, *b = second;
    return (a->number > b->number) - (a->number < b->number);
}

static rs_status release_band(table_reader *reader)
{
    if (reader->n_held > 1) {
        qsort(reader->held, reader->n_held, sizeof *reader->held, by_number);
    }
    for (size_t i = 0; i < reader->n_held; i++) {
        const held_row *held = &reader->held[i];
        reader->query->current = held->number;
        RS_TRY(rs_rows_decode((rs_cursor){reader->bytes.data + held->offset, held->size},
                              (rs_layout){reader->table, 1}, 0, reader->visitor));
    }
    reader->n_held = reader->bytes.size = 0;
    return RS_OK;
}

static rs_status read_bands(table_reader *reader)
{
    const rs_page_index *index = &reader->index;
    size_t band_pages = RS_MAX(index->band_rows / index->page_rows, 1);
    RS_TRY(RS_TAKE(&reader->arena, reader->chosen, index->n_pages));
    RS_TRY(rs_page_index_choose(index, reader->query->filter, reader->chosen));
    reader->query->n_rows = index->n_rows;
    for (size_t first = 0; first < index->n_pages; first += band_pages) {
        size_t end = RS_MIN(first + band_pages, index->n_pages);
        if (!rs_query_wants_numbers(reader->query, first * index->page_rows,
                                    end * index->page_rows - 1)) {
            continue;
        }
        for (size_t page = first; page < end; page++) {
            RS_TRY(reader->chosen[page] ? read_page(reader, page) : RS_OK);
        }
        RS_TRY(release_band(reader));
    }
    return RS_OK;
}

rs_status rs_paged_table_read(hid_t file, const rs_table *table, rs_query *query,
                              rs_visitor visitor, bool *indexed)
{
    rs_status status = RS_OK;
    table_reader reader = {.file = file, .table = table, .query = query, .visitor = visitor};
    RS_STEP(rs_page_index_read(&reader.index, file, table));
    *indexed = reader.index.n_pages > 0;
    RS_STEP(open_columns(&reader, indexed));
    RS_STEP(*indexed ? read_bands(&reader) : RS_OK);
done:
    for (size_t k = 0; k < RS_MAX_FIELDS; k++) {
        rs_h5_discard(&reader.column[k].dataset);
    }
    rs_page_codec_free(&reader.codec);
    rs_page_index_free(&reader.index);
    rs_arena_free(&reader.arena);
    rs_buffer_free(&reader.bytes);
    free(reader.held);
    return status;
}
