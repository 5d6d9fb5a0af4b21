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
} rs_phenotype_options;

/* One value for each genotyped sample. NaN stands for a missing value, for a sample that is not
 * in the table, and for one that the sample lists leave out. */
typedef struct {
    const char *name;
    double *value;
} rs_column;

typedef struct {
    rs_column column;
    bool binary; /* it has two values, recoded as 0 for a control and 1 for a case */
    const char *case_label, *control_label; /* as the table spells them */
    double case_value, control_value;       /* before recoding; 1 and 0 for words */
} rs_trait;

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
    bool *eligible; /* in every table and passing the sample lists, whatever values they lack */
    rs_design design;
    rs_arena storage;
} rs_phenotypes;

/* Reports the overlap of the tables with `samples`, and fails when there is none. */
rs_status rs_phenotypes_load(rs_phenotypes *phenotypes, const rs_phenotype_options *options,
                             const rs_names *samples);

void rs_phenotypes_free(rs_phenotypes *phenotypes);

#endif
