/* The columns and files that describe a study's design: events, cutoffs, a cohort, families. */
#ifndef RS_INPUT_TABLES_DESIGN_COLUMNS_H
#define RS_INPUT_TABLES_DESIGN_COLUMNS_H

#include "input/tables/phenotypes.h"
#include "input/tables/table_column.h"

/* Each column is NULL when it was not asked for. */
typedef struct {
    const rs_design_options *options;
    rs_table_column *events; /* one for each trait */
    rs_table_column *cutoff[2], *primary, *family;
    const char *cutoff_name[2]; /* of a column; NULL for a number, */
    double cutoff_value[2];     /* which may be infinite */
    rs_buffer others;           /* the primary trait in the rows that are not stored */
} rs_design_reader;

/* Checks the options, and tells the cutoffs that are numbers from those that name columns. */
rs_status rs_design_reader_open(rs_design_reader *reader, const rs_design_options *options,
                                size_t n_traits, rs_arena *arena);

/* After the tables are read and the traits coded: fills the design, and the traits' events. */
rs_status rs_design_reader_finish(const rs_design_reader *reader, rs_phenotypes *phenotypes);

#endif
