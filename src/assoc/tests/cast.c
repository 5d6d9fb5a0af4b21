/* The cohort allelic sums test: the score test of carrying any of the variants. */
#include "assoc/calibration/calibration.h"
#include "assoc/tests/codings.h"

static rs_status code_cast(const rs_coding_task *task, rs_coding *coding)
{
    return rs_code_pooled(task, 1, coding);
}

static rs_status run_cast(rs_set_scores *scores, rs_outcome *outcome)
{
    rs_sums sums;
    RS_TRY(rs_sums_of_all(&sums, scores));
    return rs_calibrate(scores, &(rs_statistic){.kind = RS_BEST_SUM, .sums = &sums}, outcome);
}

const rs_test rs_cast_test = {.name = "cast",
                              .coder = code_cast,
                              .has_direction = true,
                              .resampling = RS_MAY_BE_RESAMPLED,
                              .run = run_cast,
                              .in_meta = RS_AS_INDICATOR,
                              .of_indicator = &rs_burden_test};
