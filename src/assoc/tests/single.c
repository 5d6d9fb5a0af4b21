/* The score test of each variant alone. For a subset it is the best of them, allowing for their
 * number. */
#include "assoc/calibration/calibration.h"
#include "assoc/tests/codings.h"

static rs_status run_single(rs_set_scores *scores, rs_outcome *outcome)
{
    rs_sums sums;
    rs_statistic largest = {.kind = RS_BEST_SUM, .sums = &sums};
    RS_TRY(rs_sums_of_columns(&sums, scores, false));
    RS_TRY(rs_calibrate(scores, &largest, outcome));
    if (outcome->verdict == RS_TESTED) {
        outcome->column = (int64_t)sums.column[largest.best];
    }
    return RS_OK;
}

const rs_test rs_single_test = {.name = "single",
                                .coder = rs_code_flat_variants,
                                .has_direction = true,
                                .searches = true,
                                .resampling = RS_MAY_BE_RESAMPLED,
                                .run = run_single,
                                .in_meta = RS_AS_VARIANTS,
                                .flat_in_meta = true};
