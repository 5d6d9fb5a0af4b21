/* The framing of a BGEN file: its header, its sample IDs, and the description that starts each
 * variant. Names follow the BGEN 1.3 specification. */
#ifndef RS_INPUT_GENOTYPES_BGEN_FILE_H
#define RS_INPUT_GENOTYPES_BGEN_FILE_H

#include "base/names.h"
#include "input/genotypes/binary_file.h"

typedef enum { RS_BGEN_PLAIN, RS_BGEN_ZLIB, RS_BGEN_ZSTD } rs_bgen_compression;

typedef struct {
    rs_binary_file file;
    uint64_t n_variants, n_samples;
    uint64_t ids_start;  /* 0 when the file has no sample IDs */
    uint64_t data_start; /* of the first variant */
    unsigned layout;     /* 1 or 2 */
    rs_bgen_compression compression;
} rs_bgen_file;

rs_status rs_bgen_file_open(rs_bgen_file *bgen, const char *path);

/* Appends each sample ID, with its terminator. */
rs_status rs_bgen_read_ids(rs_bgen_file *bgen, rs_buffer *ids);

typedef struct {
    uint64_t offset, end; /* of the whole variant */
    uint64_t data_offset; /* its probabilities run from here to `end` */
    int64_t position;
    size_t n_alleles;
    rs_buffer chrom;
    rs_buffer id;      /* the rsid and the variant ID, joined by ";" when they differ */
    rs_buffer alleles; /* in the file's order, each with its terminator */
} rs_bgen_site;

rs_status rs_bgen_read_site(rs_bgen_file *bgen, uint64_t offset, rs_bgen_site *site);
void rs_bgen_site_free(rs_bgen_site *site);

#endif
