/* The sparse matrix G of minor-allele counts, for the samples that are analysed. */
#ifndef RS_MODEL_CARRIERS_H
#define RS_MODEL_CARRIERS_H

#include "model/missing_calls.h"

typedef struct {
    uint32_t sample;
    bool imputed; /* the call was missing, and `count` is the variant's mean */
    double count;
} rs_carrier;

/* An entry of F: all who lack the calls of one column of M have this value. See missing_calls.h. */
typedef struct {
    uint32_t gap;
    double value;
} rs_fill;

typedef struct {
    double maf, mac;
    double n_alleles; /* that were called */
    double call_rate; /* of a variant in a scan */
    bool flipped;     /* the minor allele is REF */
    size_t first, n_carriers;
    size_t first_fill, n_fills;
    double uncounted;          /* of `mac`, what dominant or recessive coding leaves out */
    double part_maf;           /* of a collapsed column, that of its commonest part; else 0 */
    rs_reals phred;            /* the annotations of a variant, for STAAR */
    const rs_variant *variant; /* from which rs_carriers_add made it */
} rs_allele;

/* A sum of variants is as rare as the commonest of them. */
static inline double rs_entry_maf(const rs_allele *allele)
{
    return allele->part_maf > 0 ? allele->part_maf : allele->maf;
}

/* How much there is of a column to test: minor alleles, carriers or homozygotes. */
static inline double rs_allele_count(const rs_allele *allele)
{
    return allele->mac - allele->uncounted;
}

/* A sum of dosages is rounded. No variant has at most 0 minor alleles. */
static inline bool rs_has_at_most(const rs_allele *allele, double max_mac)
{
    return max_mac > 0 && allele->mac < max_mac + 0.5;
}

/* A count g of minor alleles is coded as g, min(g, 1) or max(g - 1, 0). */
typedef enum { RS_ADDITIVE, RS_DOMINANT, RS_RECESSIVE } rs_inheritance;

typedef struct {
    rs_allele *allele; /* the columns of G */
    size_t m, capacity;
    rs_carrier *carrier; /* of each column in turn, by increasing sample */
    size_t n_carriers, carrier_capacity;
    /* When this is set, a column may have fills in place of its imputed carriers. U and V are still
     * exact, but nothing else should take the carriers for the whole of G. */
    const rs_missing_rows *missing;
    rs_fill *fill;
    size_t n_fills, fill_capacity;
    const rs_variants *block; /* of the last rs_carriers_add, as is the next */
    rs_inheritance inheritance;
} rs_carriers;

typedef struct {
    double max_maf, max_missing;
    rs_inheritance inheritance;
    double max_mac; /* a variant with so few minor alleles passes whatever its frequency */
} rs_variant_limits;

/* Appends a column for the variant if, in this cohort, 0 < MAF <= max_maf, few enough calls are
 * missing, and its coding leaves a carrier. `m` then grows. */
rs_status rs_carriers_add(rs_carriers *carriers, const rs_cohort *cohort, const rs_variants *block,
                          const rs_variant *variant, rs_variant_limits limits);

/* Appends some of the variants that rs_carriers_add gave `carriers`, as a larger cohort has them.
 */
rs_status rs_carriers_add_widened(rs_carriers *wider, const rs_cohort *cohort,
                                  const rs_carriers *carriers, const size_t *column, size_t count);

/* rs_carriers_add for one of the variants of `missing`, in its cohort, with no list of missing
 * calls. */
rs_status rs_carriers_add_called(rs_carriers *carriers, size_t variant, rs_variant_limits limits);

/* Appends a column with each sample's largest count in the given columns. A sample that carries
 * none of them has the sum of the means of those whose calls it lacks, scaled so that lacking them
 * all gives the mean of the new column. */
rs_status rs_carriers_add_collapsed(rs_carriers *carriers, const size_t *column, size_t count,
                                    size_t n_samples, rs_arena *arena);

rs_status rs_carriers_add_copy(rs_carriers *carriers, size_t column);

/* Appends a column with these entries, which are by increasing sample and lie elsewhere. */
rs_status rs_carriers_add_listed(rs_carriers *carriers, const rs_carrier *entry, size_t count,
                                 size_t n_samples);

/* Codes the last column anew, and drops it if no carrier is left. The values of missing calls
 * change in proportion to the mean. */
void rs_carriers_recode_last(rs_carriers *carriers, rs_inheritance inheritance);

/* Drops all columns but the first m. */
void rs_carriers_keep(rs_carriers *carriers, size_t m);
void rs_carriers_clear(rs_carriers *carriers);
void rs_carriers_free(rs_carriers *carriers);

/* G by rows, for the samples that carry anything, in order of first appearance. */
typedef struct {
    size_t count;
    uint32_t *sample;
    size_t *start;    /* count + 1 places in the two arrays below */
    uint32_t *column; /* increasing within a row */
    double *value;
    uint32_t *of_carrier; /* the row of each of the carriers that they were built from */
} rs_carrier_rows;

/* `slot` has an element for each analysed sample; they are zero before and after. */
rs_status rs_carrier_rows_build(rs_carrier_rows *rows, const rs_carriers *carriers, uint32_t *slot,
                                rs_arena *arena);

/* Gives equal rows one number in `kind`, from 0 in order of first appearance, and the first row of
 * each in `example`. Both have room for every row. Missing values are equal. */
rs_status rs_carrier_rows_group(const rs_carrier_rows *rows, uint32_t *kind, uint32_t *example,
                                size_t *n_kinds, rs_arena *arena);

#endif
