/* A table as a group of datasets, written and read from end to end. */
#ifndef RS_STORE_PLAIN_TABLE_H
#define RS_STORE_PLAIN_TABLE_H

#include "store/column_buffer.h"

/* Rows of one table that can be gone through more than once. */
typedef struct {
    const rs_table *table; /* its name is the path of its group */
    rs_rows rows;
    size_t number; /* under which `rows` has it */
} rs_table_rows;

static inline rs_status rs_table_rows_each(const rs_table_rows *rows, rs_visitor visitor)
{
    return rows->rows.each(rows->rows.source, rows->number, visitor);
}

/* Counts the rows, and gives the buffer the width of each text column. */
rs_status rs_table_measure(const rs_table_rows *rows, rs_column_buffer *buffer, uint64_t *n_rows);

rs_status rs_plain_table_write(hid_t file, const rs_table_rows *rows, bool compressed);

/* Fails at the end when the rows are not those that were written. */
rs_status rs_plain_table_read(hid_t file, const rs_table *table, rs_visitor visitor);

/* An integer attribute of a table's group. */
rs_status rs_table_set_int(hid_t file, const char *table, const char *name, int64_t value);
rs_status rs_table_get_int(hid_t file, const char *table, const char *name, int64_t *value);

rs_status rs_table_fail_edited(hid_t file, const char *table);

#endif
