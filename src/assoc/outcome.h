/* What became of one test of one set. */
#ifndef RS_ASSOC_OUTCOME_H
#define RS_ASSOC_OUTCOME_H

#include <stdbool.h>
#include <stdint.h>

#include "base/error.h"

/* Whether a set was tested, or why not. */
typedef enum {
    RS_TESTED,
    RS_NO_VARIANTS,
    RS_BELOW_MIN_MAC,
    RS_BELOW_MIN_VARIANTS,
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

/* Whether there is no p-value for another reason than the want of variants. */
static inline bool rs_is_failure(rs_verdict verdict)
{
    return verdict != RS_TESTED && verdict != RS_NO_VARIANTS && verdict != RS_BELOW_MIN_MAC &&
           verdict != RS_BELOW_MIN_VARIANTS && verdict != RS_NO_VARIANCE;
}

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
    double rho;     /* that an optimal test chose */
} rs_outcome;

rs_outcome rs_untested(rs_verdict verdict);

#endif
