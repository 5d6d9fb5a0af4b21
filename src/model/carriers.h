/* The sparse matrix G of minor-allele counts, for the samples that are analysed. */
#ifndef RS_MODEL_CARRIERS_H
#define RS_MODEL_CARRIERS_H

#include "input/variants.h"

/* The analysed samples among the genotyped ones, in the same order. */
typedef struct {
    size_t n, n_genotyped;
    uint32_t *genotyped; /* for each analysed sample, its number among the genotyped */
    int32_t *analysed;   /* the reverse; -1 for one that is left out */
    uint64_t *bits;      /* one for each genotyped sample */
} rs_cohort;

rs_status rs_cohort_build(rs_cohort *cohort, const bool *included, size_t n_genotyped,
                          rs_arena *arena);

typedef struct {
    uint32_t sample;
    bool imputed; /* the call was missing, and `count` is the variant's mean */
    double count;
} rs_carrier;

typedef struct {
    double maf, mac;
    double n_alleles; /* that were called */
    bool flipped;     /* the minor allele is REF */
    size_t first, n_carriers;
} rs_allele;

typedef struct {
    rs_allele *allele; /* the columns of G */
    size_t m, capacity;
    rs_carrier *carrier; /* of each column in turn, by increasing sample */
    size_t n_carriers, carrier_capacity;
} rs_carriers;

typedef struct {
    double max_maf, max_missing;
} rs_variant_limits;

/* Appends a column for the variant if, in this cohort, 0 < MAF <= max_maf and few enough calls are
 * missing. `m` then grows. */
rs_status rs_carriers_add(rs_carriers *carriers, const rs_cohort *cohort, const rs_variants *block,
                          const rs_variant *variant, rs_variant_limits limits);

/* Appends a column with each sample's largest count in the given columns, ignoring missing calls.
 */
rs_status rs_carriers_add_collapsed(rs_carriers *carriers, const size_t *column, size_t count,
                                    size_t n_samples, rs_arena *arena);

void rs_carriers_clear(rs_carriers *carriers);
void rs_carriers_free(rs_carriers *carriers);

/* G by rows, for the samples that carry anything, in order of first appearance. */
typedef struct {
    size_t count;
    uint32_t *sample;
    size_t *start;    /* count + 1 places in the two arrays below */
    uint32_t *column; /* increasing within a row */
    double *value;
} rs_carrier_rows;

/* `slot` has an element for each analysed sample; they are zero before and after. */
rs_status rs_carrier_rows_build(rs_carrier_rows *rows, const rs_carriers *carriers, uint32_t *slot,
                                rs_arena *arena);

#endif
