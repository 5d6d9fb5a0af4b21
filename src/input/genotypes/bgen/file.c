#include "input/genotypes/bgen/file.h"

#include <inttypes.h>

#include "base/limits.h"
#include "base/memory.h"

enum { LEAST_HEADER = 20, LEAST_VARIANT = 18, SITE_AHEAD = 1024 };

static rs_status damaged(const rs_bgen_file *bgen, const char *cause)
{
    return rs_fail(RS_BAD_INPUT, "%s is damaged: %s; copy it again", bgen->file.path, cause);
}

static rs_status take_flags(rs_bgen_file *bgen, uint32_t flags)
{
    bgen->layout = flags >> 2 & 15;
    bgen->compression = flags & 3;
    if (bgen->layout < 1 || bgen->layout > 2 || (flags & 3) > RS_BGEN_ZSTD) {
        return rs_fail(RS_BAD_INPUT,
                       "%s has layout %u and compression %u, but only BGEN 1.1 to 1.3 is read; "
                       "convert it with: qctool -g %s -og new.bgen",
                       bgen->file.path, bgen->layout, flags & 3, bgen->file.path);
    }
    return RS_OK;
}

rs_status rs_bgen_file_open(rs_bgen_file *bgen, const char *path)
{
    uint32_t first[4], flags = 0; /* the offset, the header's length, variants, samples */
    RS_TRY(rs_binary_open(&bgen->file, path));
    RS_TRY(rs_binary_read(&bgen->file, 0, sizeof first, first));
    if (first[1] < LEAST_HEADER || first[1] > first[0]) {
        return damaged(bgen, "it does not start as a BGEN file does");
    }
    bgen->data_start = sizeof *first + (uint64_t)first[0];
    bgen->n_variants = first[2];
    bgen->n_samples = first[3];
    RS_TRY(rs_binary_read(&bgen->file, first[1], sizeof flags, &flags));
    RS_TRY(take_flags(bgen, flags));
    bgen->ids_start = flags >> 31 ? sizeof *first + (uint64_t)first[1] : 0;
    if (bgen->n_variants == 0 || bgen->n_samples == 0) {
        return rs_fail(RS_BAD_INPUT, "%s holds no %s", path,
                       bgen->n_variants == 0 ? "variants" : "samples");
    }
    if (bgen->n_samples > RS_MAX_SAMPLES) {
        return rs_fail(RS_BAD_INPUT, "%s has %" PRIu64 " samples, and the limit is %d", path,
                       bgen->n_samples, RS_MAX_SAMPLES);
    }
    return rs_binary_require(&bgen->file, bgen->data_start, bgen->n_variants * LEAST_VARIANT);
}

/* Reads forward through the file. */
typedef struct {
    rs_bgen_file *bgen;
    uint64_t offset;
    size_t ahead;
} field_reader;

static rs_status next_bytes(field_reader *reader, uint64_t size, rs_cursor *view)
{
    RS_TRY(rs_binary_view(&reader->bgen->file, reader->offset, size, reader->ahead, view));
    reader->offset += size;
    return RS_OK;
}

static rs_status next_number(field_reader *reader, size_t width, uint64_t *value)
{
    rs_cursor view;
    RS_TRY(next_bytes(reader, width, &view));
    *value = rs_little_endian(view.next, width);
    return RS_OK;
}

/* Appends a text that follows its length, and a terminator. */
static rs_status next_text(field_reader *reader, size_t width, rs_buffer *text)
{
    uint64_t length = 0;
    rs_cursor view;
    RS_TRY(next_number(reader, width, &length));
    RS_TRY(next_bytes(reader, length, &view));
    if (memchr(view.next, '\0', length) != NULL) {
        return damaged(reader->bgen, "a name or an allele holds a zero byte");
    }
    RS_TRY(rs_buffer_append(text, view.next, length));
    return rs_buffer_append(text, "", 1);
}

rs_status rs_bgen_read_ids(rs_bgen_file *bgen, rs_buffer *ids)
{
    field_reader reader = {bgen, bgen->ids_start + sizeof(uint32_t), 1 << 16};
    uint64_t count = 0;
    RS_TRY(next_number(&reader, sizeof(uint32_t), &count));
    if (count != bgen->n_samples) {
        return damaged(bgen, "its header and its sample IDs disagree on the number of samples");
    }
    for (uint64_t i = 0; i < count; i++) {
        RS_TRY(next_text(&reader, sizeof(uint16_t), ids));
        if (reader.offset > bgen->data_start) {
            return damaged(bgen, "its sample IDs run into its variants");
        }
    }
    return RS_OK;
}

static bool is_named(const char *id)
{
    return id[0] != '\0' && strcmp(id, ".") != 0 && strcmp(id, "---") != 0;
}

/* The two are read into `alleles`, which is free until they have been joined. */
static rs_status next_ids(field_reader *reader, rs_bgen_site *site)
{
    RS_TRY(next_text(reader, sizeof(uint16_t), &site->alleles));
    RS_TRY(next_text(reader, sizeof(uint16_t), &site->alleles));
    const char *id = site->alleles.data, *rsid = id + strlen(id) + 1;
    const char *first = is_named(rsid) ? rsid : is_named(id) ? id : ".";
    RS_TRY(rs_buffer_append(&site->id, first, strlen(first)));
    if (is_named(id) && strcmp(id, first) != 0) {
        RS_TRY(rs_buffer_printf(&site->id, ";%s", id));
    }
    site->alleles.size = 0;
    return RS_OK;
}

rs_status rs_bgen_read_site(rs_bgen_file *bgen, uint64_t offset, rs_bgen_site *site)
{
    field_reader reader = {bgen, offset, SITE_AHEAD};
    uint64_t n_samples = bgen->n_samples, position = 0, n_alleles = 2, size = 6 * n_samples;
    site->id.size = site->chrom.size = site->alleles.size = 0;
    RS_TRY(bgen->layout == 1 ? next_number(&reader, sizeof(uint32_t), &n_samples) : RS_OK);
    if (n_samples != bgen->n_samples) {
        return damaged(bgen, "a variant and its header disagree on the number of samples");
    }
    RS_TRY(next_ids(&reader, site));
    RS_TRY(next_text(&reader, sizeof(uint16_t), &site->chrom));
    RS_TRY(next_number(&reader, sizeof(uint32_t), &position));
    RS_TRY(bgen->layout == 2 ? next_number(&reader, sizeof(uint16_t), &n_alleles) : RS_OK);
    if (n_alleles == 0) {
        return damaged(bgen, "a variant has no alleles");
    }
    for (uint64_t k = 0; k < n_alleles; k++) {
        RS_TRY(next_text(&reader, sizeof(uint32_t), &site->alleles));
    }
    if (bgen->layout == 2 || bgen->compression != RS_BGEN_PLAIN) {
        RS_TRY(next_number(&reader, sizeof(uint32_t), &size));
    }
    site->offset = offset;
    site->data_offset = reader.offset;
    site->end = reader.offset + size;
    site->position = (int64_t)position;
    site->n_alleles = n_alleles;
    return rs_binary_require(&bgen->file, reader.offset, size);
}

void rs_bgen_site_free(rs_bgen_site *site)
{
    rs_buffer_free(&site->chrom);
    rs_buffer_free(&site->id);
    rs_buffer_free(&site->alleles);
}
