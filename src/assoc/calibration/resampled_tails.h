/* The p-value of each kind of statistic under --resample. */
#ifndef RS_ASSOC_CALIBRATION_RESAMPLED_TAILS_H
#define RS_ASSOC_CALIBRATION_RESAMPLED_TAILS_H

#include "assoc/calibration/statistic.h"

rs_calibrator rs_resample_squares, rs_resample_best_rho, rs_resample_best_sum, rs_resample_cauchy,
    rs_resample_squared_parts;

#endif
