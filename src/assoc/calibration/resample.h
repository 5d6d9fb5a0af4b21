/* p-values by resampling, in stages that stop as soon as p is known well enough. */
#ifndef RS_ASSOC_CALIBRATION_RESAMPLE_H
#define RS_ASSOC_CALIBRATION_RESAMPLE_H

#include <math.h>

#include "assoc/test.h"
#include "model/draws.h"

/* Gives a value for each of RS_LANES draws of the kernel's columns. Large values speak against
 * the null, and typical ones are not far from 1 in size. */
typedef void rs_drawn_statistic(const void *context, const rs_draws *draws, double *value);

/* A signed statistic, turned so that it is large under the alternative. */
static inline double rs_directed(double z, rs_alternative alternative)
{
    return alternative == RS_TWO_SIDED ? fabs(z) : alternative == RS_GREATER ? z : -z;
}

/* Sets the p-value and its method. The statistic is set to the observed value, unless it has one.
 */
rs_status rs_resample(const rs_set_scores *scores, rs_drawn_statistic *statistic,
                      const void *context, rs_outcome *outcome);

/* The same in two steps, for a statistic that prepares itself from the draws. */
rs_status rs_resample_open(const rs_set_scores *scores, rs_draws *draws);
rs_status rs_resample_draws(const rs_set_scores *scores, rs_draws *draws,
                            rs_drawn_statistic *statistic, const void *context,
                            rs_outcome *outcome);

/* For a test that makes its own draws, and gives RS_LANES values at a time as above. Of the
 * scores it takes only the fitted trait's seed, the key, the levels and the settings. It sets no
 * method. */
typedef rs_status rs_drawer(void *context, rs_random *random, double *value);
rs_status rs_resample_values(const rs_set_scores *scores, double observed, rs_drawer *draw,
                             void *context, rs_outcome *outcome);

#endif
