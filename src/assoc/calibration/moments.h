/* The small-sample adjustment for a binary trait (Lee et al. 2012, equations 10 and 11): Q(rho) is
 * referred to a chi-square with its exact mean and variance, and the kurtosis of a bootstrap. */
#ifndef RS_ASSOC_CALIBRATION_MOMENTS_H
#define RS_ASSOC_CALIBRATION_MOMENTS_H

#include "assoc/set_scores.h"

rs_status rs_moments_log_p(rs_set_scores *scores, size_t k, double *log_p);

#endif
