/* Chromosomes. "chr1", "1", "01" and "NC_000001.11" are one chromosome, as are "MT" and "chrM".
 * "PAR1", "PAR2" and "XY" are parts of X. In humans, PLINK's codes 23 to 26 stand for X, Y, XY and
 * MT. */
#ifndef RS_INPUT_CONTIGS_H
#define RS_INPUT_CONTIGS_H

#include <stdint.h>

#include "base/names.h"

/* Positions are 1-based, and both ends belong to the interval. */
typedef struct {
    int32_t contig; /* a number in the genotypes' list of contigs */
    int64_t start, end;
} rs_interval;

typedef struct {
    rs_names spelling;  /* as the genotype file has it */
    rs_names keys;      /* in the same order */
    bool other_species; /* 23 to 26 are autosomes */
} rs_contigs;

/* The spelling that all the aliases of a human chromosome share: a constant, or a part of `name`.
 */
const char *rs_contig_key(const char *name);

/* The same for the species of `contigs`. */
const char *rs_contigs_key(const rs_contigs *contigs, const char *name);

/* Whether the name is that of a pseudo-autosomal part of X. */
bool rs_contigs_is_par(const rs_contigs *contigs, const char *name);

/* Genome order: numbered chromosomes, X, Y, MT, then the rest alphabetically. Human aliases are
 * equal. */
int rs_contig_compare(const char *first, const char *second);

/* The same order for any species: 23 and X are not equal, nor are X and its parts. */
int rs_contig_order(const char *first, const char *second);

/* Gives the number of the chromosome, adding it when no alias of it is there. */
rs_status rs_contigs_add(rs_contigs *contigs, const char *name, int32_t *contig);

/* The same for the names within one file, which keeps 23, X and PAR1 apart. A number above 26, or
 * both 23 and X, shows another species. */
rs_status rs_contigs_add_own(rs_contigs *contigs, const char *name, int32_t *contig);

/* Fills an empty table with the same chromosomes under the same numbers. */
rs_status rs_contigs_copy(rs_contigs *contigs, const rs_contigs *original);

/* The number of the chromosome under any alias, or -1. */
int32_t rs_contigs_find(const rs_contigs *contigs, const char *name);

void rs_contigs_free(rs_contigs *contigs);

/* Sorts intervals, joins those that overlap or touch, and returns how many are left. */
size_t rs_intervals_merge(rs_interval *intervals, size_t count);

/* Among sorted and disjoint intervals, the first that does not end before the position on the
 * contig; `count` when there is none. */
size_t rs_intervals_find(const rs_interval *intervals, size_t count, int32_t contig,
                         int64_t position);

/* Whether any of such intervals shares a base with `span`. */
bool rs_intervals_touch(const rs_interval *intervals, size_t count, rs_interval span);

#endif
