/* A table of annotations, whose header names its columns. Only those that are used are kept. */
#ifndef RS_INPUT_SETS_ANNOTATION_TABLE_H
#define RS_INPUT_SETS_ANNOTATION_TABLE_H

#include "input/sets/key_table.h"
#include "input/sets/rows.h"
#include "input/sets/variant_names.h"

typedef struct {
    const char *path;
    rs_list columns;
    /* A variant is named by these four columns, or else by its ID, or else by the first column.
     * They count from 1. */
    size_t place[4], id;
    bool placed;
    rs_set_rows rows;  /* until the table is read */
    rs_buffer name;    /* of the variant of that row */
    rs_buffer text;    /* for each row, the link to the variant's row before, and then its cells */
    rs_key_table last; /* the link to each variant's last row */
    char example[RS_EXAMPLE_SIZE];
} rs_annotation_table;

/* Reads the header. */
rs_status rs_annotation_table_open(rs_annotation_table *table, const char *path, rs_arena *arena);

/* Whether a column, from 1, is one of those that name a variant. */
bool rs_annotation_table_names_by(const rs_annotation_table *table, size_t column);

/* For a caller that keeps the cells itself: moves `rows` on, and gives the key of its variant. */
rs_status rs_annotation_table_next(rs_annotation_table *table, uint64_t *key);

/* Keeps a cell of each row for each of `column`, which count from 1; the cell for 0 is empty. */
rs_status rs_annotation_table_read(rs_annotation_table *table, const size_t *column, size_t count);

/* The link to a variant's first row, or 0. */
uint64_t rs_annotation_table_find(const rs_annotation_table *table, uint64_t key);

/* Fills the cells of a row, and returns the link to the next. */
uint64_t rs_annotation_table_row(const rs_annotation_table *table, uint64_t link, rs_word *cell,
                                 size_t count);

void rs_annotation_table_free(rs_annotation_table *table);

#endif
