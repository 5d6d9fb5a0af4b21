/* The score test of the weighted sum of the variants. The effect is the one-step estimate from the
 * null model, for each unit of that sum. */
#include <math.h>

#include "assoc/sums.h"

static rs_status run_burden(rs_evidence *evidence, rs_outcome *outcome)
{
    if (evidence->settings.most_draws > 0 || evidence->settings.alternative != RS_TWO_SIDED) {
        return rs_test_weighted_sum(evidence, outcome);
    }
    if (!rs_kernel_burden_varies(evidence->kernel)) {
        *outcome = rs_untested(RS_NO_VARIANCE);
        return RS_OK;
    }
    double information = evidence->scale * evidence->kernel->burden_variance;
    outcome->beta = evidence->sum / information;
    outcome->se = 1 / sqrt(information);
    outcome->statistic = evidence->sum * outcome->beta;
    return rs_evidence_log_p(evidence, RS_BURDEN_RHO, &outcome->log_p);
}

const rs_test rs_burden_test = {
    .name = "burden", .has_direction = true, .resampling = RS_MAY_BE_RESAMPLED, .run = run_burden};
