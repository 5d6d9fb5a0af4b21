/* SKAT-O (Lee et al. 2012): the least p-value T over the grid of rho, referred to its own exact
 * distribution. The statistic is -log10 T, since T itself can underflow. */
#include "assoc/calibration/calibration.h"

static rs_status run_skato(rs_set_scores *scores, rs_outcome *outcome)
{
    return rs_calibrate(scores, &(rs_statistic){.kind = RS_BEST_RHO}, outcome);
}

const rs_test rs_skato_test = {.name = "skato",
                               .needs_reduction = true,
                               .resampling = RS_MAY_BE_RESAMPLED,
                               .run = run_skato,
                               .in_meta = RS_AS_COLLAPSED};
