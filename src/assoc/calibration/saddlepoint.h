/* The first calibration of scores that are not normal (Zhao et al. 2020). A weighted sum of scores
 * gets a saddlepoint p-value, and the variances in C are rescaled to give those p-values. */
#ifndef RS_ASSOC_CALIBRATION_SADDLEPOINT_H
#define RS_ASSOC_CALIBRATION_SADDLEPOINT_H

#include "assoc/set_scores.h"

/* A score within this many standard deviations of zero is taken as normal. */
#define RS_SADDLEPOINT_CUTOFF 2.0

rs_status rs_saddlepoint_log_p(const rs_set_scores *scores, const rs_contrast *contrast,
                               rs_alternative alternative, double *log_p);

/* Whether any trait could give the sum a p-value as small as this. A few carriers cannot do more
 * than be all cases, or all controls, or have the most extreme of the residuals. */
rs_status rs_saddlepoint_can_reach(const rs_set_scores *scores, const rs_contrast *contrast,
                                   double log_p, bool *can);

/* Two steps, between which the caller sums `rescaled`. The first makes that kernel, with each
 * variant's variance rescaled. The second sets `stretch`, if the burden's is still too small. */
rs_status rs_saddlepoint_rescale(rs_set_scores *scores);
void rs_saddlepoint_stretch(rs_set_scores *scores, double burden_log_p);

#endif
