#include "store/result_columns.h"

#include <string.h>

#define FIELD(id, name, type) {name, type},
static const rs_field fields[RS_N_RESULT_COLUMNS] = {RS_RESULT_COLUMNS(FIELD)};

enum { LAST_OF_FIRST_RELEASE = RS_COLUMN_I_SQUARED };

const rs_field *rs_result_field(rs_result_column column)
{
    return &fields[column];
}

bool rs_result_column_is_recent(const char *name)
{
    const rs_table all = {.field = fields, .n_fields = RS_N_RESULT_COLUMNS};
    size_t column = 0;
    return rs_table_find(&all, name, &column) && column > LAST_OF_FIRST_RELEASE;
}

void rs_result_row_clear(rs_result_row *row)
{
    for (size_t c = 0; c < RS_N_RESULT_COLUMNS; c++) {
        row->cell[c] = rs_no_value(fields[c].type);
    }
}

rs_status rs_result_tables_add_other(rs_result_tables *tables, const rs_table *other, size_t count)
{
    for (size_t t = 0; t < count; t++) {
        if (tables->count == RS_MAX_TABLES || other[t].n_fields > RS_MAX_FIELDS) {
            return rs_fail(RS_BAD_INPUT, "a results file has no room for the table %s",
                           other[t].name);
        }
        tables->column[tables->count] = NULL;
        tables->table[tables->count++] = other[t];
    }
    return RS_OK;
}

rs_status rs_result_tables_add(rs_result_tables *tables, const char *name,
                               const rs_result_column *column, size_t n_columns, rs_arena *arena)
{
    rs_field *field = NULL;
    RS_TRY(RS_TAKE(arena, field, n_columns));
    for (size_t k = 0; k < n_columns; k++) {
        field[k] = fields[column[k]];
    }
    RS_TRY(rs_result_tables_add_other(tables, &(rs_table){name, field, n_columns, false}, 1));
    tables->column[tables->count - 1] = column;
    return RS_OK;
}

rs_status rs_result_tables_extend(rs_result_tables *tables, size_t table, rs_result_column column,
                                  rs_arena *arena)
{
    rs_result_tables longer = {0};
    rs_result_column *all = NULL;
    size_t count = tables->table[table].n_fields;
    RS_TRY(RS_TAKE(arena, all, count + 1));
    memcpy(all, tables->column[table], count * sizeof *all);
    all[count] = column;
    RS_TRY(rs_result_tables_add(&longer, tables->table[table].name, all, count + 1, arena));
    tables->table[table] = longer.table[0];
    tables->column[table] = all;
    return RS_OK;
}

rs_status rs_result_row_put(rs_buffer *bytes, const rs_result_tables *tables, size_t table,
                            const rs_result_row *row)
{
    rs_value kept[RS_MAX_FIELDS];
    for (size_t k = 0; k < tables->table[table].n_fields; k++) {
        kept[k] = row->cell[tables->column[table][k]];
    }
    return rs_row_put(bytes, rs_result_layout(tables), table, kept);
}

void rs_result_reader_open(rs_result_reader *reader, const rs_table *table)
{
    for (size_t c = 0; c < RS_N_RESULT_COLUMNS; c++) {
        size_t k = 0;
        bool found =
            rs_table_find(table, fields[c].name, &k) && table->field[k].type == fields[c].type;
        reader->field[c] = found ? (int)k : -1;
    }
}

void rs_result_row_get(rs_result_row *row, const rs_result_reader *reader, const rs_value *stored)
{
    rs_result_row_clear(row);
    for (size_t c = 0; c < RS_N_RESULT_COLUMNS; c++) {
        if (reader->field[c] >= 0) {
            row->cell[c] = stored[reader->field[c]];
        }
    }
}

rs_status rs_result_row_keep(rs_result_row *row, rs_arena *arena)
{
    for (size_t c = 0; c < RS_N_RESULT_COLUMNS; c++) {
        const char **text = &row->cell[c].text;
        if (fields[c].type == RS_TEXT && (*text)[0] != '\0') {
            RS_TRY(rs_arena_string(arena, *text, strlen(*text), text));
        } else if (fields[c].type == RS_TEXT) {
            *text = "";
        }
    }
    return RS_OK;
}
