/* Small p-values of SKAT and SKAT-O under the saddlepoint, by tilted resampling. Rescaled variances
 * account for the skew of the variants that were seen to stray, but not of those that might have,
 * and so give p-values that are too small when cases are rare. */
#ifndef RS_ASSOC_CALIBRATION_TILTING_H
#define RS_ASSOC_CALIBRATION_TILTING_H

#include "assoc/test.h"

enum { RS_MOST_TILTED_VARIANTS = 1000 };

/* Replaces the outcome's p-value when that is small and the draws give a better one. The test is
 * the least p-value over the first `n_rho` points of the grid: 1 for SKAT. */
rs_status rs_tilting_refine(const rs_set_scores *scores, size_t n_rho, rs_outcome *outcome);

/* The least that this can make of a p-value, which is the p-value itself where it does not apply.
 */
double rs_tilting_log_least(const rs_set_scores *scores, double log_p);

#endif
