/* The genotype file of a synthetic cohort, as VCF or BCF, indexed while it is written. */
#ifndef RS_SIMULATION_SYNTH_VCF_H
#define RS_SIMULATION_SYNTH_VCF_H

#include <stdio.h>

#include "simulation/synth/synth.h"
#include "simulation/synth/variant.h"

typedef struct rs_synth_vcf rs_synth_vcf;

/* Writes the header. `options`, `file` and its name `path` are borrowed. */
rs_status rs_synth_vcf_open(rs_synth_vcf **opened, const rs_synth_options *options, FILE *file,
                            const char *path, int32_t n_contigs, int64_t contig_length);
rs_status rs_synth_vcf_add(rs_synth_vcf *vcf, const rs_synth_variant *variant);

/* Flushes the file before it writes the index, which must not be the older of the two. */
rs_status rs_synth_vcf_finish(rs_synth_vcf *vcf, const char *index_path);
void rs_synth_vcf_free(rs_synth_vcf *vcf);

#endif
