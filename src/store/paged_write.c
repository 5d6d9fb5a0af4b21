#include <math.h>
#include <string.h>

#include "base/fingerprint.h"
#include "base/memory.h"
#include "store/page_codec.h"
#include "store/paged_table.h"

enum { MOST_BAND_BYTES = 1 << 27 };

typedef struct {
    size_t offset; /* of its bytes in the band */
    uint32_t key[RS_INDEX_KEYS];
} held_row;

typedef struct {
    rs_layout layout; /* of the table alone */
    size_t key_field[RS_INDEX_KEYS], p_field;
    size_t last_key[RS_INDEX_KEYS];
    rs_page_index index;

    /* The band that is being filled. Without bands, that is one page. */
    rs_buffer bytes;
    held_row *held;
    size_t n_held, most_held;
    uint32_t *order; /* in which its rows are stored */
    uint64_t n_written;

    /* The page that is being filled. */
    rs_column_buffer buffer;
    rs_page_summary summary;
    int64_t *number;
    rs_paged_column column[RS_MAX_FIELDS];
    rs_page_codec codec;
} table_writer;

static rs_status write_page(table_writer *writer)
{
    rs_page_index *index = &writer->index;
    size_t count = writer->buffer.count;
    RS_TRY(RS_RESERVE(index->page, index->capacity, index->n_pages + 1));
    RS_TRY(RS_RESERVE(index->checksum, index->checksum_capacity,
                      index->n_checksums + index->n_columns));
    for (size_t k = 0; k < index->n_columns; k++) {
        rs_paged_column *column = &writer->column[k];
        char *values = k < writer->buffer.table->n_fields ? writer->buffer.column[k].bytes
                                                          : (char *)writer->number;
        memset(values + count * column->width, 0, (index->page_rows - count) * column->width);
        index->checksum[index->n_checksums++] =
            rs_fingerprint_bytes(0, values, count * column->width);
        RS_TRY(rs_page_write(&writer->codec, column, index->n_pages, values));
    }
    index->page[index->n_pages++] = writer->summary;
    writer->buffer.count = 0;
    return RS_OK;
}

static rs_status add_to_page(void *context, const rs_value *row)
{
    table_writer *writer = context;
    rs_column_buffer_add(&writer->buffer, row);
    writer->summary.best = fmax(writer->summary.best, row[writer->p_field].real);
    return RS_OK;
}

static rs_status store_row(table_writer *writer, size_t i)
{
    const held_row *row = &writer->held[i];
    rs_page_summary *summary = &writer->summary;
    bool first = writer->buffer.count == 0;
    summary->best = first ? NAN : summary->best;
    for (size_t k = 0; k < RS_INDEX_KEYS; k++) {
        summary->least[k] = first ? row->key[k] : RS_MIN(summary->least[k], row->key[k]);
        summary->most[k] = first ? row->key[k] : RS_MAX(summary->most[k], row->key[k]);
    }
    writer->number[writer->buffer.count] = (int64_t)(writer->n_written + i);
    size_t end = i + 1 < writer->n_held ? row[1].offset : writer->bytes.size;
    RS_TRY(rs_rows_decode((rs_cursor){writer->bytes.data + row->offset, end - row->offset},
                          writer->layout, 0, (rs_visitor){add_to_page, writer}));
    return writer->buffer.count == writer->index.page_rows ? write_page(writer) : RS_OK;
}

/* A counting sort, which keeps each trait's rows in their order. */
static rs_status sort_by_trait(table_writer *writer)
{
    size_t n_traits = writer->index.names[RS_ONLY_TRAIT].count, *start = NULL;
    RS_TRY(RS_NEW(start, n_traits + 1));
    for (size_t i = 0; i < writer->n_held; i++) {
        start[writer->held[i].key[RS_ONLY_TRAIT] + 1]++;
    }
    for (size_t t = 0; t < n_traits; t++) {
        start[t + 1] += start[t];
    }
    for (size_t i = 0; i < writer->n_held; i++) {
        writer->order[start[writer->held[i].key[RS_ONLY_TRAIT]]++] = (uint32_t)i;
    }
    free(start);
    return RS_OK;
}

static rs_status write_band(table_writer *writer)
{
    bool banded = writer->index.band_rows > 0;
    RS_TRY(banded ? sort_by_trait(writer) : RS_OK);
    for (size_t i = 0; i < writer->n_held; i++) {
        RS_TRY(store_row(writer, banded ? writer->order[i] : i));
    }
    writer->n_written += writer->n_held;
    writer->n_held = writer->bytes.size = 0;
    return RS_OK;
}

static rs_status hold_row(void *context, const rs_value *row)
{
    table_writer *writer = context;
    held_row *held = &writer->held[writer->n_held++];
    held->offset = writer->bytes.size;
    for (size_t k = 0; k < RS_INDEX_KEYS; k++) {
        rs_names *names = &writer->index.names[k];
        const char *name = row[writer->key_field[k]].text;
        if (names->count == 0 || strcmp(name, names->name[writer->last_key[k]]) != 0) {
            RS_TRY(rs_names_intern(names, name, &writer->last_key[k]));
        }
        held->key[k] = (uint32_t)writer->last_key[k];
    }
    RS_TRY(rs_row_put(&writer->bytes, writer->layout, 0, row));
    return writer->n_held == writer->most_held ? write_band(writer) : RS_OK;
}

static rs_status create_columns(table_writer *writer, hid_t file)
{
    rs_status status = RS_OK;
    rs_column_buffer *buffer = &writer->buffer;
    rs_buffer row_path = {0};
    RS_STEP(rs_index_row_path(buffer->table, &row_path));
    for (size_t k = 0; k < writer->index.n_columns; k++) {
        bool own = k < buffer->table->n_fields;
        const char *path = row_path.data;
        RS_STEP(own ? rs_column_buffer_path(buffer, k, &path) : RS_OK);
        writer->column[k].page_rows = writer->index.page_rows;
        RS_STEP(rs_paged_column_create(&writer->column[k], file, path,
                                       own ? buffer->column[k].type : H5T_NATIVE_INT64,
                                       writer->index.n_rows));
    }
done:
    rs_buffer_free(&row_path);
    return status;
}

typedef struct {
    const rs_table_rows *rows;
    rs_visitor next;
    size_t field;
    rs_buffer first;
    bool several;
} trait_watch;

static rs_status watch_row(void *context, const rs_value *row)
{
    trait_watch *watch = context;
    const char *trait = row[watch->field].text;
    RS_TRY(watch->first.size == 0 ? rs_buffer_put_string(&watch->first, trait) : RS_OK);
    watch->several = watch->several || strcmp(trait, watch->first.data) != 0;
    return watch->next.visit(watch->next.context, row);
}

static rs_status each_watched_row(void *source, size_t table, rs_visitor visitor)
{
    (void)table;
    trait_watch *watch = source;
    watch->next = visitor;
    return rs_table_rows_each(watch->rows, (rs_visitor){watch_row, watch});
}

static rs_status lay_out(table_writer *writer, const rs_table_rows *rows, rs_page_geometry geometry)
{
    rs_page_index *index = &writer->index;
    rs_column_buffer *buffer = &writer->buffer;
    trait_watch watch = {.rows = rows, .field = writer->key_field[RS_ONLY_TRAIT]};
    rs_status status = rs_table_measure(
        &(rs_table_rows){rows->table, {each_watched_row, &watch}, 0}, buffer, &index->n_rows);
    rs_buffer_free(&watch.first);
    RS_TRY(status);
    RS_TRY(rs_column_buffer_allocate(buffer, RS_MIN(index->n_rows, geometry.page_rows)));
    size_t page_size = 1;
    for (size_t k = 0; k < rows->table->n_fields; k++) {
        page_size += buffer->capacity * buffer->column[k].width;
    }
    index->page_rows = buffer->capacity;
    if (watch.several && index->n_rows > geometry.most_in_order) {
        index->band_rows =
            index->page_rows * RS_MIN(geometry.band_pages, MOST_BAND_BYTES / page_size);
    }
    index->n_columns = rows->table->n_fields + (index->band_rows > 0);
    writer->most_held = RS_MAX(index->band_rows, index->page_rows);
    RS_TRY(RS_TAKE(&buffer->arena, writer->held, writer->most_held));
    RS_TRY(RS_TAKE(&buffer->arena, writer->order, writer->most_held));
    return RS_TAKE(&buffer->arena, writer->number, index->page_rows);
}

static rs_status write_table(table_writer *writer, hid_t file, const rs_table_rows *rows,
                             rs_page_geometry geometry)
{
    const rs_table *table = rows->table;
    RS_TRY(lay_out(writer, rows, geometry));
    RS_TRY(create_columns(writer, file));
    RS_TRY(writer->index.n_rows > 0 ? rs_table_rows_each(rows, (rs_visitor){hold_row, writer})
                                    : RS_OK);
    RS_TRY(write_band(writer));
    RS_TRY(writer->buffer.count > 0 ? write_page(writer) : RS_OK);
    if (writer->n_written != writer->index.n_rows) {
        return rs_fail(RS_IO_ERROR, "the rows of the table %s changed while it was written",
                       table->name);
    }
    for (size_t k = 0; k < writer->index.n_columns; k++) {
        RS_TRY(rs_h5_close(&writer->column[k].dataset));
    }
    RS_TRY(rs_table_set_int(file, table->name, RS_CHECKSUM_ATTRIBUTE,
                            (int64_t)writer->buffer.checksum));
    return writer->index.n_pages > 1 ? rs_page_index_write(&writer->index, file, table) : RS_OK;
}

rs_status rs_paged_table_write(hid_t file, const rs_table_rows *rows, rs_page_geometry geometry)
{
    table_writer writer = {.layout = {rows->table, 1}, .buffer.table = rows->table};
    rs_index_fields(rows->table, writer.key_field, &writer.p_field);
    rs_status status = write_table(&writer, file, rows, geometry);
    for (size_t k = 0; k < RS_MAX_FIELDS; k++) {
        rs_h5_discard(&writer.column[k].dataset);
    }
    rs_column_buffer_free(&writer.buffer);
    rs_page_codec_free(&writer.codec);
    rs_page_index_free(&writer.index);
    rs_buffer_free(&writer.bytes);
    return status;
}
