#include "input/genotypes/bgen/decode.h"

#include <inttypes.h>
#include <math.h>

#include "base/memory.h"
#include "input/bgzf/runs.h"
#include "input/genotypes/bgen/sieve.h"

enum { MISSING = 0x80, PLOIDY = 0x3f, FIXED_SIZE = 10, READ_AHEAD = 1 << 16 };

static rs_status damaged(const char *cause)
{
    return rs_fail(RS_BAD_INPUT, "%s; the file is damaged, so copy it again", cause);
}

/* What the stored bytes could hold at most: a deflate match of 258 bytes takes at least two bits,
 * and a zstd block of 128 kB four bytes. */
static double most_content(const rs_bgen_file *bgen, size_t stored)
{
    return (double)stored * (bgen->compression == RS_BGEN_ZLIB ? 1032 : 32768);
}

/* zlib puts two bytes before the deflated data, and its big-endian Adler-32 after. */
static bool inflate_runs(rs_cursor stored, char *content, size_t size)
{
    enum { HEAD = 2, TAIL = 4 };
    return stored.left > HEAD + TAIL && size > RS_RUNS_RATIO * stored.left &&
           rs_inflate_runs(stored.next + HEAD, stored.left - HEAD - TAIL, content, size, NULL) &&
           __builtin_bswap32(libdeflate_adler32(1, content, size)) ==
               rs_little_endian(stored.next + stored.left - TAIL, TAIL);
}

static rs_status decompress(rs_bgen_decoder *decoder, rs_bgen_compression compression,
                            rs_cursor stored, size_t size)
{
    enum { SURELY_AVAILABLE = 1 << 26 };
    rs_buffer *content = &decoder->content;
    if (size > content->capacity && size > SURELY_AVAILABLE) {
        RS_TRY(rs_memory_require(2.0 * (double)size, "decompressing its probabilities"));
    }
    RS_TRY(RS_RESERVE(content->data, content->capacity, size + 1));
    decoder->zlib = decoder->zlib != NULL ? decoder->zlib : libdeflate_alloc_decompressor();
    decoder->zstd = decoder->zstd != NULL ? decoder->zstd : ZSTD_createDCtx();
    if (decoder->zlib == NULL || decoder->zstd == NULL) {
        return rs_fail(RS_NO_MEMORY, "out of memory for a decompressor");
    }
    bool sound =
        compression == RS_BGEN_ZSTD
            ? ZSTD_decompressDCtx(decoder->zstd, content->data, size, stored.next, stored.left) ==
                  size
            : inflate_runs(stored, content->data, size) ||
                  libdeflate_zlib_decompress(decoder->zlib, stored.next, stored.left, content->data,
                                             size, NULL) == LIBDEFLATE_SUCCESS;
    return sound ? RS_OK : damaged("its probabilities cannot be decompressed");
}

/* `content` lasts until the file or the decoder is next used. */
static rs_status fetch_content(rs_bgen_decoder *decoder, rs_bgen_file *bgen,
                               const rs_bgen_site *site, rs_cursor *content)
{
    rs_cursor stored;
    RS_TRY(rs_binary_view(&bgen->file, site->data_offset, site->end - site->data_offset, READ_AHEAD,
                          &stored));
    *content = stored;
    if (bgen->compression == RS_BGEN_PLAIN) {
        return RS_OK;
    }
    uint32_t size = (uint32_t)(6 * bgen->n_samples);
    if ((bgen->layout == 2 && RS_GET(&stored, size) != RS_OK) ||
        size > most_content(bgen, stored.left)) {
        return damaged("its probabilities have an impossible length");
    }
    RS_TRY(decompress(decoder, bgen->compression, stored, size));
    *content = (rs_cursor){decoder->content.data, size};
    return RS_OK;
}

static inline rs_status add_call(rs_tagged_calls *calls, size_t sample, bool haploid, size_t allele,
                                 float dosage)
{
    RS_TRY(RS_RESERVE(calls->call, calls->capacity, calls->count + 1));
    calls->call[calls->count++] =
        (rs_tagged_call){{(uint32_t)sample, haploid, dosage}, (int32_t)allele};
    return RS_OK;
}

/* Each sample has three probabilities, whose sum may fall short of one. */
static rs_status decode_layout_1(rs_tagged_calls *calls, const char *values, size_t n_samples,
                                 bool ref_last)
{
    for (size_t i = 0; i < n_samples; i++) {
        uint16_t p[3];
        memcpy(p, values + i * sizeof p, sizeof p);
        unsigned total = (unsigned)p[0] + p[1] + p[2], copies = p[1] + 2U * p[ref_last ? 0 : 2];
        if (total == 0) {
            RS_TRY(add_call(calls, i, false, RS_EVERY_ALLELE, NAN));
        } else if (copies > 0) {
            RS_TRY(add_call(calls, i, false, 1, (float)((double)copies / total)));
        }
    }
    return RS_OK;
}

/* The content of a variant of layout 2. */
typedef struct {
    rs_bgen_decoder *decoder;
    size_t n_samples, n_alleles;
    bool ref_last, phased;
    unsigned least_ploidy, most_ploidy, bits;
    const uint8_t *ploidy, *values;
    size_t size;          /* of the values */
    uint64_t one;         /* the value of a probability of one */
    uint64_t n_values[3]; /* of a sample with each ploidy */
} probabilities;

static inline uint64_t value_at(const probabilities *data, uint64_t index)
{
    uint64_t bit = index * data->bits;
    size_t left = data->size - bit / 8;
    uint64_t word = left >= 8 ? rs_little_endian(data->values + bit / 8, 8)
                              : rs_little_endian(data->values + bit / 8, left);
    return word >> bit % 8 & data->one;
}

/* The last probability of a group is one minus the others. A writer that rounds each on its own
 * may overshoot by half a unit for each. */
static inline bool imply_last(const probabilities *data, uint64_t sum, uint64_t count,
                              uint64_t *last)
{
    *last = sum < data->one ? data->one - sum : 0;
    return sum <= data->one + (count + 1) / 2;
}

static inline bool add_haplotype(const probabilities *data, uint64_t index, uint64_t *copies)
{
    uint64_t sum = 0, last = 0;
    for (size_t k = 0; k + 1 < data->n_alleles; k++) {
        uint64_t value = value_at(data, index + k);
        copies[k] += value;
        sum += value;
    }
    bool sound = imply_last(data, sum, data->n_alleles - 1, &last);
    copies[data->n_alleles - 1] += last;
    return sound;
}

/* Genotypes come in the order 11, 12, 22, 13, 23, 33. */
static inline bool add_genotypes(const probabilities *data, uint64_t index, uint64_t *copies)
{
    uint64_t sum = 0, last = 0;
    for (size_t high = 0; high < data->n_alleles; high++) {
        for (size_t low = 0; low <= high && low + 1 < data->n_alleles; low++) {
            uint64_t value = value_at(data, index++);
            copies[low] += value;
            copies[high] += value;
            sum += value;
        }
    }
    bool sound = imply_last(data, sum, data->n_values[2], &last);
    copies[data->n_alleles - 1] += 2 * last;
    return sound;
}

/* `index` is that of the sample's first value. A missing sample's values are zeros, which would
 * read as two copies of the last allele. */
static inline rs_status decode_sample(const probabilities *data, size_t sample, uint64_t index)
{
    rs_bgen_decoder *decoder = data->decoder;
    unsigned ploidy = data->ploidy[sample] & PLOIDY;
    if (data->ploidy[sample] & MISSING || ploidy == 0) {
        return add_call(&decoder->calls, sample, false, RS_EVERY_ALLELE, NAN);
    }
    uint64_t *copies = memset(decoder->copies, 0, data->n_alleles * sizeof *copies);
    bool sound = ploidy == 1    ? add_haplotype(data, index, copies)
                 : data->phased ? add_haplotype(data, index, copies) &&
                                      add_haplotype(data, index + data->n_alleles - 1, copies)
                                : add_genotypes(data, index, copies);
    if (!sound) {
        return damaged("a sample's probabilities add up to more than one");
    }
    for (size_t allele = 1; allele < data->n_alleles; allele++) {
        uint64_t count = copies[allele - data->ref_last] * (ploidy == 1 ? 2 : 1);
        if (count > 0) {
            float dosage = (float)((double)RS_MIN(count, 2 * data->one) / (double)data->one);
            RS_TRY(add_call(&decoder->calls, sample, ploidy == 1, allele, dosage));
        }
    }
    return RS_OK;
}

static rs_status check_size(const probabilities *data, uint64_t n_values)
{
    enum { MOST_PADDING = 8 };
    double size = ceil((double)n_values * data->bits / 8);
    return size <= (double)data->size && size + MOST_PADDING > (double)data->size
               ? RS_OK
               : damaged("its probabilities have the wrong length for its samples");
}

static rs_status check_ploidy(const probabilities *data, size_t sample)
{
    unsigned ploidy = data->ploidy[sample] & PLOIDY;
    if (ploidy < data->least_ploidy || ploidy > data->most_ploidy) {
        return damaged("a sample's ploidy is outside the variant's range");
    }
    if (ploidy > 2) {
        return rs_fail(RS_BAD_INPUT,
                       "sample number %zu has a ploidy of %u, but only haploid and diploid calls "
                       "can be tested; leave the variant out with bgenix -excl-rsids",
                       sample + 1, ploidy);
    }
    return RS_OK;
}

static rs_status decode_all(const probabilities *data)
{
    rs_bgen_decoder *decoder = data->decoder;
    uint64_t index = 0;
    for (size_t i = 0; i < data->n_samples; i++) {
        RS_TRY(check_ploidy(data, i));
        index += data->n_values[data->ploidy[i] & PLOIDY];
    }
    RS_TRY(check_size(data, index));
    index = 0;
    for (size_t i = 0; i < data->n_samples; i++) {
        unsigned ploidy = data->ploidy[i];
        if (ploidy == 1 || ploidy == 2) {
            uint64_t *word = &decoder->haploid[i / 64];
            *word = (*word & ~(UINT64_C(1) << i % 64)) | (uint64_t)(ploidy == 1) << i % 64;
            decoder->any_haploid |= ploidy == 1;
        }
        RS_TRY(decode_sample(data, i, index));
        index += data->n_values[ploidy & PLOIDY];
    }
    return RS_OK;
}

/* Two alleles, diploid samples and whole bytes: what biobanks ship. */
static rs_status decode_carriers(const probabilities *data)
{
    uint32_t *found = data->decoder->found;
    uint64_t first_allele = data->phased ? data->one << data->bits | data->one : data->one;
    rs_bgen_samples samples = {data->ploidy, data->values, data->n_samples, data->bits / 4,
                               data->ref_last ? 0 : (uint32_t)first_allele};
    RS_TRY(check_size(data, 2 * data->n_samples));
    size_t count = rs_bgen_best_sieve()(&samples, found);
    for (size_t k = 0; k < count; k++) {
        RS_TRY(check_ploidy(data, found[k]));
        RS_TRY(decode_sample(data, found[k], 2 * (uint64_t)found[k]));
    }
    return RS_OK;
}

static rs_status decode_layout_2(probabilities *data, rs_cursor content)
{
    const uint8_t *bytes = (const uint8_t *)content.next;
    size_t n = data->n_samples, k = data->n_alleles;
    if (content.left < FIXED_SIZE + n || rs_little_endian(bytes, 4) != n ||
        rs_little_endian(bytes + 4, 2) != k) {
        return damaged("its probabilities are for other numbers of samples or alleles");
    }
    data->least_ploidy = bytes[6];
    data->most_ploidy = bytes[7];
    data->ploidy = bytes + 8;
    data->phased = bytes[8 + n] == 1;
    data->bits = bytes[9 + n];
    data->values = bytes + FIXED_SIZE + n;
    data->size = content.left - FIXED_SIZE - n;
    if (bytes[8 + n] > 1 || data->bits < 1 || data->bits > 32) {
        return damaged("its phase or its number of bits is impossible");
    }
    data->one = (UINT64_C(1) << data->bits) - 1;
    data->n_values[1] = k - 1;
    data->n_values[2] = data->phased ? 2 * (k - 1) : k * (k + 1) / 2 - 1;
    bool usual = k == 2 && data->least_ploidy == 2 && data->most_ploidy == 2 &&
                 (data->bits == 8 || data->bits == 16);
    return usual ? decode_carriers(data) : decode_all(data);
}

static rs_status decode(rs_bgen_decoder *decoder, rs_bgen_file *bgen, const rs_bgen_site *site,
                        bool ref_last)
{
    rs_cursor content;
    decoder->calls.count = 0;
    decoder->any_haploid = false;
    RS_TRY(fetch_content(decoder, bgen, site, &content));
    if (bgen->layout == 1) {
        return decode_layout_1(&decoder->calls, content.next, bgen->n_samples, ref_last);
    }
    RS_TRY(decoder->found == NULL ? RS_NEW(decoder->found, bgen->n_samples + 1) : RS_OK);
    RS_TRY(decoder->haploid == NULL ? RS_NEW(decoder->haploid, bgen->n_samples / 64 + 1) : RS_OK);
    RS_TRY(RS_RESERVE(decoder->copies, decoder->copies_capacity, site->n_alleles));
    probabilities data = {.decoder = decoder,
                          .n_samples = bgen->n_samples,
                          .n_alleles = site->n_alleles,
                          .ref_last = ref_last};
    return decode_layout_2(&data, content);
}

rs_status rs_bgen_decode(rs_bgen_decoder *decoder, rs_bgen_file *bgen, const rs_bgen_site *site,
                         bool ref_last)
{
    rs_status status = decode(decoder, bgen, site, ref_last);
    if (status != RS_OK) {
        rs_error_prefix("%s: the variant %s at %s:%" PRId64, bgen->file.path, site->id.data,
                        site->chrom.data, site->position);
    }
    return status;
}

void rs_bgen_decoder_free(rs_bgen_decoder *decoder)
{
    libdeflate_free_decompressor(decoder->zlib);
    ZSTD_freeDCtx(decoder->zstd);
    rs_buffer_free(&decoder->content);
    free(decoder->calls.call);
    free(decoder->haploid);
    free(decoder->found);
    free(decoder->copies);
    *decoder = (rs_bgen_decoder){0};
}
