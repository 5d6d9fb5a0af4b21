/* The variants of a set that are tested together: one subset for each mask and frequency limit. */
#ifndef RS_ASSOC_SUBSETS_H
#define RS_ASSOC_SUBSETS_H

#include "assoc/weights.h"
#include "model/scores.h"

typedef struct {
    size_t n_masks;
    const double *max_maf;
    size_t n_limits;
    rs_weighting weighting;
    double min_mac;      /* a subset with fewer minor alleles is not tested */
    double collapse_mac; /* variants with at most this many become one; 0 for none */
} rs_subset_rules;

/* What the user's files say of a column of G. */
typedef struct {
    uint64_t masks;
    double weight; /* NaN: it follows from the frequency */
} rs_column_label;

typedef struct rs_subset rs_subset;
struct rs_subset {
    rs_columns columns; /* after collapsing; none when there is nothing to test */
    const double *weight;
    size_t n_variants; /* this and the next are from before collapsing */
    double mac;
    const rs_subset *twin; /* an earlier subset with the same variants, or NULL */
};

/* Makes n_masks x n_limits subsets, mask by mask. A collapsed variant is appended to `carriers`
 * as a column of its own. With `label` NULL, every column is in every mask. */
rs_status rs_subsets_build(rs_subset **subsets, const rs_subset_rules *rules, rs_carriers *carriers,
                           const rs_column_label *label, size_t n_samples, rs_arena *arena);

#endif
