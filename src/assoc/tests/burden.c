/* The score test of the weighted sum of the variants. The effect is the one-step estimate from the
 * null model, for each unit of that sum. */
#include <math.h>

#include "assoc/calibration/sums.h"

static rs_status run_burden(rs_set_scores *scores, rs_outcome *outcome)
{
    if (scores->settings.most_draws > 0 || scores->settings.alternative != RS_TWO_SIDED) {
        return rs_test_weighted_sum(scores, outcome);
    }
    if (!rs_kernel_burden_varies(scores->kernel)) {
        *outcome = rs_untested(RS_NO_VARIANCE);
        return RS_OK;
    }
    double information = scores->scale * scores->kernel->burden_variance;
    outcome->beta = scores->sum / information;
    outcome->se = 1 / sqrt(information);
    outcome->statistic = scores->sum * outcome->beta;
    return rs_set_scores_log_p(scores, RS_BURDEN_RHO, &outcome->log_p);
}

const rs_test rs_burden_test = {
    .name = "burden", .has_direction = true, .resampling = RS_MAY_BE_RESAMPLED, .run = run_burden};
