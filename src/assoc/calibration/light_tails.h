/* The residuals of a balanced binary trait, or of two sampled extremes, have lighter tails than the
 * normal. With few carriers Q(rho) then varies less than its mixture of chi-squares, which would
 * make a small study's tests conservative (Lee et al. 2012). */
#ifndef RS_ASSOC_CALIBRATION_LIGHT_TAILS_H
#define RS_ASSOC_CALIBRATION_LIGHT_TAILS_H

#include "assoc/set_scores.h"

/* Whether the fourth cumulants of the model's residuals add up to less than zero. */
bool rs_has_light_tails(const rs_null_model *model);

/* Sets the scores' `excess`. */
rs_status rs_light_tails_measure(rs_set_scores *scores);

/* The value that lies as many standard deviations from the mean of the kernel's mixture, at point k
 * of the grid, as q does under the true variance. */
double rs_light_tails_widen(const rs_set_scores *scores, rs_kernel *kernel, size_t k, double q);

#endif
