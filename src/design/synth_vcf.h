/* The genotype file of a synthetic cohort, as VCF or BCF, indexed while it is written. */
#ifndef RS_DESIGN_SYNTH_VCF_H
#define RS_DESIGN_SYNTH_VCF_H

#include <stdio.h>

#include "design/synth.h"

#define RS_SYNTH_SAMPLE_NAME "S%07zu" /* of the sample's number, from 1 */

typedef struct {
    int32_t contig; /* from 0, and named by its number from 1 */
    int64_t position;
    char ref, alt;
    const char *id, *label;
    size_t allele_count;
    const uint32_t *carrier; /* the sample of each ALT allele; a homozygote is there twice */
    const uint8_t *copies;   /* of ALT, for each sample */
} rs_synth_variant;

typedef struct rs_synth_vcf rs_synth_vcf;

/* Writes the header. `options`, `file` and its name `path` are borrowed. */
rs_status rs_synth_vcf_open(rs_synth_vcf **opened, const rs_synth_options *options, FILE *file,
                            const char *path, int32_t n_contigs, int64_t contig_length);
rs_status rs_synth_vcf_add(rs_synth_vcf *vcf, const rs_synth_variant *variant);

/* Flushes the file before it writes the index, which must not be the older of the two. */
rs_status rs_synth_vcf_finish(rs_synth_vcf *vcf, const char *index_path);
void rs_synth_vcf_free(rs_synth_vcf *vcf);

#endif
