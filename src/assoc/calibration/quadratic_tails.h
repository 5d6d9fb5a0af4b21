/* The p-values of Q(rho), when the user has not asked for resampling. */
#ifndef RS_ASSOC_CALIBRATION_QUADRATIC_TAILS_H
#define RS_ASSOC_CALIBRATION_QUADRATIC_TAILS_H

#include "assoc/calibration/statistic.h"

rs_calibrator rs_burden_tail, rs_squares_tail, rs_best_rho_tail;

/* That of Q(rho) at point k of the grid, before any tilted resampling. The scores keep it. */
rs_status rs_rho_log_p(rs_set_scores *scores, size_t k, double *log_p);

#endif
