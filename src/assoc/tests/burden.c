/* The score test of the weighted sum of the variants. The effect is the one-step estimate from the
 * null model, for each unit of that sum. */
#include "assoc/calibration/calibration.h"

static rs_status run_burden(rs_set_scores *scores, rs_outcome *outcome)
{
    return rs_calibrate(scores, &(rs_statistic){.kind = RS_BURDEN}, outcome);
}

const rs_test rs_burden_test = {.name = "burden",
                                .has_direction = true,
                                .resampling = RS_MAY_BE_RESAMPLED,
                                .run = run_burden,
                                .in_meta = RS_AS_COLLAPSED};
