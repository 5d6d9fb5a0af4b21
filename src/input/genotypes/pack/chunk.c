#include "input/genotypes/pack/chunk.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"

rs_status rs_pack_inflate(rs_pack_chunk *chunk, int section, const void *frame, size_t size)
{
    if (chunk->inflater == NULL && (chunk->inflater = ZSTD_createDCtx()) == NULL) {
        return rs_fail(RS_NO_MEMORY, "out of memory for decompression");
    }
    rs_buffer *plain = &chunk->section[section];
    plain->size = 0;
    unsigned long long expected = ZSTD_getFrameContentSize(frame, size);
    if (expected <= RS_PACK_LARGEST_SECTION) {
        RS_TRY(RS_RESERVE(plain->data, plain->capacity, expected + 1));
        if (ZSTD_decompressDCtx(chunk->inflater, plain->data, expected, frame, size) == expected) {
            plain->size = expected;
            return RS_OK;
        }
    }
    return rs_fail(RS_BAD_INPUT, "its %s cannot be inflated", rs_pack_section_names[section]);
}

/* Seven bits to a byte, lowest first. Nine bytes at most, so every number fits an int64_t. */
static inline bool get_number(rs_cursor *cursor, uint64_t *value)
{
    *value = 0;
    for (unsigned shift = 0; cursor->left > 0 && shift < 63; shift += 7) {
        uint8_t byte = (uint8_t)*cursor->next++;
        cursor->left--;
        *value |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80) {
            return true;
        }
    }
    return false;
}

static size_t map_size(const rs_pack_chunk *chunk)
{
    return (chunk->n_samples + 63) / 64 * sizeof(uint64_t);
}

/* A variant's calls follow those of the one before, and its map too when that is new. */
static rs_status parse_site(const rs_pack_chunk *chunk, rs_cursor *cursor,
                            const rs_pack_site *previous, rs_pack_site *site)
{
    uint64_t step = 0, start = previous->calls_start + previous->calls_size;
    *site = (rs_pack_site){0};
    if (!get_number(cursor, &step) || !get_number(cursor, &site->allele) ||
        !get_number(cursor, &site->flags) || !get_number(cursor, &site->map_place) ||
        !get_number(cursor, &site->n_calls) || !get_number(cursor, &site->calls_size) ||
        (site->flags & RS_PACK_HAS_HEADER && !get_number(cursor, &site->header)) ||
        site->header > chunk->n_further_headers ||
        __builtin_add_overflow(previous->position, step, &site->position) || site->allele < 1 ||
        site->allele > INT32_MAX || site->flags > RS_PACK_FLAGS || site->map_place > start + 1 ||
        site->n_calls > RS_MIN(chunk->n_samples, site->calls_size) ||
        start + site->calls_size > RS_PACK_LARGEST_SECTION) {
        return rs_fail(RS_BAD_INPUT, "a site is not valid");
    }
    site->calls_start = start + (site->map_place == start + 1 ? map_size(chunk) : 0);
    RS_TRY(rs_cursor_string(cursor, &site->id));
    RS_TRY(rs_cursor_string(cursor, &site->ref));
    RS_TRY(rs_cursor_string(cursor, &site->alt));
    return site->flags & RS_PACK_HAS_ALTS ? rs_cursor_string(cursor, &site->alts) : RS_OK;
}

rs_status rs_pack_parse_sites(rs_pack_chunk *chunk, const rs_pack_entry *entry)
{
    const rs_buffer *bytes = &chunk->section[RS_PACK_SITES];
    rs_cursor cursor = {bytes->data, bytes->size};
    rs_pack_site previous = {.position = (int64_t)(entry->first & INT64_MAX)};
    chunk->map_place = 0;
    for (chunk->n_sites = 0; cursor.left > 0; previous = chunk->site[chunk->n_sites++]) {
        RS_TRY(RS_RESERVE(chunk->site, chunk->capacity, chunk->n_sites + 1));
        RS_TRY(parse_site(chunk, &cursor, &previous, &chunk->site[chunk->n_sites]));
    }
    if (chunk->n_sites != entry->n_variants || (uint64_t)previous.position != entry->last) {
        return rs_fail(RS_BAD_INPUT, "its sites disagree with its index");
    }
    return RS_OK;
}

rs_status rs_pack_parse_info(rs_pack_chunk *chunk)
{
    const rs_buffer *bytes = &chunk->section[RS_PACK_INFO];
    rs_cursor cursor = {bytes->data, bytes->size};
    for (size_t i = 0; i < chunk->n_sites; i++) {
        if (chunk->site[i].flags & RS_PACK_HAS_INFO) {
            RS_TRY(rs_cursor_string(&cursor, &chunk->site[i].info));
        }
    }
    return cursor.left == 0 ? RS_OK : rs_fail(RS_BAD_INPUT, "its INFO disagrees with its sites");
}

static rs_status copy_string(rs_variants *variants, const char *text, const char **copy)
{
    return rs_arena_string(&variants->storage, text, strlen(text), copy);
}

/* A flag has the empty value. */
static rs_status copy_info(rs_variants *variants, const char *info, const char *tag,
                           const char **value)
{
    if (strcmp(tag, "*") == 0) {
        return copy_string(variants, info, value);
    }
    size_t tag_length = strlen(tag);
    while (*info != '\0') {
        size_t length = strcspn(info, ";");
        if (length >= tag_length && memcmp(info, tag, tag_length) == 0 &&
            (length == tag_length || info[tag_length] == '=')) {
            size_t skip = RS_MIN(length, tag_length + 1);
            return rs_arena_string(&variants->storage, info + skip, length - skip, value);
        }
        info += length + (info[length] == ';');
    }
    return RS_OK;
}

rs_status rs_pack_add_site(const rs_pack_site *site, int32_t contig, const char *info_tag,
                           rs_variants *variants)
{
    rs_variant variant = {.contig = contig,
                          .allele = (int32_t)site->allele,
                          .position = site->position,
                          .filtered = site->flags & RS_PACK_FILTERED,
                          .header = (uint32_t)site->header,
                          .first_call = variants->n_calls};
    RS_TRY(copy_string(variants, site->id, &variant.id));
    RS_TRY(copy_string(variants, site->ref, &variant.ref));
    RS_TRY(copy_string(variants, site->alt, &variant.alt));
    variant.alts = variant.alt;
    if (site->alts != NULL) {
        RS_TRY(copy_string(variants, site->alts, &variant.alts));
    }
    if (info_tag != NULL && site->info != NULL) {
        RS_TRY(copy_info(variants, site->info, info_tag, &variant.info));
    }
    RS_TRY(RS_RESERVE(variants->variant, variants->capacity, variants->count + 1));
    variants->variant[variants->count++] = variant;
    return RS_OK;
}

static rs_status load_map(rs_pack_chunk *chunk, uint64_t place, rs_arena *storage)
{
    const rs_buffer *calls = &chunk->section[RS_PACK_CALLS];
    size_t size = map_size(chunk);
    if (chunk->map != NULL && place == chunk->map_place) {
        return RS_OK;
    }
    if (place - 1 + size > calls->size) {
        return rs_fail(RS_BAD_INPUT, "a haploid map is not valid");
    }
    if (chunk->map == NULL || memcmp(chunk->map, calls->data + place - 1, size) != 0) {
        RS_TRY(RS_TAKE(storage, chunk->map, size / sizeof *chunk->map));
        memcpy(chunk->map, calls->data + place - 1, size);
    }
    chunk->map_place = place;
    return RS_OK;
}

static bool get_spelled_out(rs_cursor *cursor, rs_call *call)
{
    if (cursor->left > 0 && (uint8_t)cursor->next[0] >= RS_PACK_CAUSES) {
        unsigned cause = (uint8_t)*cursor->next++ - RS_PACK_CAUSES;
        cursor->left--;
        call->haploid = false;
        call->dosage = rs_missing_dosage(cause);
        return cause < RS_MISSING_CAUSES;
    }
    if (cursor->left < 1 + sizeof call->dosage) {
        return false;
    }
    call->haploid = cursor->next[0] == 1;
    memcpy(&call->dosage, cursor->next + 1, sizeof call->dosage);
    cursor->next += 1 + sizeof call->dosage;
    cursor->left -= 1 + sizeof call->dosage;
    return !(call->dosage < 0 || call->dosage > 2);
}

static bool get_calls(rs_cursor cursor, size_t n_samples, const uint64_t *haploid, size_t count,
                      rs_call *calls)
{
    static const float dosage_of_kind[1 << RS_PACK_KIND_BITS] = {1, 2, NAN};
    uint64_t sample = 0, code = 0;
    for (size_t i = 0; i < count; i++, sample++) {
        if (!get_number(&cursor, &code)) {
            return false;
        }
        sample += code >> RS_PACK_KIND_BITS;
        if (sample >= n_samples) {
            return false;
        }
        unsigned kind = code % RS_LENGTH(dosage_of_kind);
        calls[i] = (rs_call){.sample = sample,
                             .haploid = haploid != NULL && kind != RS_PACK_MISSING &&
                                        rs_bit(haploid, sample),
                             .dosage = dosage_of_kind[kind]};
        if (kind == RS_PACK_SPELLED_OUT && !get_spelled_out(&cursor, &calls[i])) {
            return false;
        }
    }
    return cursor.left == 0;
}

rs_status rs_pack_add_calls(rs_pack_chunk *chunk, const rs_pack_site *site, rs_variants *variants)
{
    const rs_buffer *bytes = &chunk->section[RS_PACK_CALLS];
    rs_variant *variant = &variants->variant[variants->count - 1];
    if (site->map_place != 0) {
        RS_TRY(load_map(chunk, site->map_place, &variants->storage));
        variant->haploid = chunk->map;
    }
    if (site->n_calls == 0) {
        return RS_OK;
    }
    RS_TRY(RS_RESERVE(variants->call, variants->call_capacity, variants->n_calls + site->n_calls));
    if (site->calls_start + site->calls_size > bytes->size ||
        !get_calls((rs_cursor){bytes->data + site->calls_start, site->calls_size}, chunk->n_samples,
                   variant->haploid, site->n_calls, variants->call + variants->n_calls)) {
        return rs_fail(RS_BAD_INPUT, "the calls of a variant are not valid");
    }
    variant->n_calls = site->n_calls;
    variants->n_calls += site->n_calls;
    return RS_OK;
}

void rs_pack_chunk_free(rs_pack_chunk *chunk)
{
    for (int s = 0; s < RS_PACK_SECTIONS; s++) {
        rs_buffer_free(&chunk->section[s]);
    }
    free(chunk->site);
    ZSTD_freeDCtx(chunk->inflater);
    *chunk = (rs_pack_chunk){0};
}
