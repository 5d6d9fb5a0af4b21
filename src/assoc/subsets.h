/* The variants of a set that are tested together: one subset for each mask and frequency limit. */
#ifndef RS_ASSOC_SUBSETS_H
#define RS_ASSOC_SUBSETS_H

#include "assoc/outcome.h"
#include "assoc/weights.h"
#include "base/names.h"
#include "model/scores.h"

typedef struct rs_subset rs_subset;
typedef struct rs_subset_rules rs_subset_rules;

/* Columns of G and their weights, as a test wants them. */
typedef struct {
    rs_columns columns;
    const double *weight;
} rs_coding;

typedef struct {
    const rs_subset_rules *rules;
    const rs_subset *subset; /* it has something to test */
    rs_carriers *carriers;   /* new columns may be appended */
    size_t n_samples;
    rs_arena *arena;
} rs_coding_task;

typedef rs_status rs_coder(const rs_coding_task *task, rs_coding *coding);

struct rs_subset_rules {
    size_t n_masks;
    const double *max_maf;
    rs_reals max_mac; /* limits on the count, which follow those on the frequency */
    size_t n_limits;  /* of both kinds */
    rs_weighting weighting;
    double min_mac;      /* a subset with fewer minor alleles is not tested */
    size_t min_variants; /* nor is one with fewer variants */
    bool whole_masks;    /* subsets list their masks' variants too */
    bool weighs_parts;   /* a collapsed variant has the mean weight of its parts, and not its own */
    double collapse_mac; /* variants with at most this many become one; 0 for none */
    double cmc_maf;      /* `cmc` pools the variants up to this frequency */
    rs_coder *const *coder; /* of each test; NULL for one that takes the subset as it is */
    size_t n_coders;
};

/* What the user's files say of a column of G. */
typedef struct {
    uint64_t masks;
    double weight;  /* NaN: it follows from the frequency */
    rs_reals phred; /* its annotations, of which all columns have as many */
    bool has_maf;   /* from outside the study, by which the limits then judge it */
    double maf;
} rs_column_label;

struct rs_subset {
    rs_columns columns; /* after collapsing; none when there is nothing to test */
    rs_verdict verdict; /* why there are none */
    const double *weight;
    size_t n_ultra_rare; /* the variants that were rare enough to be collapsed */
    size_t n_variants;   /* this and the next two are from before collapsing */
    double mac;
    rs_coding variants;
    rs_columns of_mask;      /* whatever their frequency, if the rules ask for them */
    const rs_coding *coding; /* by each of the coders */
    const rs_subset *twin;   /* an earlier subset with the same variants, or NULL */
};

typedef struct {
    double max_maf, max_mac; /* `max_mac` is NaN for a limit on the frequency */
} rs_subset_limit;

/* As in SAIGE, a limit on the count also goes by the frequency that it has in these samples. */
rs_subset_limit rs_subset_limit_of(const rs_subset_rules *rules, size_t s, double n_samples);

/* Whether a variant is under any of the limits. `label` may be NULL. */
bool rs_limits_admit(const rs_subset_rules *rules, const rs_column_label *label,
                     const rs_allele *allele);

/* Whether a variant belongs in subset s. */
bool rs_subset_admits(const rs_subset_rules *rules, size_t s, const rs_column_label *label,
                      const rs_allele *allele);

/* Makes n_masks x n_limits subsets, mask by mask, and gives the alleles their annotations. A
 * collapsed variant is appended to `carriers` as a column of its own. With `label` NULL, every
 * column is in every mask. */
rs_status rs_subsets_build(rs_subset **subsets, const rs_subset_rules *rules, rs_carriers *carriers,
                           const rs_column_label *label, size_t n_samples, rs_arena *arena);

#endif
