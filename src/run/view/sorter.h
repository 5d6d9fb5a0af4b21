/* Rows in the order of a column. Ties keep their order, and rows without a value come last. */
#ifndef RS_RUN_VIEW_SORTER_H
#define RS_RUN_VIEW_SORTER_H

#include "store/rows.h"

typedef struct rs_held_row rs_held_row;

typedef struct {
    const rs_table *table;
    size_t field;
    bool decreasing;
    uint64_t limit; /* only this many are wanted, and memory follows it; 0 for all */

    rs_held_row **row;
    size_t count, capacity;
    uint64_t n_seen;
} rs_sorter;

/* By p when `column` is NULL; a leading "-" reverses the order. */
rs_status rs_sorter_open(rs_sorter *sorter, const rs_table *table, const char *column,
                         uint64_t limit);
rs_status rs_sorter_add(void *context, const rs_value *row);
rs_status rs_sorter_visit(rs_sorter *sorter, rs_visitor visitor);
void rs_sorter_free(rs_sorter *sorter);

#endif
