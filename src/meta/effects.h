/* The effect of a sum of variants in each study and in all, and their heterogeneity. */
#ifndef RS_META_EFFECTS_H
#define RS_META_EFFECTS_H

#include "meta/analysis.h"

/* Some of the pooled variants, each with its weight in a sum. */
typedef struct {
    const rs_pooled *pooled;
    const rs_alignment *alignment;
    rs_columns columns;
    const double *weight; /* NULL when all are 1 */
} rs_meta_sum;

/* The sum of these columns of the folded variants, as a sum of the variants themselves. With
 * no list of columns, they are the first `folded.count`. */
rs_status rs_meta_sum_unfold(rs_meta_sum *sum, rs_folding variants, rs_columns folded,
                             const double *weight);

/* Whether every study gives log odds ratios, so that a `beta` can be fitted. */
bool rs_studies_give_odds(const rs_alignment *alignment);

/* Sets all of `effects` that concerns the burden. Unless `fitted`, each `beta` is one step from its
 * null model. */
rs_status rs_meta_burden_effects(rs_meta_effects *effects, const rs_meta_sum *burden, bool fitted);

/* The coefficient that is common to the studies, without an interval. */
rs_status rs_meta_fit_sum(const rs_meta_sum *sum, rs_effect *effect);

/* The carriers of an unweighted sum, and the effect of one allele: in all the studies, and unless
 * `each` is NULL in each of them. */
rs_status rs_meta_allele_effect(rs_allele_effect *all, rs_study_effect *each,
                                const rs_meta_sum *alleles);

#endif
