#include "input/genotypes/pgen/main_track.h"

#include "base/memory.h"
#include "input/genotypes/pgen/header.h"

enum { GROUP = 64 };
enum { TWO_BITS, ONE_BIT, LD, LD_INVERTED, SPARSE, RESERVED };

static rs_status ends_early(void)
{
    return rs_fail(RS_BAD_INPUT, "it ends too early");
}

rs_status rs_pgen_take(rs_cursor *bytes, size_t size, const uint8_t **span)
{
    if (size > bytes->left) {
        return ends_early();
    }
    *span = (const uint8_t *)bytes->next;
    bytes->next += size;
    bytes->left -= size;
    return RS_OK;
}

static rs_status reserve(rs_pgen_list *list, size_t count)
{
    return RS_RESERVE(list->entry, list->capacity, count + 1);
}

/* Gives the byte after the number, or NULL when it runs past `end` or past five bytes. */
static inline const uint8_t *read_varint(const uint8_t *next, const uint8_t *end, uint64_t *value)
{
    /* Gaps of one byte and of two are mixed at random, so a branch between them is mispredicted. */
    if (end - next >= 2 && (next[0] & next[1] & 0x80) == 0) {
        unsigned more = next[0] >> 7;
        *value = (next[0] & 0x7fU) | ((unsigned)next[1] << 7 & -more);
        return next + 1 + more;
    }
    *value = 0;
    for (unsigned shift = 0; next < end && shift < 35; shift += 7) {
        *value |= (uint64_t)(*next & 0x7f) << shift;
        if (*next++ < 0x80) {
            return next;
        }
    }
    return NULL;
}

/* Reads the gaps of one group, whose first sample is `sample`. */
static const uint8_t *read_group(const uint8_t *next, const uint8_t *end, uint64_t sample,
                                 size_t n_samples, uint32_t *entry, size_t count)
{
    entry[0] = (uint32_t)sample << 2;
    for (size_t i = 1; i < count; i++) {
        uint64_t gap = 0;
        if ((next = read_varint(next, end, &gap)) == NULL || gap == 0) {
            return NULL;
        }
        sample += gap;
        entry[i] = (uint32_t)sample << 2;
    }
    return sample < n_samples ? next : NULL;
}

rs_status rs_pgen_read_difflist(rs_cursor *bytes, size_t n_samples, bool with_categories,
                                rs_pgen_list *list)
{
    const uint8_t *next = (const uint8_t *)bytes->next, *end = next + bytes->left;
    uint64_t count = 0;
    list->count = 0;
    if ((next = read_varint(next, end, &count)) == NULL || count > n_samples) {
        return rs_fail(RS_BAD_INPUT, "a list of samples has an impossible length");
    }
    /* The specification gives 256 samples one byte and 65,536 two, but PLINK's reader and writer
     * take the bytes that the count itself needs. */
    size_t width = 1 + (n_samples >= 1 << 8) + (n_samples >= 1 << 16) + (n_samples >= 1 << 24);
    size_t n_groups = (count + GROUP - 1) / GROUP;
    size_t before = count > 0 ? n_groups * (width + 1) - 1 : 0;
    size_t category_size = with_categories ? (count + 3) / 4 : 0;
    if (before + category_size > (size_t)(end - next)) {
        return ends_early();
    }
    const uint8_t *first = next, *category = next + before;
    next = category + category_size;
    RS_TRY(reserve(list, count));
    uint32_t *entry = list->entry;
    for (size_t i = 0; i < count; i += GROUP, first += width) {
        uint64_t sample = rs_little_endian(first, width);
        next = read_group(next, end, sample, n_samples, entry + i, RS_MIN(count - i, GROUP));
        if (next == NULL || (i > 0 && entry[i] <= entry[i - 1])) {
            return rs_fail(RS_BAD_INPUT, "a list of samples is out of order or out of range");
        }
    }
    for (size_t i = 0; with_categories && i < count; i++) {
        entry[i] |= category[i / 4] >> 2 * (i % 4) & 3;
    }
    list->count = count;
    *bytes = (rs_cursor){(const char *)next, (size_t)(end - next)};
    return RS_OK;
}

/* Word `i` of an array of `n_bits`, with zeros past its end. */
static inline uint64_t word_at(const uint8_t *bits, size_t n_bits, size_t i, uint64_t flip)
{
    size_t left = n_bits - 64 * i;
    return left >= 64 ? rs_little_endian(bits + 8 * i, 8) ^ flip
                      : (rs_little_endian(bits + 8 * i, (left + 7) / 8) ^ flip) &
                            ((UINT64_C(1) << left) - 1);
}

rs_status rs_pgen_read_bitarray(rs_cursor *bytes, size_t n_samples, unsigned category,
                                rs_pgen_list *list)
{
    const uint8_t *bits = NULL;
    RS_TRY(rs_pgen_take(bytes, (n_samples + 7) / 8, &bits));
    RS_TRY(reserve(list, n_samples));
    uint32_t *next = list->entry;
    for (size_t i = 0; 64 * i < n_samples; i++) {
        for (uint64_t word = word_at(bits, n_samples, i, 0); word != 0; word &= word - 1) {
            *next++ = (uint32_t)(64 * i + __builtin_ctzll(word)) << 2 | category;
        }
    }
    list->count = (size_t)(next - list->entry);
    return RS_OK;
}

/* PLINK 1 writes 3 for a reference call, so its words are read complemented. */
static rs_status read_two_bits(rs_cursor *bytes, size_t n_samples, bool bed, rs_pgen_list *track)
{
    const uint8_t *bits = NULL;
    RS_TRY(rs_pgen_take(bytes, (n_samples + 3) / 4, &bits));
    RS_TRY(reserve(track, n_samples));
    uint32_t *next = track->entry;
    for (size_t i = 0; 32 * i < n_samples; i++) {
        for (uint64_t word = word_at(bits, 2 * n_samples, i, bed ? UINT64_MAX : 0); word != 0;) {
            unsigned shift = __builtin_ctzll(word) & ~1U, code = word >> shift & 3;
            *next++ = (uint32_t)(32 * i + shift / 2) << 2 | (bed ? code ^ code >> 1 : code);
            word &= ~(UINT64_C(3) << shift);
        }
    }
    track->common = RS_PGEN_REF;
    track->count = (size_t)(next - track->entry);
    return RS_OK;
}

static rs_status patch(const rs_pgen_list *base, const rs_pgen_list *changes, rs_pgen_list *track)
{
    RS_TRY(reserve(track, base->count + changes->count));
    uint32_t *next = track->entry;
    size_t k = 0;
    for (size_t i = 0; i < changes->count; i++) {
        uint32_t change = changes->entry[i];
        while (k < base->count && base->entry[k] >> 2 < change >> 2) {
            *next++ = base->entry[k++];
        }
        k += k < base->count && base->entry[k] >> 2 == change >> 2;
        *next = change;
        next += (change & 3) != base->common;
    }
    while (k < base->count) {
        *next++ = base->entry[k++];
    }
    track->common = base->common;
    track->count = (size_t)(next - track->entry);
    return RS_OK;
}

static rs_status read_one_bit(rs_cursor *bytes, size_t n_samples, rs_pgen_list *scratch,
                              rs_pgen_list *track)
{
    const uint8_t *pair = NULL;
    RS_TRY(rs_pgen_take(bytes, 1, &pair));
    unsigned low = *pair >> 2, high = low + (*pair & 3);
    if (high == low || high > RS_PGEN_MISSING) {
        return rs_fail(RS_BAD_INPUT, "it names an impossible pair of categories");
    }
    scratch[0].common = low;
    RS_TRY(rs_pgen_read_bitarray(bytes, n_samples, high, &scratch[0]));
    RS_TRY(rs_pgen_read_difflist(bytes, n_samples, true, &scratch[1]));
    return patch(&scratch[0], &scratch[1], track);
}

/* Swaps the categories 0 and 2, in an entry or alone. */
static inline uint32_t inverted(uint32_t entry)
{
    return entry ^ (~entry & 1) << 1;
}

rs_status rs_pgen_read_track(rs_cursor *bytes, unsigned type, size_t n_samples,
                             const rs_pgen_list *base, rs_pgen_list *scratch, rs_pgen_list *track)
{
    unsigned storage = type & RS_PGEN_TRACK;
    switch (storage) {
    case TWO_BITS:
        return read_two_bits(bytes, n_samples, type & RS_PGEN_BED, track);
    case ONE_BIT:
        return read_one_bit(bytes, n_samples, scratch, track);
    case LD:
    case LD_INVERTED:
        RS_TRY(rs_pgen_read_difflist(bytes, n_samples, true, scratch));
        RS_TRY(patch(base, scratch, track));
        if (storage == LD_INVERTED) {
            track->common = inverted(track->common);
            for (size_t i = 0; i < track->count; i++) {
                track->entry[i] = inverted(track->entry[i]);
            }
        }
        return RS_OK;
    case RESERVED:
        return rs_fail(RS_BAD_INPUT, "it has the reserved type 5");
    default:
        track->common = storage - SPARSE;
        return rs_pgen_read_difflist(bytes, n_samples, true, track);
    }
}

rs_status rs_pgen_list_carriers(const rs_pgen_list *track, size_t n_samples, rs_pgen_list *carriers)
{
    RS_TRY(reserve(carriers, n_samples));
    uint32_t *next = carriers->entry;
    size_t k = 0;
    for (uint32_t sample = 0; sample < n_samples; sample++) {
        bool listed = k < track->count && track->entry[k] >> 2 == sample;
        *next = listed ? track->entry[k++] : sample << 2 | track->common;
        next += (*next & 3) != RS_PGEN_REF;
    }
    carriers->common = RS_PGEN_REF;
    carriers->count = (size_t)(next - carriers->entry);
    return RS_OK;
}
