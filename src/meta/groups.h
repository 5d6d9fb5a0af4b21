/* The scores for the tests that keep studies apart. Those take all scores as normal, so where
 * they are not, their covariances are widened until normal scores would have calibrated p-values.
 */
#ifndef RS_META_GROUPS_H
#define RS_META_GROUPS_H

#include "meta/summed.h"

typedef struct {
    const rs_summing *summing;
    rs_folding folding; /* of the studies */
    /* By the anchors that each has been widened for. None is made until it is asked for. */
    rs_scores_by_study by_study[RS_ALL_ANCHORS + 1];
} rs_groups;

/* With one study for each group. Each variant's variance, and the burden's, gives the saddlepoint
 * p-value that it has in its group. All is in the arena of the summing's `by_study`. */
rs_status rs_groups_open(rs_groups *groups, const rs_summing *summing, rs_folding folding);

rs_status rs_groups_by_study(rs_groups *groups, unsigned anchors, rs_scores_by_study **by_study);

/* Runs a scan's test in each group, with its own calibration, and gives the least p-value with
 * Bonferroni's correction. A group with nothing to test does not count. */
rs_status rs_groups_least_p(const rs_groups *groups, const rs_test *test, rs_outcome *outcome);

#endif
