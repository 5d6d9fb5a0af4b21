/* The p-value of a search by plain Monte Carlo, and beyond its reach by importance sampling. */
#ifndef RS_META_MONTECARLO_STAGES_H
#define RS_META_MONTECARLO_STAGES_H

#include "meta/montecarlo/statistic.h"

/* The forms of the first draws, for searches that have the same distribution and purpose. */
typedef struct {
    rs_row *form;
    size_t count, capacity; /* in batches */
    rs_noise noise;         /* as it stood after them */
} rs_kept_draws;

rs_status rs_kept_draws_open(rs_kept_draws *kept, const rs_law *law, rs_arena *arena);

/* `kept` may be NULL. The statistic is the largest value, or for ranked pieces -log10 of their
 * least p-value. */
rs_status rs_sample_in_stages(const rs_search *search, rs_kept_draws *kept,
                              const rs_scores_by_study *by_study, rs_outcome *outcome);

#endif
