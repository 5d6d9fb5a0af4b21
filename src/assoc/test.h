/* A test of association. A new one is a file that defines an rs_test, and a line in
 * run/test_table.c. */
#ifndef RS_ASSOC_TEST_H
#define RS_ASSOC_TEST_H

#include "assoc/outcome.h"
#include "assoc/set_scores.h"
#include "assoc/subsets.h"

typedef enum { RS_NEVER_RESAMPLED, RS_MAY_BE_RESAMPLED, RS_ALWAYS_RESAMPLED } rs_resampling;

/* What a test draws on: variants, the other tests of its subset, or those of all the subsets. */
typedef enum { RS_OF_VARIANTS, RS_OF_TESTS, RS_OF_SUBSETS } rs_test_scope;

/* The columns that a test takes in a meta-analysis, which has no genotypes for its coder. */
typedef enum {
    RS_NOT_IN_META,  /* it needs more than U, V and counts */
    RS_AS_COLLAPSED, /* the variants, with the ultra-rare summed where the plan collapses them */
    RS_AS_VARIANTS,
    RS_AS_POOLED,   /* the variants, with those up to `cmc_maf` summed */
    RS_AS_INDICATOR /* whether a sample carries any, which each study must have scored */
} rs_meta_columns;

typedef struct rs_comparer rs_comparer;
typedef struct rs_studies_test rs_studies_test;

typedef struct rs_test {
    const char *name;
    rs_test_scope scope;      /* only a test of variants has a `run` */
    rs_coder *coder;          /* NULL: it takes the subset's own columns and weights */
    bool needs_reduction;     /* it calls rs_kernel_reduction, which costs O(m^3) */
    bool lists_missing_calls; /* it needs them among the carriers */
    bool has_direction;       /* it follows the settings' alternative */
    bool searches;            /* its outcome says where it found the most */
    rs_resampling resampling;
    /* Why it cannot be done under this model, or NULL. It may itself be NULL. */
    const char *(*objection)(const rs_null_model *model);
    /* Fills in what applies of an outcome that starts as RS_TESTED. */
    rs_status (*run)(rs_set_scores *scores, rs_outcome *outcome);
    const rs_comparer *comparer; /* in place of `run`, for a test of similarity */
    bool joint;                  /* it compares a fitted trait's `joint`, and not its `ranks` */

    rs_meta_columns in_meta;
    bool flat_in_meta;                  /* each of those columns has the weight 1 */
    const struct rs_test *of_indicator; /* the test that is then made of that one column */
    const rs_studies_test *apart;       /* in place of `run`, for a test that keeps studies apart */
} rs_test;

/* Those that are called by name. */
extern const rs_test rs_skat_test, rs_burden_test, rs_skato_test, rs_single_test;

typedef enum {
    RS_KERNEL_LINEAR,
    RS_KERNEL_IBS,
    RS_KERNEL_QUADRATIC,
    RS_KERNEL_INTERACTION
} rs_skat_kernel;

const rs_test *rs_skat_test_with(rs_skat_kernel kernel);

/* An `objection` that several tests have. */
const char *rs_needs_cases_and_controls(const rs_null_model *model);

/* Fails with a message that says why the test cannot be done so. */
rs_status rs_test_check(const rs_test *test, const rs_test_settings *settings,
                        const rs_null_model *model);

/* Runs a test. Whatever goes wrong spoils this outcome alone, and shows in its verdict. */
rs_outcome rs_test_run(const rs_test *test, rs_set_scores *scores);

#endif
