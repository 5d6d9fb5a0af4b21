/* `rarescan pack`: a sparse copy of the genotypes, encoded by all ranks. */
#ifndef RS_RUN_PACK_PACK_H
#define RS_RUN_PACK_PACK_H

#include "input/genotypes/genotypes.h"
#include "run/job.h"

typedef struct {
    rs_list geno;
    rs_genotype_options calls;
    const char *pheno, *id_column, *sex_column; /* where the samples' sexes are; may be NULL */
    rs_job_options job;
} rs_pack_options;

/* Collective. The manifest holds the command and its options. */
rs_status rs_pack(const rs_pack_options *options, rs_manifest *manifest);

#endif
