/* From the probabilities of a BGEN variant to the expected copies of each ALT allele. */
#ifndef RS_INPUT_GENOTYPES_BGEN_DECODE_H
#define RS_INPUT_GENOTYPES_BGEN_DECODE_H

#include <libdeflate.h>
#include <zstd.h>

#include "input/genotypes/bgen/file.h"
#include "input/genotypes/records.h"

typedef struct {
    /* Of the last variant. */
    rs_tagged_calls calls;
    bool any_haploid;
    uint64_t *haploid; /* a bit for each sample, which is stale where the call is missing */

    struct libdeflate_decompressor *zlib;
    ZSTD_DCtx *zstd;
    rs_buffer content;
    uint32_t *found;
    uint64_t *copies; /* of each allele in one sample, in units of the least probability */
    size_t copies_capacity;
} rs_bgen_decoder;

/* REF is the first allele or the last, and the others are the ALT alleles in their order. */
rs_status rs_bgen_decode(rs_bgen_decoder *decoder, rs_bgen_file *bgen, const rs_bgen_site *site,
                         bool ref_last);

void rs_bgen_decoder_free(rs_bgen_decoder *decoder);

#endif
