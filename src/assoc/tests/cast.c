/* The cohort allelic sums test: the score test of carrying any of the variants. */
#include "assoc/calibration/sums.h"
#include "assoc/tests/codings.h"

static rs_status code_cast(const rs_coding_task *task, rs_coding *coding)
{
    return rs_code_pooled(task, 1, coding);
}

const rs_test rs_cast_test = {.name = "cast",
                              .coder = code_cast,
                              .needs_carriers = true,
                              .has_direction = true,
                              .resampling = RS_MAY_BE_RESAMPLED,
                              .run = rs_test_weighted_sum};
