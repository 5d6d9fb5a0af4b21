/* The score test of each variant alone. For a subset it is the best of them, allowing for their
 * number. */
#include "assoc/calibration/sums.h"
#include "assoc/tests/codings.h"

static rs_status run_single(rs_set_scores *scores, rs_outcome *outcome)
{
    rs_sums sums;
    size_t best = 0;
    RS_TRY(rs_sums_of_columns(&sums, scores, false));
    RS_TRY(rs_sums_test_best(&sums, outcome, &best));
    if (outcome->verdict == RS_TESTED) {
        outcome->column = (int64_t)sums.column[best];
    }
    return RS_OK;
}

const rs_test rs_single_test = {.name = "single",
                                .coder = rs_code_flat_variants,
                                .has_direction = true,
                                .searches = true,
                                .resampling = RS_MAY_BE_RESAMPLED,
                                .run = run_single};
