/* A synthetic cohort of any size, with planted genes: genotypes, traits, sets and annotations. */
#ifndef RS_SIMULATION_SYNTH_SYNTH_H
#define RS_SIMULATION_SYNTH_SYNTH_H

#include <stdbool.h>
#include <stdint.h>

#include "base/error.h"

typedef enum { RS_SYNTH_VCF, RS_SYNTH_BCF, RS_SYNTH_PACK } rs_synth_format;
typedef enum { RS_SYNTH_CALLS, RS_SYNTH_GATK } rs_synth_fields;

typedef struct {
    const char *out; /* the prefix of the files' names */
    int64_t samples, genes;
    int64_t variants; /* the mean number in a gene */
    int64_t covariates;
    int64_t traits;        /* quantitative ones; there is always one binary trait besides */
    int64_t binary_traits; /* further ones, which no gene affects */
    int64_t planted;       /* genes that affect the first quantitative trait and the binary one */
    int64_t seed;
    double prevalence;
    double missing_calls, missing_traits; /* mean shares */
    int format;                           /* an rs_synth_format */
    int fields;                           /* an rs_synth_fields */
    bool force;                           /* replace existing files */
} rs_synth_options;

/* Writes the files that docs/synth.md lists. They get their names only once all are whole. */
rs_status rs_synth_write(const rs_synth_options *options);

#endif
