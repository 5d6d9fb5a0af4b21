/* Genotypes from one or more files of any supported format, read by region. */
#ifndef RS_INPUT_GENOTYPES_GENOTYPES_H
#define RS_INPUT_GENOTYPES_GENOTYPES_H

#include "input/genotypes/options.h"
#include "input/variants.h"

typedef uint8_t rs_sex;
enum { RS_UNKNOWN_SEX, RS_MALE, RS_FEMALE };

typedef enum {
    RS_READ_CALLS,
    RS_READ_SITES /* variants without their calls */
} rs_read_depth;

typedef struct rs_genotypes rs_genotypes;

/* The samples are those that every file holds, which must be nearly all, in the order of the first.
 * `paths` and the strings of `options` are borrowed. */
rs_status rs_genotypes_open(rs_genotypes **genotypes, rs_list paths,
                            const rs_genotype_options *options);

const rs_names *rs_genotypes_samples(const rs_genotypes *genotypes);

/* The chromosomes that have variants, numbered in genome order. */
const rs_contigs *rs_genotypes_contigs(const rs_genotypes *genotypes);
const char *rs_genotypes_chrom(const rs_genotypes *genotypes, const rs_variant *variant);

/* The distinct headers of the files: their "##INFO=" lines, each ended by a newline, or "" for a
 * format that has none. There is at least one, and `rs_variant.header` is a number among them. */
const rs_names *rs_genotypes_headers(const rs_genotypes *genotypes);
const char *rs_genotypes_header_path(const rs_genotypes *genotypes, size_t header); /* a file */
const char *rs_genotypes_info_header(const rs_genotypes *genotypes);                /* the first */

/* Gives the sexes of a table, for ploidy and for half calls such as "0/." on X. Either array may be
 * NULL, and `male` is borrowed. Where a genotype file gives a sample's sex, that one stays. */
void rs_genotypes_set_sexes(rs_genotypes *genotypes, const bool *male, const bool *female);

/* What a pack must keep to read X and Y as the files are read. */
typedef struct {
    const rs_sex *sex; /* of each sample; NULL when none is known */
    int64_t x_length;
    bool other_species;
} rs_karyotype;
rs_karyotype rs_genotypes_karyotype(const rs_genotypes *genotypes);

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
 * Each has its trimmed identity, and comes once however many records hold it. Nothing is inflated
 * twice within a call, nor by a call that starts after the last one's end. */
rs_status rs_genotypes_read(rs_genotypes *genotypes, const rs_interval *intervals, size_t count,
                            rs_read_depth depth, rs_variants *variants);

/* Makes the block cover the intervals, with calls that are ready for tests (identity.h says what
 * becomes of a minor REF). It also gets the variants whose REF reaches into an interval from up to
 * RS_LONGEST_REACH bases before. Where the intervals start inside the last one of the call before,
 * as overlapping windows do, those variants are kept and not read again. The block may then hold
 * others that lie outside the intervals. */
rs_status rs_genotypes_slide(rs_genotypes *genotypes, const rs_interval *intervals, size_t count,
                             rs_variants *variants);

/* The same with nothing kept, and with the sites that lie within `margin` of an interval, which is
 * at least RS_LONGEST_REACH. Most of those have no calls. */
rs_status rs_genotypes_read_around(rs_genotypes *genotypes, const rs_interval *intervals,
                                   size_t count, int64_t margin, rs_variants *variants);

/* A digest of the file numbered `file` that is quick to take however large the file is. */
rs_status rs_genotypes_fingerprint(rs_genotypes *genotypes, size_t file, uint64_t *digest);

/* The path of that file's calls if the digest only samples them, and otherwise NULL. */
const char *rs_genotypes_sampled_file(const rs_genotypes *genotypes, size_t file);

void rs_genotypes_close(rs_genotypes *genotypes);

#endif
