#include "input/sets/annotation_table.h"

#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "input/numbers.h"

rs_status rs_annotation_table_open(rs_annotation_table *table, const char *path, rs_arena *arena)
{
    rs_set_rows *rows = &table->rows;
    table->path = path;
    RS_TRY(rs_rows_open(rows, path));
    RS_TRY(rs_rows_header(rows, &table->columns, arena));
    for (size_t i = 0; i < table->columns.count; i++) {
        const char *name = table->columns.item[i];
        if (rs_looks_like_variant(name)) {
            return rs_text_fail(rows->text,
                                "\"%.60s\" is a variant, but --label needs a first row that names "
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

/* A variant is named by these four columns, or else by its ID, or else by the first column. */
typedef struct {
    size_t place[4], id; /* from 1 */
    bool placed;
} naming_columns;

static naming_columns find_naming(rs_list columns)
{
    static const char *const names[] = {"chrom chr chromosome", "pos position", "ref", "alt"};
    naming_columns found = {.placed = true};
    for (size_t k = 0; k < RS_LENGTH(names); k++) {
        found.place[k] = rs_column_among(columns, names[k]);
        found.placed &= found.place[k] > 0;
    }
    found.id = rs_column_among(columns, "variant variant_id varid snp_id uploaded_variation id snp "
                                        "rsid marker markerid");
    found.id = RS_MAX(found.id, 1);
    return found;
}

static rs_status name_row(const rs_set_rows *rows, naming_columns naming, rs_buffer *name)
{
    name->size = 0;
    for (size_t k = 0; k < (naming.placed ? RS_LENGTH(naming.place) : 1); k++) {
        const char *cell = rs_rows_cell(rows, naming.placed ? naming.place[k] : naming.id);
        if (cell[0] == '\0' || (naming.placed && strchr(cell, ',') != NULL)) {
            return rs_text_fail(rows->text, "the row does not name one variant; give each ALT "
                                            "allele a row of its own, with no empty name");
        }
        RS_TRY(rs_buffer_printf(name, "%s%s", k > 0 ? ":" : "", cell));
    }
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
    rs_buffer name = {0};
    naming_columns naming = find_naming(table->columns);
    size_t n_rows = 0;
    for (;; n_rows++) {
        RS_STEP(rs_rows_next_of(&table->rows, table->columns));
        if (table->rows.count == 0) {
            break;
        }
        rs_variant_name variant;
        RS_STEP(name_row(&table->rows, naming, &name));
        rs_variant_name_parse((rs_word){name.data, name.size}, &variant);
        rs_keep_example(table->example, (rs_word){name.data, name.size});
        RS_STEP(keep_row(table, variant.key, column, count));
    }
    RS_STEP(n_rows > 0 ? RS_OK : rs_fail(RS_BAD_INPUT, "%s has no annotations", table->path));
    rs_note("%s: %zu rows for %zu variants", table->path, n_rows, table->last.count);
done:
    rs_rows_close(&table->rows);
    rs_buffer_free(&name);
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
    rs_buffer_free(&table->text);
    rs_key_table_free(&table->last);
}
