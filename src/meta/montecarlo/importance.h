/* The p-value of a search by importance sampling, with about the same relative error at any depth.
 */
#ifndef RS_META_MONTECARLO_IMPORTANCE_H
#define RS_META_MONTECARLO_IMPORTANCE_H

#include "meta/montecarlo/statistic.h"

/* Sets the statistic only for ranked pieces. */
rs_status rs_sample_by_importance(const rs_search *search, const rs_scores_by_study *by_study,
                                  rs_outcome *outcome);

#endif
