/* Hiding the scores of the rarest variants before they are saved. A singleton's score is one
 * person's residual, and for a binary trait its sign is their diagnosis. */
#ifndef RS_META_RARE_SCORES_H
#define RS_META_RARE_SCORES_H

#include "meta/study.h"

typedef enum { RS_POOL_RARE, RS_WITHHOLD_RARE } rs_rare_treatment;

typedef struct {
    int64_t min_mac; /* 0 hides nothing */
    int treatment;   /* an rs_rare_treatment */
} rs_rare_score_options;

/* Changes a summary of rs_summarise. `masks` has the bits of each variant.
 *
 * The rare variants with the same masks make a pool. Each is given a share of the pool's score in
 * proportion to its copies, and V is changed to match. So the scores are still a linear function of
 * the true ones with a known covariance, and any sum of whole pools is as it was. A pool that is
 * itself too rare is withheld, which leaves its variants no score and no variance. */
rs_status rs_hide_rare_scores(rs_scored_set *summary, const uint64_t *masks,
                              rs_rare_score_options options, rs_arena *arena);

#endif
