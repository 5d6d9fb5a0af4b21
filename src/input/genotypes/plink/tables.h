/* The two text files that describe a PLINK 1 .bed: samples in the .fam, variants in the .bim. */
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

/* `sex` is for free(); NULL when nobody's is given. */
rs_status rs_fam_read(const char *path, rs_names *samples, rs_sex **sex);

#endif
