/* What the files of this folder share about open genotypes. */
#ifndef RS_INPUT_GENOTYPES_STATE_H
#define RS_INPUT_GENOTYPES_STATE_H

#include "input/genotypes/files.h"
#include "input/genotypes/ploidy.h"

/* One file's share of a chromosome. */
typedef struct {
    rs_genotype_file *file;
    const char *name;
    rs_interval extent; /* with the file's own number for the contig */
    rs_chromosome_kind kind;
} rs_contig_part;

struct rs_genotypes {
    rs_genotype_options options;
    rs_genotype_files files;
    rs_contigs contigs;
    rs_contig_part *part; /* by contig, then by file */
    size_t *first_part;   /* of each contig, and one past the last */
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

#endif
