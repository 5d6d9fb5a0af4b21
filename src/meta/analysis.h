/* From one set's aligned scores to the outcome of every test, for every mask and frequency limit.
 */
#ifndef RS_META_ANALYSIS_H
#define RS_META_ANALYSIS_H

#include "assoc/analysis.h"
#include "meta/pooled.h"

typedef struct {
    rs_analysis analysis;  /* its tests, settings and levels; nothing else */
    rs_subset_rules rules; /* there are no coders */
    double max_maf;        /* the largest limit */
    rs_pooling_rules pooling;
    const rs_weighting *heterogeneity; /* or NULL */
    bool uncalibrated;
    bool with_effects;    /* and not only p-values */
    const int32_t *group; /* of each study, from 0; NULL when each is its own */
    const char *const *group_label;
    int64_t most_draws;
    bool plain_only;
    uint64_t seed;
} rs_meta_plan;

/* What one study has of a subset. The effects are NaN where it has no variance. */
typedef struct {
    double mac;
    rs_effect burden;
    rs_allele_effect alleles;
} rs_study_effect;

typedef struct {
    rs_study_effect *effect;    /* of each study; NULL when nothing was tested */
    size_t n_studies;           /* that have an effect */
    double q, log_p, i_squared; /* the test of their burdens' heterogeneity; NaN with one study */
    bool lacks_covariance;      /* a study did not send one */
    rs_allele_effect alleles;
} rs_meta_effects;

typedef struct {
    rs_pooled pooled;
    rs_subset *subset;
    rs_outcome *outcome;      /* by subset, then test */
    rs_meta_effects *effects; /* of each subset */
    rs_outcome *alone; /* of each pooled variant, when `single` is among the tests; or NULL */
    rs_allele_effect *alone_effect; /* beside those */
} rs_meta_result;

/* The alignment has been pooled, and `label` has an element for each of its variants or is NULL.
 * `key` is the set's, for random draws. The result lives in `arena`. */
rs_status rs_meta_analyse(rs_meta_result *result, const rs_meta_plan *plan,
                          const rs_alignment *alignment, const rs_column_label *label, uint64_t key,
                          rs_arena *arena);

#endif
