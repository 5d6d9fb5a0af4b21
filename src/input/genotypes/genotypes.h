/* Genotypes from one or more files of any supported format, read by region. */
#ifndef RS_INPUT_GENOTYPES_GENOTYPES_H
#define RS_INPUT_GENOTYPES_GENOTYPES_H

#include "base/names.h"
#include "input/variants.h"

typedef struct {
    const char *dosage;     /* the FORMAT field of dosages; NULL: GT, or DS where there is no GT */
    int64_t min_dp, min_gq; /* weaker calls become missing; 0: no limit */
    /* The INFO tag whose value each variant carries; "*" for the whole column as VCF writes it;
     * NULL for none. */
    const char *info_tag;
} rs_genotype_options;

typedef enum {
    RS_READ_CALLS,
    RS_READ_SITES /* variants without their calls */
} rs_read_depth;

typedef struct rs_genotypes rs_genotypes;

/* The files must hold the same samples. Samples are numbered as in the first. */
rs_status rs_genotypes_open(rs_genotypes **genotypes, rs_list paths,
                            const rs_genotype_options *options);

const rs_names *rs_genotypes_samples(const rs_genotypes *genotypes);

/* The chromosomes that have variants, numbered in genome order. */
const rs_contigs *rs_genotypes_contigs(const rs_genotypes *genotypes);
const char *rs_genotypes_chrom(const rs_genotypes *genotypes, const rs_variant *variant);

/* The "##INFO=" lines of the header, each ended by a newline; "" for a format that has none. */
const char *rs_genotypes_info_header(const rs_genotypes *genotypes);

/* Says who is male, for half calls such as "0/." on X. The array is borrowed. */
void rs_genotypes_set_males(rs_genotypes *genotypes, const bool *male);

/* Half calls on X that have been taken as missing because nobody's sex was known. */
uint64_t rs_genotypes_unsexed_calls(const rs_genotypes *genotypes);

/* Bounds, perhaps loose, on the positions of a chromosome's variants. */
rs_interval rs_genotypes_extent(const rs_genotypes *genotypes, int32_t contig);

/* Estimates from the index alone, cheap enough to ask for every set. */
typedef struct {
    double seconds;  /* to read the interval on one core */
    double variants; /* that lie in it */
} rs_read_cost;
rs_read_cost rs_genotypes_cost(rs_genotypes *genotypes, rs_interval interval);

/* Appends the variants whose position lies in the intervals, which are sorted and disjoint.
 * Nothing is inflated twice within a call, nor by a call that starts after the last one's end. */
rs_status rs_genotypes_read(rs_genotypes *genotypes, const rs_interval *intervals, size_t count,
                            rs_read_depth depth, rs_variants *variants);

/* Makes the block cover the intervals, with calls. Where they start inside the last interval of the
 * call before, as overlapping windows do, those variants are kept and not read again. The block
 * may then hold some that lie outside the intervals. */
rs_status rs_genotypes_slide(rs_genotypes *genotypes, const rs_interval *intervals, size_t count,
                             rs_variants *variants);

/* A digest of the file numbered `file` that is quick to take however large the file is. */
rs_status rs_genotypes_fingerprint(rs_genotypes *genotypes, size_t file, uint64_t *digest);

void rs_genotypes_close(rs_genotypes *genotypes);

#endif
