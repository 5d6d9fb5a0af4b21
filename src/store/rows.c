#include "store/rows.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"

rs_value rs_no_value(rs_type type)
{
    static const rs_value nothing[] = {
        [RS_TEXT] = {.text = ""}, [RS_INTEGER] = {.integer = -1}, [RS_REAL] = {.real = NAN}};
    return nothing[type];
}

/* A number, or the length of a text, goes six bits to a letter: printf would take most of the time
 * of a report. */
rs_status rs_key_add(rs_buffer *key, rs_type type, rs_value value)
{
    enum { MOST_LETTERS = 11 };
    size_t length = type == RS_TEXT ? strlen(value.text) : 0;
    value = type == RS_REAL && isnan(value.real) ? rs_no_value(type) : value;
    RS_TRY(RS_RESERVE(key->data, key->capacity, key->size + MOST_LETTERS + length + 2));
    char *next = key->data + key->size;
    for (uint64_t left = type == RS_TEXT ? length : (uint64_t)value.integer; left > 0; left >>= 6) {
        *next++ = (char)('0' + (left & 63));
    }
    *next++ = ' ';
    memcpy(next, type == RS_TEXT ? value.text : "", length + 1);
    key->size = (size_t)(next - key->data) + length;
    return RS_OK;
}

bool rs_layout_find(rs_layout layout, const char *name, size_t *table)
{
    for (*table = 0; *table < layout.count; ++*table) {
        if (strcmp(layout.table[*table].name, name) == 0) {
            return true;
        }
    }
    return false;
}

bool rs_table_find(const rs_table *table, const char *name, size_t *field)
{
    for (*field = 0; *field < table->n_fields; ++*field) {
        if (strcmp(table->field[*field].name, name) == 0) {
            return true;
        }
    }
    return false;
}

rs_status rs_row_put(rs_buffer *bytes, rs_layout layout, size_t table, const rs_value *row)
{
    uint8_t number = (uint8_t)table;
    RS_TRY(RS_PUT(bytes, number));
    for (size_t k = 0; k < layout.table[table].n_fields; k++) {
        if (layout.table[table].field[k].type == RS_TEXT) {
            RS_TRY(rs_buffer_put_string(bytes, row[k].text != NULL ? row[k].text : ""));
        } else {
            RS_TRY(RS_PUT(bytes, row[k].integer));
        }
    }
    return RS_OK;
}

/* The bytes of the numbers that end a row, and the count of the fields before them. */
typedef struct {
    size_t n_leading, tail;
} row_shape;

static row_shape shape_of(const rs_table *table)
{
    size_t n_leading = table->n_fields;
    while (n_leading > 0 && table->field[n_leading - 1].type != RS_TEXT) {
        n_leading--;
    }
    return (row_shape){n_leading, (table->n_fields - n_leading) * sizeof(int64_t)};
}

/* Saved covariances are most of a file's rows, and every other table has to pass over them. So the
 * rows of numbers that follow this one in the same table are passed over with it. */
static rs_status skip_tail(rs_cursor *bytes, uint8_t number, row_shape shape)
{
    size_t size = shape.tail;
    while (shape.n_leading == 0 && size < bytes->left && (uint8_t)bytes->next[size] == number) {
        size += 1 + shape.tail;
    }
    const char *skipped = NULL;
    return rs_cursor_span(bytes, size, &skipped);
}

rs_status rs_rows_decode(rs_cursor bytes, rs_layout layout, size_t table, rs_visitor visitor)
{
    rs_value row[RS_MAX_FIELDS];
    row_shape shape[RS_MAX_TABLES];
    for (size_t t = 0; t < layout.count; t++) {
        shape[t] = shape_of(&layout.table[t]);
    }
    while (bytes.left > 0) {
        uint8_t number = 0;
        RS_TRY(RS_GET(&bytes, number));
        if (number >= layout.count) {
            return rs_fail(RS_BAD_INPUT, "a row belongs to no table");
        }
        size_t count = number == table ? layout.table[number].n_fields : shape[number].n_leading;
        for (size_t k = 0; k < count; k++) {
            RS_TRY(layout.table[number].field[k].type == RS_TEXT
                       ? rs_cursor_string(&bytes, &row[k].text)
                       : RS_GET(&bytes, row[k].integer));
        }
        RS_TRY(number == table ? visitor.visit(visitor.context, row)
                               : skip_tail(&bytes, number, shape[number]));
    }
    return RS_OK;
}
