/* The columns that the items of --trait and --covariates stand for. An item is a column's name,
 * which always wins; or @FILE, with an item on each line; or a wildcard; or a range. */
#ifndef RS_INPUT_TABLES_COLUMN_NAMES_H
#define RS_INPUT_TABLES_COLUMN_NAMES_H

#include "input/tables/table.h"

typedef struct {
    const char *option; /* for messages */
    rs_list given;
    rs_list items; /* with the lines of the files that exist in place of those */
    size_t *start; /* of each that was given, and of the end, among the items */
    rs_arena *arena;
} rs_column_list;

/* Reads the files. That comes before the tables, whose headers are found by the names in them. */
rs_status rs_column_list_read(rs_column_list *list, const char *option, rs_list given,
                              rs_arena *arena);

typedef struct {
    const rs_text_table *table[2]; /* the second may be NULL, and is searched first */
    /* Whether wildcards and ranges pass over the column of this name. */
    bool (*skips)(const void *context, const char *name);
    const void *context;
    bool all_but_star; /* the item "*" stands for nothing, and nothing is reported */
} rs_column_scope;

/* Gives the names in the order of the items. A wildcard or a range adds only those that are not
 * there yet or named elsewhere. An item that is none of these is kept, for the caller to refuse. */
rs_status rs_column_list_expand(const rs_column_list *list, const rs_column_scope *scope,
                                rs_list *names);

#endif
