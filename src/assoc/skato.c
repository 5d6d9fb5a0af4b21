/* SKAT-O (Lee et al. 2012): the least p-value T over the grid of rho, referred to its own exact
 * distribution. The statistic is -log10 T, since T itself can underflow. */
#include <math.h>

#include "assoc/tests.h"

static rs_status run_skato(rs_evidence *evidence, rs_outcome *outcome)
{
    double log_minimum = 0;
    for (size_t k = 0; k < RS_RHO_COUNT; k++) {
        double log_p = 0;
        RS_TRY(rs_evidence_log_p(evidence, k, &log_p));
        log_minimum = fmin(log_minimum, log_p);
    }
    outcome->statistic = fabs(log_minimum) / M_LN10;
    return rs_evidence_log_minimum_p(evidence, log_minimum, &outcome->log_p);
}

const rs_test rs_skato_test = {.name = "skato", .needs_family = true, .run = run_skato};
