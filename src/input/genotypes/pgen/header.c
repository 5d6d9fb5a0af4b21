#include "input/genotypes/pgen/header.h"

#include <inttypes.h>

#include "base/memory.h"

enum { MAGIC_SIZE = 3, FIRST_SIZE = 12, BLOCK = 1 << 16, READ_AHEAD = 1 << 16 };
enum { MODE_BED = 1, MODE_CALLS, MODE_DOSAGES, MODE_PHASED_DOSAGES };
enum { MODE_STANDARD = 0x10, MODE_HEADLESS = 0x20, MODE_INDEX = 0x30, WITH_EXTENSIONS = 1 };

static rs_status damaged(const rs_binary_file *file, const char *cause)
{
    return rs_fail(RS_BAD_INPUT, "%s is damaged: %s; copy it again", file->path, cause);
}

static rs_status unknown(const rs_binary_file *file, const char *what, unsigned value)
{
    return rs_fail(RS_BAD_INPUT,
                   "%s has %s 0x%02x, which rarescan does not read; rewrite it with: plink2 "
                   "--pfile PREFIX --make-pgen --out new",
                   file->path, what, value);
}

static rs_binary_file *index_file(rs_pgen_header *header)
{
    return header->outside.path != NULL ? &header->outside : &header->file;
}

static rs_status check_end(const rs_pgen_header *header, uint64_t end)
{
    if (end > header->file.size || (end < header->file.size && !header->extensions)) {
        return rs_fail(RS_BAD_INPUT,
                       "%s has %" PRIu64 " bytes, but its %" PRIu64 " variants of %" PRIu64
                       " samples need %" PRIu64 "; it is truncated or damaged, or does not belong "
                       "with the files beside it",
                       header->file.path, header->file.size, header->n_variants, header->n_samples,
                       end);
    }
    return RS_OK;
}

static uint64_t count_blocks(const rs_pgen_header *header)
{
    return (header->n_variants + BLOCK - 1) / BLOCK;
}

/* The bytes that describe a block of `count` records. */
static uint64_t block_size(const rs_pgen_header *header, uint64_t count)
{
    return (count * header->type_bits + 7) / 8 +
           count * (header->length_width + header->count_width) +
           (header->ref_flags ? (count + 7) / 8 : 0);
}

static uint64_t header_size(const rs_pgen_header *header)
{
    return FIRST_SIZE + 8 * count_blocks(header) + block_size(header, header->n_variants);
}

static void parse_block(rs_pgen_header *header, const uint8_t *bytes, size_t count)
{
    const uint8_t *length = bytes + (count * header->type_bits + 7) / 8;
    const uint8_t *n_alleles = length + count * header->length_width;
    for (size_t i = 0; i < count; i++) {
        header->type[i] = header->type_bits == 8 ? bytes[i] : bytes[i / 2] >> 4 * (i % 2) & 15;
        uint64_t size = 0;
        for (unsigned k = 0; k < header->length_width; k++) {
            size |= (uint64_t)*length++ << 8 * k;
        }
        header->offset[i + 1] = header->offset[i] + size;
    }
    for (size_t i = 0; header->count_width > 0 && i < count; i++) {
        header->n_alleles[i] =
            (uint32_t)rs_little_endian(n_alleles + i * header->count_width, header->count_width);
    }
}

static rs_status load_block(rs_pgen_header *header, uint64_t block)
{
    if (header->block == block + 1) {
        return RS_OK;
    }
    header->block = 0;
    uint64_t n_blocks = count_blocks(header);
    size_t count = RS_MIN(header->n_variants - block * BLOCK, BLOCK);
    rs_cursor bytes;
    RS_TRY(rs_binary_view(index_file(header),
                          FIRST_SIZE + 8 * n_blocks + block * block_size(header, BLOCK),
                          block_size(header, count), 0, &bytes));
    header->offset[0] = header->block_offset[block];
    parse_block(header, (const uint8_t *)bytes.next, count);
    if (block + 1 == n_blocks) {
        RS_TRY(check_end(header, header->offset[count]));
    } else if (header->offset[count] != header->block_offset[block + 1]) {
        return damaged(index_file(header), "the lengths of its records do not add up");
    }
    header->block = block + 1;
    return RS_OK;
}

static rs_status open_variable(rs_pgen_header *header, unsigned control)
{
    rs_binary_file *index = index_file(header);
    if (control & 8) {
        return unknown(index, "the header format", control);
    }
    header->type_bits = control & 4 ? 8 : 4;
    header->length_width = (control & 3) + 1;
    header->count_width = control >> 4 & 3;
    uint64_t n_blocks = count_blocks(header);
    uint64_t size = header_size(header);
    RS_TRY(rs_binary_require(index, 0, size));
    RS_TRY(RS_NEW(header->block_offset, n_blocks));
    RS_TRY(rs_binary_read(index, FIRST_SIZE, 8 * n_blocks, header->block_offset));
    uint64_t least = index == &header->file ? size : MAGIC_SIZE;
    for (uint64_t block = 0; block < n_blocks; least = header->block_offset[block++]) {
        if (header->block_offset[block] < least) {
            return damaged(index, "its blocks of variants are out of order");
        }
        RS_TRY(rs_binary_require(&header->file, header->block_offset[block], 0));
    }
    size_t count = RS_MIN(header->n_variants, BLOCK);
    RS_TRY(RS_NEW(header->type, count));
    RS_TRY(RS_NEW(header->offset, count + 1));
    RS_TRY(RS_NEW(header->n_alleles, count));
    return load_block(header, n_blocks - 1);
}

static rs_status open_fixed(rs_pgen_header *header, unsigned mode, unsigned control)
{
    if (control & 0x3f) {
        return unknown(&header->file, "the header format", control);
    }
    header->fixed_type = (mode >= MODE_DOSAGES ? RS_PGEN_DOSAGE_ALL : 0) |
                         (mode == MODE_PHASED_DOSAGES ? RS_PGEN_DOSAGE_PHASE : 0);
    header->fixed_size = (header->n_samples + 3) / 4 + 2 * header->n_samples * (mode - MODE_CALLS);
    header->fixed_start = FIRST_SIZE + (header->ref_flags ? (header->n_variants + 7) / 8 : 0);
    RS_TRY(rs_binary_require(&header->file, header->fixed_start, header->fixed_size));
    uint64_t size = 0;
    bool too_large = __builtin_mul_overflow(header->n_variants, header->fixed_size, &size);
    return check_end(header, too_large ? UINT64_MAX : header->fixed_start + size);
}

static rs_status open_outside(rs_pgen_header *header, unsigned mode)
{
    const char *path = header->file.path;
    rs_buffer found = {0};
    rs_status status = RS_OK;
    uint8_t magic[MAGIC_SIZE];
    RS_STEP(rs_find_companion(path, strlen(path), (const char *[]){".pgi", NULL}, &found));
    if (found.size == 0) {
        RS_STEP(rs_fail(RS_BAD_INPUT, "%s needs %s.pgi, its header, beside it", path, path));
    }
    RS_STEP(rs_binary_open(&header->outside, found.data));
    RS_STEP(rs_binary_read(&header->outside, 0, sizeof magic, magic));
    if (memcmp(magic, "\x6c\x1b", 2) != 0 || magic[2] != (MODE_INDEX | (mode & WITH_EXTENSIONS))) {
        status =
            rs_fail(RS_BAD_INPUT, "%s is not the header of %s; copy both again", found.data, path);
    }
done:
    rs_buffer_free(&found);
    return status;
}

rs_status rs_pgen_header_open(rs_pgen_header *header, const char *path)
{
    uint8_t first[FIRST_SIZE];
    RS_TRY(rs_binary_open(&header->file, path));
    RS_TRY(rs_binary_read(&header->file, 0, MAGIC_SIZE, first));
    unsigned mode = first[2], family = mode & ~(unsigned)WITH_EXTENSIONS;
    if (memcmp(first, "\x6c\x1b", 2) != 0) {
        return rs_fail(RS_BAD_INPUT, "%s does not start as a PLINK 2 .pgen does; copy it again",
                       path);
    }
    if (mode == MODE_BED) {
        header->fixed_type = RS_PGEN_BED;
        return RS_OK;
    }
    bool fixed = mode >= MODE_CALLS && mode <= MODE_PHASED_DOSAGES;
    if (family == MODE_INDEX) {
        return rs_fail(RS_BAD_INPUT, "%s is an index; give the .pgen that it belongs to", path);
    }
    if (!fixed && family != MODE_STANDARD && family != MODE_HEADLESS) {
        return unknown(&header->file, "the storage mode", mode);
    }
    RS_TRY(family == MODE_HEADLESS ? open_outside(header, mode) : RS_OK);
    RS_TRY(rs_binary_read(index_file(header), 0, sizeof first, first));
    header->n_variants = rs_little_endian(first + 3, 4);
    header->n_samples = rs_little_endian(first + 7, 4);
    if (header->n_variants == 0 || header->n_samples == 0) {
        return rs_fail(RS_BAD_INPUT, "%s holds no %s", path,
                       header->n_variants == 0 ? "variants" : "samples");
    }
    unsigned control = first[11];
    header->provisional_ref = control >> 6 == 2;
    header->ref_flags = control >> 6 == 3;
    header->extensions = !fixed && (mode & WITH_EXTENSIONS);
    return fixed ? open_fixed(header, mode, control) : open_variable(header, control);
}

rs_status rs_pgen_header_assume(rs_pgen_header *header, uint64_t n_variants, uint64_t n_samples)
{
    header->n_variants = n_variants;
    header->n_samples = n_samples;
    header->fixed_start = MAGIC_SIZE;
    header->fixed_size = (n_samples + 3) / 4;
    return check_end(header, MAGIC_SIZE + n_variants * header->fixed_size);
}

rs_status rs_pgen_fetch(rs_pgen_header *header, uint64_t number, rs_pgen_record *record)
{
    uint64_t offset = header->fixed_start + number * header->fixed_size, size = header->fixed_size;
    *record = (rs_pgen_record){.type = header->fixed_type};
    if (size == 0) {
        size_t i = number % BLOCK;
        RS_TRY(load_block(header, number / BLOCK));
        *record = (rs_pgen_record){.type = header->type[i], .n_alleles = header->n_alleles[i]};
        offset = header->offset[i];
        size = header->offset[i + 1] - offset;
    }
    return rs_binary_view(&header->file, offset, size, READ_AHEAD, &record->bytes);
}

rs_status rs_pgen_find_base(rs_pgen_header *header, uint64_t number, uint64_t *base)
{
    RS_TRY(load_block(header, number / BLOCK));
    for (*base = number; rs_pgen_is_ld(header->type[*base % BLOCK]); --*base) {
        if (*base % BLOCK == 0) {
            return damaged(index_file(header), "a block starts with an LD-compressed record");
        }
    }
    return RS_OK;
}

rs_status rs_pgen_header_fingerprint(rs_pgen_header *header, uint64_t *digest)
{
    uint64_t size = header->fixed_size > 0 ? 0 : header_size(header);
    RS_TRY(rs_binary_digest(index_file(header), size, 0, digest));
    return rs_binary_fingerprint(&header->file, digest);
}

void rs_pgen_header_close(rs_pgen_header *header)
{
    rs_binary_close(&header->file);
    rs_binary_close(&header->outside);
    free(header->block_offset);
    free(header->type);
    free(header->offset);
    free(header->n_alleles);
    *header = (rs_pgen_header){0};
}
