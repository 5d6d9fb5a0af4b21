/* The analysed samples among the genotyped ones, in the same order. */
#ifndef RS_MODEL_COHORT_H
#define RS_MODEL_COHORT_H

#include "input/variants.h"

typedef struct {
    size_t n, n_genotyped;
    uint32_t *genotyped; /* for each analysed sample, its number among the genotyped */
    uint64_t *bits;      /* one for each genotyped sample */
    uint32_t *before;    /* for each word of those, the bits that are set in earlier ones */
} rs_cohort;

rs_status rs_cohort_build(rs_cohort *cohort, const bool *included, size_t n_genotyped,
                          rs_arena *arena);

/* Fills `before` for some words of bits, and returns the number of bits that are set. */
size_t rs_count_bits(const uint64_t *bits, size_t n_words, uint32_t *before);

/* The number of set bits below bit i. Both arrays together take a twentieth of the cache that a
 * table of the answers would. */
static inline uint32_t rs_bit_rank(const uint64_t *bits, const uint32_t *before, size_t i)
{
    return before[i / 64] +
           (uint32_t)__builtin_popcountll(bits[i / 64] & ((UINT64_C(1) << (i % 64)) - 1));
}

/* The number among the analysed of a genotyped sample that is one of them. */
static inline uint32_t rs_cohort_place(const rs_cohort *cohort, size_t sample)
{
    return rs_bit_rank(cohort->bits, cohort->before, sample);
}

/* The same for any genotyped sample: -1 for one that is left out. */
static inline int32_t rs_cohort_number(const rs_cohort *cohort, size_t sample)
{
    return rs_bit(cohort->bits, sample) ? (int32_t)rs_cohort_place(cohort, sample) : -1;
}

/* Of a variant's calls in a cohort. */
typedef struct {
    double alleles, alt_alleles; /* a haploid call counts once in these, */
    double dosage;               /* and twice in this */
    size_t n_missing;
    size_t n_without; /* of the missing, those that lack the chromosome */
} rs_call_tally;

/* The share of the calls that failed, among the `n` samples' that could have been made. */
static inline double rs_missing_share(rs_call_tally tally, size_t n)
{
    return n > tally.n_without
               ? (double)(tally.n_missing - tally.n_without) / (double)(n - tally.n_without)
               : 1;
}

rs_call_tally rs_tally_calls(const rs_cohort *cohort, const rs_variants *block,
                             const rs_variant *variant);

#endif
