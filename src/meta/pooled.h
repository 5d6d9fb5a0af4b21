/* Aligned scores as dense matrices, and the sums of them that the tests take. */
#ifndef RS_META_POOLED_H
#define RS_META_POOLED_H

#include "meta/alignment.h"
#include "meta/scores_by_study.h"

/* What a study has of a variant's pooled minor allele. */
typedef struct {
    double copies, homozygotes;
    double risk, risk_sd; /* of its carriers; NaN when unknown */
} rs_holding;

typedef struct {
    rs_scores_by_study by_study; /* with every study, and as yet no weights */
    size_t *source;              /* the alignment's number of each variant */
    rs_holding *holding;         /* of each study in turn */
    bool has_risks;
} rs_pooled;

/* Takes the variants that are in a mask, that vary in the pool, and that a limit admits.
 * With `label` NULL all are in a mask. A covariance that a study did not send is NaN. */
rs_status rs_pooled_load(rs_pooled *pooled, const rs_alignment *alignment,
                         const rs_column_label *label, const rs_subset_rules *rules,
                         rs_arena *arena);

/* Sends each of a list to one of `count` places, or with -1 to none. */
typedef struct {
    const int32_t *place;
    size_t count;
} rs_folding;

/* Sums the variants, and the studies, that share a place. The rest of `folded` is as in `by_study`.
 */
rs_status rs_scores_by_study_fold(rs_scores_by_study *folded, const rs_scores_by_study *by_study,
                                  rs_folding variants, rs_folding studies);

#endif
