/* Matches the studies' variants of one set with each other, and pools their counts. */
#ifndef RS_META_ALIGNMENT_H
#define RS_META_ALIGNMENT_H

#include "meta/study.h"

typedef struct {
    double max_missing, min_hwe; /* a study's variant that fails either is left out */
    bool absent_is_missing;      /* or else one that a study lacks is monomorphic there */
} rs_pooling_rules;

/* Of one study's polymorphic variants. Those of the last four kinds are not tested. */
enum {
    RS_N_LISTED,
    RS_N_SHARED,     /* with another study */
    RS_N_SWAPPED,    /* REF and ALT are the other way round in the pooled variant */
    RS_N_UNCHECKED,  /* matched without alleles */
    RS_N_MISMATCHED, /* another study has other alleles there instead; both are kept */
    RS_N_AMBIGUOUS,  /* without alleles, and several variants would fit */
    RS_N_POORLY_CALLED,
    RS_N_OUT_OF_EQUILIBRIUM,
    RS_N_CONDITIONED,
    RS_ALIGNMENT_COUNTS
};

typedef struct {
    const rs_scored_variant *variant; /* NULL when the study lacks it */
    bool swapped, left_out;
} rs_match;

/* The caller sets the members above the gap. */
typedef struct {
    size_t n_studies;
    rs_study_scores *const *study;
    const rs_scored_set *found; /* by each study */
    /* The set's regions, if the studies were asked for RS_LONGEST_REACH bases before each too. */
    const rs_score_region *region;
    size_t n_regions;

    size_t count;
    rs_scored_variant *variant; /* in genome order, with pooled counts and no scores */
    rs_match *match;            /* for each variant, that of each study */
    bool *takes_part;           /* of each study */
    bool *conditioned; /* of each variant, whether the others are adjusted for it; or NULL */
    int64_t (*tally)[RS_ALIGNMENT_COUNTS];
} rs_alignment;

/* By trimmed position and alleles, or by ID where there is no position. The alleles are in the
 * order that most studies have them. */
rs_status rs_align(rs_alignment *alignment, rs_arena *arena);

/* For studies that all list the same variants in the same order. */
rs_status rs_align_in_order(rs_alignment *alignment, rs_arena *arena);

/* Follows either. `chrom` is the set's, or NULL: a study that has nothing on it takes no part. */
void rs_alignment_pool(rs_alignment *alignment, rs_pooling_rules rules, const char *chrom);

static inline bool rs_match_is_scored(const rs_match *match)
{
    return match->variant != NULL && !match->left_out && match->variant->variance > 0;
}

/* The copies of the pooled variant's ALT allele in a study that has it. */
static inline double rs_match_alt_count(const rs_match *match)
{
    return match->swapped ? match->variant->n_alleles - match->variant->alt_count
                          : match->variant->alt_count;
}

#endif
