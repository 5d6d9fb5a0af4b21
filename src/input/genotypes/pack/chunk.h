/* Decoding one chunk of a pack. Nothing in it is trusted: bytes that make no sense give
 * RS_BAD_INPUT, with a cause that the caller puts the file's name to. */
#ifndef RS_INPUT_GENOTYPES_PACK_CHUNK_H
#define RS_INPUT_GENOTYPES_PACK_CHUNK_H

#include <zstd.h>

#include "base/buffer.h"
#include "input/genotypes/pack/layout.h"
#include "input/variants.h"

typedef struct {
    int64_t position;
    uint64_t allele, flags, map_place, n_calls, calls_start, calls_size, header;
    const char *id, *ref, *alt, *alts, *info; /* in the chunk's sections */
} rs_pack_site;

typedef struct {
    size_t n_samples, n_further_headers;
    rs_buffer section[RS_PACK_SECTIONS]; /* inflated */
    rs_pack_site *site;
    size_t n_sites, capacity;
    /* The haploid map last given to a variant, and its place in this chunk or 0. Set `map` to NULL
     * before adding to a block that may not own it. */
    uint64_t *map;
    uint64_t map_place;
    ZSTD_DCtx *inflater;
} rs_pack_chunk;

rs_status rs_pack_inflate(rs_pack_chunk *chunk, int section, const void *frame, size_t size);

/* Each needs its section inflated. Sites come first, and fill `site`. */
rs_status rs_pack_parse_sites(rs_pack_chunk *chunk, const rs_pack_entry *entry);
rs_status rs_pack_parse_info(rs_pack_chunk *chunk);

/* Appends a site as a variant without calls. An `info_tag` needs the INFO to have been parsed. */
rs_status rs_pack_add_site(const rs_pack_site *site, int32_t contig, const char *info_tag,
                           rs_variants *variants);

/* Gives the variant just appended its calls and its haploid map. */
rs_status rs_pack_add_calls(rs_pack_chunk *chunk, const rs_pack_site *site, rs_variants *variants);

void rs_pack_chunk_free(rs_pack_chunk *chunk);

#endif
