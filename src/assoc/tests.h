/* The tests of association. A new one is a file that defines an rs_test, and a line in tests.c. */
#ifndef RS_ASSOC_TESTS_H
#define RS_ASSOC_TESTS_H

#include "assoc/evidence.h"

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
    RS_VERDICT_COUNT
} rs_verdict;

const char *rs_verdict_name(rs_verdict verdict);
rs_verdict rs_verdict_of(rs_status status);

/* Numbers that do not apply are NaN. */
typedef struct {
    rs_verdict verdict;
    double statistic, log_p, beta, se;
    const char *method; /* NULL without a p-value */
} rs_outcome;

rs_outcome rs_untested(rs_verdict verdict);

typedef struct {
    const char *name;
    bool needs_family; /* it calls rs_kernel_family, which costs O(m^3) */
    /* Fills in what applies of an outcome that starts as RS_TESTED by the evidence's method. */
    rs_status (*run)(rs_evidence *evidence, rs_outcome *outcome);
} rs_test;

/* Fails with a message that lists the tests. */
rs_status rs_test_find(const char *name, const rs_test **test);

/* Runs a test. Whatever goes wrong spoils this outcome alone, and shows in its verdict. */
rs_outcome rs_test_run(const rs_test *test, rs_evidence *evidence);

#endif
