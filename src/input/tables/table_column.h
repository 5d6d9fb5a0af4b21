/* One wanted column of a table: its cells as values, and what they show about its coding. The
 * coding is judged on every row, so that it does not depend on which samples are genotyped. */
#ifndef RS_INPUT_TABLES_TABLE_COLUMN_H
#define RS_INPUT_TABLES_TABLE_COLUMN_H

#include "input/numbers.h"
#include "input/tables/table.h"

enum { RS_PLINK_MISSING = -9 };

typedef enum {
    RS_AS_TRAIT,     /* numbers, or words for a case (1) and a control (0) */
    RS_AS_COVARIATE, /* numbers, or words as the indexes of their levels */
    RS_AS_CATEGORY,  /* the index of its level for every cell */
    RS_AS_LABEL,     /* the same, with no limit on the levels */
    RS_AS_SEX        /* PLINK's codes; cells that have none are noted and are no error */
} rs_column_use;

/* The first cell of some kind. */
typedef struct {
    size_t line; /* 0 when there is none */
    char text[48];
} rs_cell_example;

/* The first few distinct values. */
typedef struct {
    double value[4];
    size_t count;
} rs_distinct;

/* Returns whether the value was added. */
bool rs_distinct_add(rs_distinct *distinct, double value);
bool rs_distinct_has(const rs_distinct *distinct, double value);

typedef struct {
    rs_list codes;
    double *numbers; /* each code as a number, or NaN */
} rs_missing_codes;

typedef struct {
    const rs_text_table *table;
    size_t index;
    const char *name;
    rs_column_use use;
    double *value; /* for each genotyped sample; NULL to store none */
    size_t n_stored;
    /* A bit for each rs_number_form of which a further number shows nothing new. */
    unsigned routine;
    rs_cell_example form[RS_NOT_A_NUMBER + 1]; /* by rs_number_form, apart from -9 */
    rs_cell_example minus_nine;
    rs_distinct distinct; /* apart from -9 */
    rs_cell_example spelling[4];
    rs_names levels;   /* of the samples that are stored */
    rs_buffer *others; /* if not NULL, takes the values of the rows that are not stored */
} rs_table_column;

/* Reads the column's cell in the current row of `table`, and stores it unless `sample` is
 * RS_NO_SAMPLE. */
rs_status rs_table_column_read(rs_table_column *column, rs_text_table *table,
                               const rs_missing_codes *missing, size_t sample);

/* The same for all these columns that are of `table`. Of a sample that is not selected, only the
 * sex is stored. */
rs_status rs_table_columns_read(rs_table_column *columns, size_t count, rs_text_table *table,
                                const rs_missing_codes *missing, size_t sample, bool selected);

/* After the last row: fails when a decimal mark in these columns of one table is ambiguous. */
rs_status rs_table_columns_check_marks(const rs_table_column *columns, size_t count,
                                       const rs_text_table *table);

#endif
