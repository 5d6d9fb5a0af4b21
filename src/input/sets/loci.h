/* The transcripts or genes of a gene model, before those that are one gene are joined. */
#ifndef RS_INPUT_SETS_LOCI_H
#define RS_INPUT_SETS_LOCI_H

#include "input/sets/state.h"

typedef struct {
    const char *name, *id; /* `id` is NULL when the format has no IDs of genes */
    rs_interval span;
    char strand;
} rs_locus;

typedef struct rs_loci rs_loci;

/* Makes `*loci` when it is NULL. The strings are copied. */
rs_status rs_loci_add(rs_loci **loci, rs_locus locus, size_t *index);

/* Adds a part to be tested. */
rs_status rs_loci_add_range(rs_loci *loci, size_t index, rs_interval range);

/* Defines a set for each gene. Where several share a name, the first in genome order keeps it, and
 * the others become NAME(ID) or NAME(CHROM:START). */
rs_status rs_loci_define(rs_loci *loci, rs_sets *sets);

void rs_loci_free(void *loci);

#endif
