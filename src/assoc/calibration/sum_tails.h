/* The p-values of weighted sums of scores, when the user has not asked for resampling. */
#ifndef RS_ASSOC_CALIBRATION_SUM_TAILS_H
#define RS_ASSOC_CALIBRATION_SUM_TAILS_H

#include "assoc/calibration/statistic.h"

rs_calibrator rs_best_sum_tail, rs_cauchy_tail, rs_squared_parts_tail;

/* That of one sum. Under any calibration but none it is by the saddlepoint. */
rs_status rs_contrast_log_p(const rs_set_scores *scores, const rs_contrast *contrast,
                            rs_alternative alternative, double *log_p);

/* Sets Z^2, and the one-step estimate of the effect of one unit of a sum. */
void rs_describe_sum(double score, double variance, rs_outcome *outcome);

#endif
