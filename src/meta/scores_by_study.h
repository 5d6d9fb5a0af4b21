/* The scores of several studies for the same variants, and the tests that keep the studies apart.
 */
#ifndef RS_META_SCORES_BY_STUDY_H
#define RS_META_SCORES_BY_STUDY_H

#include "assoc/test.h"

typedef struct rs_scores_by_study_work rs_scores_by_study_work;

/* All is for the pooled minor allele. A study that lacks a variant has zeros for it. A "study" may
 * be a group of studies, whose scores have been summed. */
typedef struct {
    size_t m, n_studies;      /* both at least 1, and the summed V is not zero */
    const double *score;      /* U of each study in turn */
    const double *covariance; /* Cov U of each study in turn, m x m */
    const double *n_samples;  /* of each study */
    const rs_allele *allele;  /* pooled */
    const double *weight;
    const rs_weighting *heterogeneity; /* of the studies' deviations; NULL to take `weight` */

    double cmc_maf, vt_min_mac;
    int64_t most_draws; /* of the last stage of plain Monte Carlo; 0 for a million */
    bool plain_only;    /* no importance sampling */
    rs_reals levels;    /* when there are any, a p-value need only lie on the right side of each */
    uint64_t seed, key; /* the key is the set's */

    rs_arena *arena;
    rs_scores_by_study_work *work; /* starts NULL; what one test leaves in the arena for the next */
} rs_scores_by_study;

/* The statistics that a test's own follows, beyond each study's variants and burden. For a binary
 * trait, the covariances are widened until those have their calibrated p-values. */
enum {
    RS_POOLED_SKAT = 1,
    RS_STACKED_SKAT = 2,
    /* The studies' flat burdens, summed and apart: of all variants, up to `cmc_maf`, or up to
     * RE-VT's threshold. A test has at most one of these. */
    RS_BURDENS = 4,
    RS_RARE_BURDENS = 8,
    RS_BEST_BURDENS = 16,
    RS_ALL_ANCHORS = 31
};

struct rs_studies_test {
    unsigned anchors;
    /* Fills in what applies of an outcome that starts as RS_TESTED. */
    rs_status (*run)(rs_scores_by_study *by_study, rs_outcome *outcome);
    /* Or else the test is the least p-value of this one in any study, with Bonferroni's correction.
     */
    const rs_test *least_of;
};

/* The weights of the studies' deviations from the mean effects. */
rs_status rs_heterogeneity_weights(const rs_scores_by_study *by_study, const double **weight);

/* The frequency threshold that RE-VT chooses; NaN when it has none. */
rs_status rs_best_threshold(const rs_scores_by_study *by_study, double *threshold);

#endif
