/* The sequence kernel association test with the weighted linear kernel: Q = S'S. */
#include "assoc/tests.h"

static rs_status run_skat(rs_evidence *evidence, rs_outcome *outcome)
{
    outcome->statistic = evidence->squares;
    return rs_evidence_log_p(evidence, 0, &outcome->log_p);
}

const rs_test rs_skat_test = {.name = "skat", .needs_family = true, .run = run_skat};
