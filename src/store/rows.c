#include "store/rows.h"

#include <string.h>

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

rs_status rs_rows_decode(rs_cursor bytes, rs_layout layout, size_t table, rs_visitor visitor)
{
    rs_value row[RS_MAX_FIELDS];
    while (bytes.left > 0) {
        uint8_t number = 0;
        RS_TRY(RS_GET(&bytes, number));
        if (number >= layout.count) {
            return rs_fail(RS_BAD_INPUT, "a row belongs to no table");
        }
        for (size_t k = 0; k < layout.table[number].n_fields; k++) {
            RS_TRY(layout.table[number].field[k].type == RS_TEXT
                       ? rs_cursor_string(&bytes, &row[k].text)
                       : RS_GET(&bytes, row[k].integer));
        }
        if (number == table) {
            RS_TRY(visitor.visit(visitor.context, row));
        }
    }
    return RS_OK;
}
