/* A weighted sum of scores, for a quantitative trait whose residuals are not normal. */
#ifndef RS_ASSOC_CALIBRATION_EMPIRICAL_H
#define RS_ASSOC_CALIBRATION_EMPIRICAL_H

#include "assoc/calibration/terms.h"
#include "assoc/set_scores.h"

/* The sum as terms, in the kernel's arena. A class is the carriers whose residuals enter it with
 * nearly the same coefficient. */
rs_status rs_empirical_terms(rs_terms *terms, const rs_set_scores *scores,
                             const rs_contrast *contrast);

/* log P(sign T > bound) by the saddlepoint, with the carriers' residuals drawn with replacement. */
rs_status rs_empirical_log_tail(const rs_terms *terms, const rs_fitted_trait *fitted_trait,
                                double sign, double bound, double *log_p);

/* The most that one residual can add to the sum. */
double rs_empirical_largest(const rs_terms *terms, const rs_fitted_trait *fitted_trait);

#endif
