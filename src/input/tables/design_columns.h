/* What a null model needs of a study beside traits and covariates, such as events or families. The
 * model says which columns those are, and this folder reads them. */
#ifndef RS_INPUT_TABLES_DESIGN_COLUMNS_H
#define RS_INPUT_TABLES_DESIGN_COLUMNS_H

#include "input/tables/grm.h"
#include "input/tables/predictions.h"
#include "input/tables/table_column.h"

typedef struct {
    const char *option; /* that names it, without the dashes */
    const char *name;   /* NULL for a column that is `constant` throughout */
    double constant;
    bool labels;       /* its cells are numbered by their text; otherwise they are as a trait's */
    bool of_one_trait; /* the option's kth column serves the kth trait alone */
    bool all_rows;     /* it is in the table of traits, and rows with no genotypes count too */
    bool not_trait, not_covariate; /* it may not be one as well */
    bool still_covariate;          /* it is one if a table's columns are all taken as covariates */
    /* Checks, and may recode, the values of the n samples. May be NULL. */
    rs_status (*code)(const rs_table_column *column, size_t n);
} rs_column_request;

typedef struct {
    const rs_column_request *item;
    size_t count;
} rs_column_requests;

typedef struct {
    const char *option, *name;
    const double *value; /* for each genotyped sample; one with NaN is not analysed */
    bool of_one_trait;
    rs_reals others; /* with `all_rows`: the values in the rows that no sample takes */
    rs_list labels;  /* with `labels`: the text that each value stands for */
} rs_design_column;

typedef struct {
    rs_design_column *column; /* those of one option are together */
    size_t count;
    rs_kinships kinships;    /* `pair` is NULL when they are not known */
    const rs_grm *dense_grm; /* in their place, a binary file that is still to be read; or NULL */
    const rs_predictions *predictions; /* for each trait, or NULL */
    uint64_t digest; /* of the files that were read although no option names them */
    const void *own; /* what else the model has read */
} rs_design;

/* The first column of an option, or NULL. */
const rs_design_column *rs_design_find(const rs_design *design, const char *option);

/* Clears `included` for each of the n samples that lacks a value which this trait needs. */
void rs_design_exclude(const rs_design *design, size_t trait, bool *included, size_t n);

rs_status rs_design_add(rs_design *design, rs_design_column column, rs_arena *arena);

/* Folds a file into the digest. */
rs_status rs_design_note_file(rs_design *design, const char *path);

/* Appends what was read for a request; `column` is NULL for a constant. */
rs_status rs_design_keep(rs_design *design, const rs_column_request *request,
                         const rs_table_column *column, size_t n, rs_arena *arena);

#endif
