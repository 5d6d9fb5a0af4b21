/* What the files of this folder share about open genotypes. */
#ifndef RS_INPUT_GENOTYPES_STATE_H
#define RS_INPUT_GENOTYPES_STATE_H

#include "input/genotypes/ploidy.h"
#include "input/genotypes/source.h"

typedef struct {
    rs_source *source;
    /* Both are NULL when the file has its samples in the first file's order. */
    uint32_t *sample; /* the joint number of each of its samples */
    bool *male;       /* in its own order */
    size_t *header;   /* the joint number of each of its headers */
} rs_genotype_file;

/* One file's share of a chromosome. */
typedef struct {
    rs_genotype_file *file;
    const char *name;
    rs_interval extent; /* with the file's own number for the contig */
    rs_chromosome_kind kind;
} rs_contig_part;

struct rs_genotypes {
    rs_genotype_options options;
    rs_genotype_file *file;
    size_t n_files;
    rs_names headers;
    const char **header_path; /* of the first file that has each */
    size_t header_capacity;
    rs_contigs contigs;
    rs_contig_part *part; /* by contig, then by file */
    size_t *first_part;   /* of each contig, and one past the last */
    int64_t x_length;     /* as a header declares it, or 0 */
    rs_ploidy ploidy;
    rs_interval *local; /* scratch: intervals in one file's numbering */
    size_t local_capacity;
    rs_arena arena;
};

/* Numbers the chromosomes of the open files, and finds where males are haploid. */
rs_status rs_genotypes_join_contigs(rs_genotypes *genotypes);

/* The parts of a contig end before `*end`. A number that is no contig's has none. */
const rs_contig_part *rs_genotypes_parts(const rs_genotypes *genotypes, int32_t contig,
                                         const rs_contig_part **end);

/* Gives the samples of the variants from `first` on their joint numbers. */
rs_status rs_renumber_samples(const rs_genotype_file *file, rs_variants *variants, size_t first);

#endif
