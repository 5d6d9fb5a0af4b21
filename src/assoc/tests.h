/* The tests of association. A new one is a file that defines an rs_test, and a line in tests.c. */
#ifndef RS_ASSOC_TESTS_H
#define RS_ASSOC_TESTS_H

#include "assoc/set_scores.h"
#include "assoc/subsets.h"

/* Whether a set was tested, or why not. */
typedef enum {
    RS_TESTED,
    RS_NO_VARIANTS,
    RS_BELOW_MIN_MAC,
    RS_NO_VARIANCE,
    RS_NO_NULL_MODEL,
    RS_TOO_MANY_VARIANTS,
    RS_OUT_OF_MEMORY,
    RS_NOT_CONVERGED,
    RS_NOT_APPLICABLE,
    RS_NO_COVARIANCE, /* a study of a meta-analysis did not send one that is needed */
    RS_VERDICT_COUNT
} rs_verdict;

const char *rs_verdict_name(rs_verdict verdict);
rs_verdict rs_verdict_of(rs_status status);

/* Numbers that do not apply are NaN. */
typedef struct {
    rs_verdict verdict;
    double statistic, log_p, beta, se;
    const char *method; /* NULL without a p-value */

    int64_t draws;         /* behind a Monte Carlo p-value; else 0 */
    double relative_error; /* its standard error, over p */
    /* Where a test that searches found the most: */
    double threshold;
    const char *weighting;
    int64_t column; /* of G; else -1 */
} rs_outcome;

rs_outcome rs_untested(rs_verdict verdict);

typedef enum { RS_NEVER_RESAMPLED, RS_MAY_BE_RESAMPLED, RS_ALWAYS_RESAMPLED } rs_resampling;

/* What a test draws on: variants, the other tests of its subset, or those of all the subsets. */
typedef enum { RS_OF_VARIANTS, RS_OF_TESTS, RS_OF_SUBSETS } rs_test_scope;

typedef struct rs_comparer rs_comparer;

typedef struct {
    const char *name;
    rs_test_scope scope;  /* only a test of variants has a `run` */
    rs_coder *coder;      /* NULL: it takes the subset's own columns and weights */
    bool needs_reduction; /* it calls rs_kernel_reduction, which costs O(m^3) */
    bool needs_carriers;  /* it or its coder reads G or the trait, so U and V are not enough */
    bool has_direction;   /* it follows the settings' alternative */
    bool searches;        /* its outcome says where it found the most */
    rs_resampling resampling;
    /* Why it cannot be done under this model, or NULL. It may itself be NULL. */
    const char *(*objection)(const rs_null_model *model);
    /* Fills in what applies of an outcome that starts as RS_TESTED by the scores's method. */
    rs_status (*run)(rs_set_scores *scores, rs_outcome *outcome);
    const rs_comparer *comparer; /* in place of `run`, for a test of similarity */
} rs_test;

/* Those that a command treats apart. The second takes the first's place under the IBS kernel. */
extern const rs_test rs_skat_test, rs_ibs_skat_test, rs_single_test;

/* Fails with a message that lists the tests. */
rs_status rs_test_find(const char *name, const rs_test **test);

/* Fails with a message that says why the test cannot be done so. */
rs_status rs_test_check(const rs_test *test, const rs_test_settings *settings,
                        const rs_null_model *model);

/* Runs a test. Whatever goes wrong spoils this outcome alone, and shows in its verdict. */
rs_outcome rs_test_run(const rs_test *test, rs_set_scores *scores);

#endif
