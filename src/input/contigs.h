/* Chromosomes. "chr1" and "1" are one chromosome, as are "X" and "23", and "MT" and "chrM". */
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
    rs_names spelling; /* as the genotype file has it */
    rs_names keys;     /* in the same order */
} rs_contigs;

/* The spelling that all the aliases of a chromosome share: a constant, or a part of `name`. */
const char *rs_contig_key(const char *name);

/* Genome order: numbered chromosomes, X, Y, MT, then the rest alphabetically. */
int rs_contig_compare(const char *first, const char *second);

/* Gives the number of the chromosome, adding it when no alias of it is there. */
rs_status rs_contigs_add(rs_contigs *contigs, const char *name, int32_t *contig);

/* The number of the chromosome under any alias, or -1. */
int32_t rs_contigs_find(const rs_contigs *contigs, const char *name);

void rs_contigs_free(rs_contigs *contigs);

/* Sorts intervals, joins those that overlap or touch, and returns how many are left. */
size_t rs_intervals_merge(rs_interval *intervals, size_t count);

#endif
