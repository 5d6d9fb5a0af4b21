/* From a PGEN record to its calls: the main track, then the other ALT alleles or the dosages. */
#ifndef RS_INPUT_GENOTYPES_PGEN_DECODE_H
#define RS_INPUT_GENOTYPES_PGEN_DECODE_H

#include "input/genotypes/pgen/header.h"
#include "input/genotypes/pgen/main_track.h"
#include "input/genotypes/records.h"

typedef struct {
    rs_tagged_calls calls; /* of the last record; all are diploid, since PGEN stores no ploidy */

    rs_pgen_list base;    /* the last main track that was not LD-compressed */
    uint64_t base_number; /* from 1; 0 for none */
    rs_pgen_list track, carriers, scratch[2];
    int32_t (*alleles)[2]; /* of each carrier */
    size_t alleles_capacity;
} rs_pgen_decoder;

/* `n_alts` is what the .pvar lists. A sample with a dosage gets that in place of its call. */
rs_status rs_pgen_decode(rs_pgen_decoder *decoder, rs_pgen_header *header, uint64_t number,
                         int32_t n_alts);

void rs_pgen_decoder_free(rs_pgen_decoder *decoder);

#endif
