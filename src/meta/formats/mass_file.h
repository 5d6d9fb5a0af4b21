/* The file of MASS: "#Samples = N", then gene by gene a row for each variant, which ends with its
 * row of V. That is full, or the lower triangle, or the lower triangle and zeros. */
#ifndef RS_META_FORMATS_MASS_FILE_H
#define RS_META_FORMATS_MASS_FILE_H

#include "input/fields.h"
#include "input/text.h"
#include "meta/study.h"

/* The positions of a gene's variants on one chromosome. */
typedef struct {
    rs_interval span;
    size_t gene;
    int64_t reach; /* the greatest end of this and the earlier pieces of the chromosome */
} rs_gene_piece;

typedef struct {
    rs_text *lines;
    rs_fields fields;
    double n_samples;
    uint64_t digest;
    rs_contigs contigs;
    rs_names names;
    rs_saved_set *gene; /* in the order of `names` */
    rs_offset *offset;
    rs_gene_piece *piece; /* sorted by their starts */
    size_t n_pieces, gene_capacity, offset_capacity, piece_capacity;
} rs_mass_file;

/* Reads the file from its first line, where `lines` stands, to its end. */
rs_status rs_mass_file_survey(rs_mass_file *file);

/* A gene's variants, and unless `covariance` is NULL their V, which has n_variants^2 elements. */
rs_status rs_mass_file_read(rs_mass_file *file, size_t gene, rs_scored_variant *variant,
                            double *covariance, rs_arena *arena);

void rs_mass_file_close(rs_mass_file *file);

#endif
