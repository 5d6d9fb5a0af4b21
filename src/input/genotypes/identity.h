/* From the records of a file, however they were joined, split, padded or repeated, to one variant
 * for each identity. Each step works on the variants of a block from `first` on, which lie on one
 * contig. */
#ifndef RS_INPUT_GENOTYPES_IDENTITY_H
#define RS_INPUT_GENOTYPES_IDENTITY_H

#include "input/variants.h"

/* The variants whose position lies in the intervals, which are sorted and disjoint, and those
 * after the position `reaching_after` whose REF reaches into them. */
typedef struct {
    const rs_interval *interval;
    size_t count;
    int64_t reaching_after;
    int64_t margin; /* those this near are wanted too, but need no calls */
} rs_wanted_variants;

/* Trims the alleles, drops what is not wanted and sorts the rest. */
rs_status rs_identify_variants(rs_variants *variants, size_t first, rs_wanted_variants wanted);

/* Makes one variant of all that have the same identity. A record that passed FILTER replaces one
 * that failed. Of two that passed, each sample keeps the call with more copies of ALT. */
rs_status rs_merge_duplicates(rs_variants *variants, size_t first);

/* Whether ALT is the commoner allele among the calls of all the samples. */
bool rs_alt_is_major(const rs_variants *variants, const rs_variant *variant, size_t n_samples);

/* Where ALT is the commoner allele, it is REF that gets tested. The other ALT alleles at that
 * position are then counted with the common one, so that only true copies of REF are left. */
rs_status rs_isolate_minor_refs(rs_variants *variants, size_t first, size_t n_samples);

/* Drops "*" and the like, which are no variants. */
void rs_drop_placeholders(rs_variants *variants, size_t first);

#endif
