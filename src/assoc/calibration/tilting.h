/* Small p-values by tilted resampling. It follows a first p-value by the saddlepoint, which is
 * quick but can be wrong by a large factor. For SKAT, that widens the variances of only those
 * variants whose scores were large, although any other variant could as well have had a large
 * score. For a sum of residuals, it lets one outlier count many times. */
#ifndef RS_ASSOC_CALIBRATION_TILTING_H
#define RS_ASSOC_CALIBRATION_TILTING_H

#include "assoc/test.h"

/* Replaces the outcome's p-value when that is small and the draws give a better one. The test is
 * the least p-value over the first `n_rho` points of the grid: 1 for SKAT. */
rs_status rs_tilting_refine(const rs_set_scores *scores, size_t n_rho, rs_outcome *outcome);

/* The same for one sum. A binary trait's needs no draws. */
rs_status rs_tilting_refine_sum(const rs_set_scores *scores, const rs_contrast *contrast,
                                rs_alternative alternative, rs_outcome *outcome);

/* The least that these can make of a p-value, which is the p-value itself where they do not apply.
 */
double rs_tilting_log_least(const rs_set_scores *scores, double log_p);

#endif
