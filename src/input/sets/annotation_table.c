#include "input/sets/annotation_table.h"

#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "input/numbers.h"

static void find_naming(rs_annotation_table *table)
{
    static const char *const names[] = {"chrom chr chromosome", "pos position", "ref", "alt"};
    table->placed = true;
    for (size_t k = 0; k < RS_LENGTH(names); k++) {
        table->place[k] = rs_column_among(table->columns, names[k]);
        table->placed &= table->place[k] > 0;
    }
    table->id = rs_column_among(table->columns, "variant variant_id varid snp_id "
                                                "uploaded_variation id snp rsid marker markerid");
    table->id = RS_MAX(table->id, (size_t)!table->placed);
}

rs_status rs_annotation_table_open(rs_annotation_table *table, const char *path, rs_arena *arena)
{
    rs_set_rows *rows = &table->rows;
    table->path = path;
    RS_TRY(rs_rows_open(rows, path));
    RS_TRY(rs_rows_header(rows, &table->columns, arena));
    find_naming(table);
    for (size_t i = 0; i < table->columns.count; i++) {
        const char *name = table->columns.item[i];
        if (rs_looks_like_variant(name)) {
            return rs_text_fail(
                rows->text,
                "\"%.60s\" is a variant, but this table needs a first row that names "
                "the columns; add one",
                name);
        }
        for (size_t k = 0; k < i; k++) {
            if (name[0] != '\0' && strcmp(name, table->columns.item[k]) == 0) {
                return rs_text_fail(rows->text, "two columns are named %.60s; rename one", name);
            }
        }
    }
    return table->columns.count > 1
               ? RS_OK
               : rs_fail(RS_BAD_INPUT, "%s has no header with a variant and its annotations", path);
}

bool rs_annotation_table_names_by(const rs_annotation_table *table, size_t column)
{
    bool names = column == table->id;
    for (size_t k = 0; k < RS_LENGTH(table->place); k++) {
        names |= column == table->place[k];
    }
    return names;
}

rs_status rs_annotation_table_next(rs_annotation_table *table, uint64_t *key)
{
    const rs_set_rows *rows = &table->rows;
    rs_buffer *name = &table->name;
    RS_TRY(rs_rows_next_of(&table->rows, table->columns));
    if (rows->count == 0) {
        return RS_OK;
    }
    name->size = 0;
    for (size_t k = 0; k < (table->placed ? RS_LENGTH(table->place) : 1); k++) {
        const char *cell = rs_rows_cell(rows, table->placed ? table->place[k] : table->id);
        if (cell[0] == '\0' || (table->placed && strchr(cell, ',') != NULL)) {
            return rs_text_fail(rows->text, "the row does not name one variant; give each ALT "
                                            "allele a row of its own, with no empty name");
        }
        RS_TRY(rs_buffer_printf(name, "%s%s", k > 0 ? ":" : "", cell));
    }
    rs_variant_name variant;
    rs_variant_name_parse((rs_word){name->data, name->size}, &variant);
    rs_keep_example(table->example, (rs_word){name->data, name->size});
    *key = variant.key;
    return RS_OK;
}

static rs_status keep_row(rs_annotation_table *table, uint64_t key, const size_t *column,
                          size_t count)
{
    uint64_t *last = NULL, link = table->text.size + 1;
    RS_TRY(rs_key_table_put(&table->last, key, &last));
    RS_TRY(RS_PUT(&table->text, *last));
    *last = link;
    for (size_t k = 0; k < count; k++) {
        const char *cell = rs_rows_cell(&table->rows, column[k]), *comma = strchr(cell, ',');
        size_t start = table->text.size;
        double number = 0;
        RS_TRY(rs_buffer_put_string(&table->text, cell));
        if (comma != NULL && rs_parse_decimal(cell, &number)) {
            table->text.data[start + (size_t)(comma - cell)] = '.';
        }
    }
    return RS_OK;
}

rs_status rs_annotation_table_read(rs_annotation_table *table, const size_t *column, size_t count)
{
    rs_status status = RS_OK;
    size_t n_rows = 0;
    for (;; n_rows++) {
        uint64_t key = 0;
        RS_STEP(rs_annotation_table_next(table, &key));
        if (table->rows.count == 0) {
            break;
        }
        RS_STEP(keep_row(table, key, column, count));
    }
    RS_STEP(n_rows > 0 ? RS_OK : rs_fail(RS_BAD_INPUT, "%s has no annotations", table->path));
    rs_note("%s: %zu rows for %zu variants", table->path, n_rows, table->last.count);
done:
    rs_rows_close(&table->rows);
    return status;
}

uint64_t rs_annotation_table_find(const rs_annotation_table *table, uint64_t key)
{
    const uint64_t *link = rs_key_table_find(&table->last, key);
    return link != NULL ? *link : 0;
}

uint64_t rs_annotation_table_row(const rs_annotation_table *table, uint64_t link, rs_word *cell,
                                 size_t count)
{
    const char *next = table->text.data + link - 1;
    memcpy(&link, next, sizeof link);
    next += sizeof link;
    for (size_t k = 0; k < count; k++) {
        cell[k] = rs_word_of(next);
        next += cell[k].length + 1;
    }
    return link;
}

void rs_annotation_table_free(rs_annotation_table *table)
{
    rs_rows_close(&table->rows);
    rs_buffer_free(&table->name);
    rs_buffer_free(&table->text);
    rs_key_table_free(&table->last);
}
