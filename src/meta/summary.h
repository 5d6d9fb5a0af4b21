/* A study's scores for one set, made from its genotypes: all that a meta-analysis needs of it. */
#ifndef RS_META_SUMMARY_H
#define RS_META_SUMMARY_H

#include "assoc/fitted_trait.h"
#include "assoc/subsets.h"
#include "meta/study.h"

/* V is stored and sent whole. */
enum { RS_MAX_SUMMARY_VARIANTS = 10000 };

/* The variants of a set in one cohort, whatever their frequency. Traits may share it. */
typedef struct {
    rs_scored_variant *variant; /* with counts, and as yet no scores */
    size_t count;
    size_t m, *source; /* the first m columns are variants, and these are their numbers */
    size_t n_subsets, *indicator; /* the column of each subset's; SIZE_MAX when it has none */
    const rs_carriers *carriers;
    rs_carrier_rows rows;
} rs_summary_genotypes;

typedef struct {
    const rs_cohort *cohort;
    const rs_variants *block;
    const size_t *member; /* places in the block; NULL for all of it */
    size_t count;
    const rs_contigs *contigs;    /* NULL calls the chromosome "1" */
    rs_variant_limits limits;     /* only the inheritance, and for indicators the missing calls */
    const rs_subset_rules *rules; /* of the subsets whose indicators are wanted; or NULL */
    const rs_column_label *label; /* of each member; or NULL */
    rs_carriers *carriers;        /* a workspace, which is overwritten */
    uint32_t *slot;               /* see rs_carrier_rows_build */
} rs_summary_source;

rs_status rs_summary_count(rs_summary_genotypes *genotypes, const rs_summary_source *source,
                           rs_arena *arena);

/* The summary's `own` is V, count x count. A model that depends on the variants is fitted to those
 * within `limits`. */
rs_status rs_summarise(rs_scored_set *summary, const rs_summary_genotypes *genotypes,
                       const rs_fitted_trait *fitted_trait, rs_variant_limits limits,
                       rs_arena *arena);

/* The study that such summaries belong to. It gives their covariances, and reads nothing. */
rs_study_scores rs_summary_study(const rs_fitted_trait *fitted_trait);

#endif
