#include <math.h>
#include <string.h>

#include <zstd.h>

#include "base/fingerprint.h"
#include "base/memory.h"
#include "input/genotypes/pack/layout.h"
#include "input/genotypes/pack/pack.h"

/* A chunk ends at either size: large enough to compress, small enough to inflate for one gene. */
enum { CHUNK_VARIANTS = 1024, CHUNK_BYTES = 1 << 16, COMPRESSION_LEVEL = 3 };
enum { LONGEST_NUMBER = 10, LONGEST_CALL = LONGEST_NUMBER + 1 + sizeof(float) };
enum { MAP_SHARE = 8 }; /* a chunk may grow to this many times the haploid map that it repeats */

typedef struct {
    size_t map_size;
    ZSTD_CCtx *compressor;
    rs_pack_entry entry;
    rs_buffer section[RS_PACK_SECTIONS];
    const uint64_t *map; /* the last that this chunk stored */
    uint64_t map_place, map_digest;
} encoder;

static char *put_number(char *at, uint64_t value)
{
    for (; value >= 0x80; value >>= 7) {
        *at++ = (char)(value | 0x80);
    }
    *at++ = (char)value;
    return at;
}

static unsigned kind_of(const rs_variant *variant, rs_call call)
{
    if (isnan(call.dosage)) {
        return rs_cause_of(call.dosage) == RS_NOT_CALLED ? RS_PACK_MISSING : RS_PACK_SPELLED_OUT;
    }
    if (call.haploid != (variant->haploid != NULL && rs_bit(variant->haploid, call.sample))) {
        return RS_PACK_SPELLED_OUT;
    }
    return call.dosage == 1 ? RS_PACK_ONE : call.dosage == 2 ? RS_PACK_TWO : RS_PACK_SPELLED_OUT;
}

static rs_status put_calls(rs_buffer *out, const rs_variants *variants, const rs_variant *variant)
{
    RS_TRY(RS_RESERVE(out->data, out->capacity, out->size + variant->n_calls * LONGEST_CALL + 1));
    char *at = out->data + out->size;
    uint64_t next = 0;
    for (size_t i = 0; i < variant->n_calls; i++) {
        rs_call call = variants->call[variant->first_call + i];
        unsigned kind = kind_of(variant, call);
        at = put_number(at, (call.sample - next) << RS_PACK_KIND_BITS | kind);
        next = (uint64_t)call.sample + 1;
        if (kind == RS_PACK_SPELLED_OUT && isnan(call.dosage)) {
            *at++ = (char)(RS_PACK_CAUSES + rs_cause_of(call.dosage));
        } else if (kind == RS_PACK_SPELLED_OUT) {
            *at++ = (char)call.haploid;
            at = mempcpy(at, &call.dosage, sizeof call.dosage);
        }
    }
    out->size = at - out->data;
    return RS_OK;
}

static rs_status put_map(encoder *e, const uint64_t *map)
{
    if (map == e->map || (e->map != NULL && memcmp(map, e->map, e->map_size) == 0)) {
        return RS_OK;
    }
    e->map = map;
    e->map_place = e->section[RS_PACK_CALLS].size + 1;
    e->map_digest = rs_fingerprint_bytes(0, map, e->map_size);
    return rs_buffer_append(&e->section[RS_PACK_CALLS], map, e->map_size);
}

static rs_status put_site(encoder *e, const rs_variant *variant, size_t calls_start)
{
    bool has_alts = strcmp(variant->alts, variant->alt) != 0;
    const uint64_t numbers[] = {variant->position - e->entry.last,
                                variant->allele,
                                (variant->filtered ? RS_PACK_FILTERED : 0) |
                                    (variant->info != NULL ? RS_PACK_HAS_INFO : 0) |
                                    (has_alts ? RS_PACK_HAS_ALTS : 0) |
                                    (variant->header > 0 ? RS_PACK_HAS_HEADER : 0),
                                variant->haploid != NULL ? e->map_place : 0,
                                variant->n_calls,
                                e->section[RS_PACK_CALLS].size - calls_start};
    char bytes[(RS_LENGTH(numbers) + 1) * LONGEST_NUMBER], *end = bytes;
    for (size_t i = 0; i < RS_LENGTH(numbers); i++) {
        end = put_number(end, numbers[i]);
    }
    end = variant->header > 0 ? put_number(end, variant->header) : end;
    rs_buffer *out = &e->section[RS_PACK_SITES];
    RS_TRY(rs_buffer_append(out, bytes, end - bytes));
    RS_TRY(rs_buffer_put_string(out, variant->id));
    RS_TRY(rs_buffer_put_string(out, variant->ref));
    RS_TRY(rs_buffer_put_string(out, variant->alt));
    return has_alts ? rs_buffer_put_string(out, variant->alts) : RS_OK;
}

static uint64_t variant_digest(const encoder *e, const rs_variant *variant, size_t calls_start)
{
    const uint64_t numbers[] = {variant->contig,
                                variant->position,
                                variant->allele,
                                variant->filtered,
                                variant->haploid != NULL ? e->map_digest : 0,
                                variant->header};
    const char *const strings[] = {variant->id, variant->ref, variant->alts,
                                   variant->info != NULL ? variant->info : ""};
    uint64_t digest = rs_fingerprint_bytes(0, numbers, sizeof numbers);
    for (size_t i = 0; i < RS_LENGTH(strings); i++) {
        digest = rs_fingerprint_bytes(digest, strings[i], strlen(strings[i]) + 1);
    }
    const rs_buffer *calls = &e->section[RS_PACK_CALLS];
    return rs_fingerprint_bytes(digest, calls->data + calls_start, calls->size - calls_start);
}

static rs_status add_variant(encoder *e, const rs_variants *variants, const rs_variant *variant)
{
    if (e->entry.n_variants == 0) {
        e->entry.contig = variant->contig;
        e->entry.first = e->entry.last = variant->position;
    }
    if (variant->position < (int64_t)e->entry.last || variant->position < 0) {
        return rs_fail(RS_BAD_INPUT, "cannot pack variants that are out of order");
    }
    if (variant->haploid != NULL) {
        RS_TRY(put_map(e, variant->haploid));
    }
    size_t calls_start = e->section[RS_PACK_CALLS].size;
    RS_TRY(put_calls(&e->section[RS_PACK_CALLS], variants, variant));
    RS_TRY(put_site(e, variant, calls_start));
    if (variant->info != NULL) {
        RS_TRY(rs_buffer_put_string(&e->section[RS_PACK_INFO], variant->info));
    }
    e->entry.last = variant->position;
    e->entry.n_variants++;
    e->entry.n_calls += variant->n_calls;
    e->entry.digest += variant_digest(e, variant, calls_start);
    return RS_OK;
}

static bool is_full(const encoder *e)
{
    size_t most_calls = CHUNK_BYTES + (e->map != NULL ? MAP_SHARE * e->map_size : 0);
    return e->entry.n_variants == CHUNK_VARIANTS || e->section[RS_PACK_SITES].size >= CHUNK_BYTES ||
           e->section[RS_PACK_INFO].size >= 4 * CHUNK_BYTES ||
           e->section[RS_PACK_CALLS].size >= most_calls;
}

static rs_status end_chunk(encoder *e, rs_buffer *out)
{
    size_t start = out->size;
    RS_TRY(RS_PUT(out, e->entry));
    for (int s = 0; s < RS_PACK_SECTIONS; s++) {
        rs_buffer *plain = &e->section[s];
        if (plain->size > RS_PACK_LARGEST_SECTION) {
            return rs_fail(RS_BAD_INPUT, "a record is longer than a pack's limit of %d bytes",
                           RS_PACK_LARGEST_SECTION);
        }
        size_t room = ZSTD_compressBound(plain->size);
        RS_TRY(RS_RESERVE(out->data, out->capacity, out->size + room + 1));
        char *frame = out->data + out->size;
        size_t size = ZSTD_compressCCtx(e->compressor, frame, room, plain->data, plain->size,
                                        COMPRESSION_LEVEL);
        if (ZSTD_isError(size)) {
            return rs_fail(RS_NO_MEMORY, "cannot compress a chunk: %s", ZSTD_getErrorName(size));
        }
        e->entry.section[s].size = size;
        e->entry.section[s].checksum = rs_fingerprint_bytes(0, frame, size);
        out->size += size;
        plain->size = 0;
    }
    out->data[out->size] = '\0';
    memcpy(out->data + start, &e->entry, sizeof e->entry);
    e->entry = (rs_pack_entry){0};
    e->map = NULL;
    return RS_OK;
}

rs_status rs_pack_encode(const rs_variants *variants, size_t n_samples, rs_buffer *out)
{
    rs_status status = RS_OK;
    encoder e = {.map_size = (n_samples + 63) / 64 * sizeof(uint64_t),
                 .compressor = ZSTD_createCCtx()};
    if (e.compressor == NULL) {
        return rs_fail(RS_NO_MEMORY, "out of memory for compression");
    }
    for (size_t i = 0; i < variants->count; i++) {
        const rs_variant *variant = &variants->variant[i];
        RS_STEP(add_variant(&e, variants, variant));
        if (i + 1 == variants->count || variant[1].contig != variant->contig || is_full(&e)) {
            RS_STEP(end_chunk(&e, out));
        }
    }
done:
    for (int s = 0; s < RS_PACK_SECTIONS; s++) {
        rs_buffer_free(&e.section[s]);
    }
    ZSTD_freeCCtx(e.compressor);
    return status;
}
