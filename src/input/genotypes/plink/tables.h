/* The .bim, which lists the variants of a PLINK 1 .bed. */
#ifndef RS_INPUT_GENOTYPES_PLINK_TABLES_H
#define RS_INPUT_GENOTYPES_PLINK_TABLES_H

#include "base/buffer.h"
#include "input/genotypes/genotypes.h"

typedef struct {
    int64_t position;
    uint64_t row; /* in the .bed */
    size_t text;  /* where its ID, A1 and A2 start in the table's text */
    int32_t contig;
    bool excluded; /* by a negative position, as PLINK has it */
} rs_bim_site;

typedef struct {
    rs_bim_site *site; /* by contig, position and row */
    size_t count, capacity;
    rs_buffer text;
} rs_bim;

/* `contigs` gets the first spelling of each chromosome. */
rs_status rs_bim_read(rs_bim *bim, const char *path, rs_names *contigs);
void rs_bim_free(rs_bim *bim);

/* Parses the text up to `end` as a position, whose minus sign excludes the variant. */
rs_status rs_plink_position(const char *text, const char *end, int64_t *position, bool *excluded);

#endif
