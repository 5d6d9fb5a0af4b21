/* Traits and covariates, read from the user's tables and lined up with the genotyped samples. */
#ifndef RS_INPUT_TABLES_PHENOTYPES_H
#define RS_INPUT_TABLES_PHENOTYPES_H

#include <stdbool.h>

#include "input/tables/design_columns.h"

typedef struct {
    const char *pheno;         /* the table of traits */
    const char *covar;         /* a second table with the covariates, or NULL */
    const char *id_column;     /* NULL: recognise it */
    const char *sex_column;    /* NULL: a column with one of the usual names, if there is one */
    const char *keep, *remove; /* sample lists, or NULL */
    rs_list traits, covariates;
    rs_list categorical; /* numeric covariates to be taken as categories */
    rs_list missing;     /* further codes for a missing value */
    rs_column_requests design;
    bool may_defer; /* traits that would take much of the memory are checked, but not stored */
} rs_phenotype_options;

/* With more traits than this, nothing is said of each. */
enum { RS_MOST_TRAITS_LOGGED = 20 };

/* One value for each genotyped sample. NaN stands for a missing value, for a sample that is not
 * in the table, and for one that the sample lists leave out. */
typedef struct {
    const char *name;
    double *value;
} rs_column;

typedef struct {
    rs_column column; /* its values are NULL while they are not in memory */
    bool binary;      /* it has two values, recoded as 0 for a control and 1 for a case */
    const char *case_label, *control_label; /* as the table spells them */
    double case_value, control_value;       /* before recoding; 1 and 0 for words */
    size_t n_values;                        /* at most */
    const char *warnings;                   /* about its coding, or NULL */
} rs_trait;

typedef struct rs_trait_table rs_trait_table;

typedef struct {
    const rs_names *samples; /* borrowed; NULL for simulated ones */
    size_t n_samples;
    rs_trait *traits;
    size_t n_traits;
    /* No intercept. A category is one 0/1 column named "covariate=level" for each level but the
     * first in sorted order. */
    rs_column *covariates;
    size_t n_covariates;
    bool *male, *female; /* for each genotyped sample; NULL when no table gives the sex */
    bool *eligible;   /* in every table and passing the sample lists, whatever values they lack */
    uint64_t *family; /* see families.h; NULL when no table has them */
    rs_design design;
    rs_trait_table *trait_table;     /* how to read the traits again; NULL when they cannot be */
    rs_arena storage, trait_storage; /* the second has the traits' values, labels and warnings */
} rs_phenotypes;

/* Reports the overlap of the tables with `samples`, and fails when there is none. */
rs_status rs_phenotypes_load(rs_phenotypes *phenotypes, const rs_phenotype_options *options,
                             const rs_names *samples);

/* Drops the values of all the traits, and reads those of some. It needs `trait_table`, and says
 * nothing. What the options of rs_phenotypes_load point to must still be there. */
rs_status rs_phenotypes_read_traits(rs_phenotypes *phenotypes, size_t first, size_t count);

void rs_phenotypes_free(rs_phenotypes *phenotypes);

#endif
