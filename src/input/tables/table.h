/* A table with one row for each sample, read row by row. */
#ifndef RS_INPUT_TABLES_TABLE_H
#define RS_INPUT_TABLES_TABLE_H

#include <stdint.h>

#include "input/fields.h"
#include "input/tables/table_layout.h"

#define RS_NO_COLUMN SIZE_MAX

typedef struct {
    rs_text *text;
    const char *path;
    rs_table_layout layout;
    const char **name; /* from the header, or PLINK's names when there is none */
    size_t n_columns;
    rs_fields row;
    rs_names folded;     /* the distinct names in lower case */
    size_t *last, *twin; /* the last column of each of those, and the one before each column */
    rs_buffer record;
    rs_arena storage;
} rs_text_table;

/* Reads up to the header. Only a sample list may be empty. */
rs_status rs_table_open(rs_text_table *table, const char *path, const rs_table_hints *hints);

/* Moves to the next row, which has a field for every column. */
rs_status rs_table_next(rs_text_table *table, bool *found);

/* The column of this name, in another case if need be, or RS_NO_COLUMN. Fails if there are two. */
rs_status rs_table_find_column(const rs_text_table *table, const char *name, size_t *column);

/* The column with the most usual name for a role, or RS_NO_COLUMN. */
size_t rs_table_find_usual(const rs_text_table *table, rs_column_role role);

/* Sets the error for a name that is not there, with the nearest name and the first few. */
void rs_table_set_unknown(const rs_text_table *table, const char *name, const char *option);
#define rs_table_fail_unknown(table, name, option)                                                 \
    (rs_table_set_unknown(table, name, option), RS_BAD_INPUT)

void rs_table_close(rs_text_table *table);

#endif
