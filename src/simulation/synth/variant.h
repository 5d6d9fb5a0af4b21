/* What the writers of a synthetic cohort's genotypes are given. */
#ifndef RS_SIMULATION_SYNTH_VARIANT_H
#define RS_SIMULATION_SYNTH_VARIANT_H

#include <stddef.h>
#include <stdint.h>

#define RS_SYNTH_SAMPLE_NAME "S%07zu" /* of the sample's number, from 1 */
#define RS_SYNTH_INFO_HEADER                                                                       \
    "##INFO=<ID=LABEL,Number=1,Type=String,Description=\"lof, missense or synonymous\">\n"

typedef struct {
    int32_t contig; /* from 0, and named by its number from 1 */
    int64_t position;
    char ref, alt;
    const char *id, *label;
    size_t allele_count;
    const uint32_t *carrier; /* the sample of each ALT allele; a homozygote is there twice */
    const uint8_t *copies;   /* of ALT, for each sample */
    const uint32_t *missing; /* the samples with no call, in order; none is a carrier */
    size_t n_missing;
} rs_synth_variant;

#endif
