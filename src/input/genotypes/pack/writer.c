#include <string.h>

#include "base/fingerprint.h"
#include "base/memory.h"
#include "base/version.h"
#include "input/genotypes/pack/fixed_options.h"
#include "input/genotypes/pack/layout.h"
#include "input/genotypes/pack/pack.h"

enum { STORAGE_CHUNK = 1 << 16 };

struct rs_pack_writer {
    hid_t file, index, section[RS_PACK_SECTIONS];
    uint64_t section_size[RS_PACK_SECTIONS];
    rs_buffer table[RS_PACK_TABLES];
    rs_pack_extent *extent;
    size_t n_contigs;
    rs_pack_entry page[RS_PACK_PAGE], previous;
    size_t n_entries; /* in `page` */
    uint64_t n_variants, n_calls, digest;
};

static rs_status put_names(rs_buffer *table, const rs_names *names)
{
    for (size_t i = 0; i < names->count; i++) {
        RS_TRY(rs_buffer_put_string(table, names->name[i]));
    }
    return RS_OK;
}

static rs_status start_file(rs_pack_writer *writer, const char *path, rs_karyotype karyotype,
                            const rs_genotype_options *options)
{
    RS_TRY(rs_h5_create(&writer->file, path));
    hid_t file = writer->file;
    RS_TRY(rs_h5_set_format(file, RS_PACK_FORMAT, RS_PACK_VERSION));
    RS_TRY(rs_h5_set_string(file, "program_version", rs_version));
    RS_TRY(rs_h5_set_int(file, "complete", 0));
    RS_TRY(rs_pack_put_options(file, options));
    RS_TRY(rs_h5_set_int(file, "x_length", karyotype.x_length));
    RS_TRY(rs_h5_set_int(file, "other_species", karyotype.other_species));
    RS_TRY(rs_h5_create_column(&writer->index, file, "index", H5T_STD_U64LE,
                               RS_PACK_PAGE * RS_PACK_ENTRY_WORDS));
    for (int s = 0; s < RS_PACK_SECTIONS; s++) {
        RS_TRY(rs_h5_create_column(&writer->section[s], file, rs_pack_section_names[s],
                                   H5T_STD_U8LE, STORAGE_CHUNK));
    }
    return rs_h5_flush(file);
}

rs_pack_header rs_pack_header_of(const rs_genotypes *genotypes)
{
    const rs_names *headers = rs_genotypes_headers(genotypes);
    return (rs_pack_header){rs_genotypes_samples(genotypes),
                            &rs_genotypes_contigs(genotypes)->spelling,
                            {headers->name, headers->count},
                            rs_genotypes_karyotype(genotypes)};
}

rs_status rs_pack_writer_open(rs_pack_writer **opened, const char *path, rs_pack_header header,
                              const rs_genotype_options *options)
{
    RS_TRY(RS_NEW(*opened, 1));
    rs_status status = RS_OK;
    rs_pack_writer *writer = *opened;
    writer->n_contigs = header.contigs->count;
    RS_STEP(RS_NEW(writer->extent, writer->n_contigs));
    RS_STEP(put_names(&writer->table[RS_PACK_SAMPLES], header.samples));
    RS_STEP(put_names(&writer->table[RS_PACK_CONTIGS], header.contigs));
    for (size_t i = 0; i < header.info.count; i++) {
        RS_STEP(rs_buffer_put_string(&writer->table[RS_PACK_INFO_HEADER], header.info.item[i]));
    }
    if (header.karyotype.sex != NULL) {
        RS_STEP(rs_buffer_append(&writer->table[RS_PACK_SEXES], header.karyotype.sex,
                                 header.samples->count));
    }
    RS_STEP(start_file(writer, path, header.karyotype, options));
    return RS_OK;
done:
    rs_pack_writer_free(writer);
    *opened = NULL;
    return status;
}

static rs_status end_page(rs_pack_writer *writer)
{
    size_t count = writer->n_entries;
    const rs_pack_page page = {writer->previous.contig, writer->previous.last,
                               rs_fingerprint_bytes(0, writer->page, count * sizeof *writer->page)};
    writer->n_entries = 0;
    RS_TRY(RS_PUT(&writer->table[RS_PACK_PAGES], page));
    return rs_h5_append(writer->index, H5T_NATIVE_UINT64, writer->page,
                        count * RS_PACK_ENTRY_WORDS);
}

static rs_status append_chunk(rs_pack_writer *writer, rs_cursor *bytes)
{
    rs_pack_entry entry;
    RS_TRY(RS_GET(bytes, entry));
    const rs_pack_entry *previous = &writer->previous;
    if (entry.contig >= writer->n_contigs || entry.contig < previous->contig ||
        (entry.contig == previous->contig && entry.first < previous->last)) {
        return rs_fail(RS_BAD_INPUT, "the regions of a pack must be appended in genome order");
    }
    for (int s = 0; s < RS_PACK_SECTIONS; s++) {
        const char *frame = NULL;
        size_t size = entry.section[s].size;
        RS_TRY(rs_cursor_span(bytes, size, &frame));
        if (rs_fingerprint_bytes(0, frame, size) != entry.section[s].checksum) {
            return rs_fail(RS_BAD_INPUT, "a chunk was damaged on its way to the pack");
        }
        RS_TRY(rs_h5_append(writer->section[s], H5T_NATIVE_UINT8, frame, size));
        entry.section[s].offset = writer->section_size[s];
        writer->section_size[s] += size;
    }
    rs_pack_extent *extent = &writer->extent[entry.contig];
    if (writer->n_variants == 0 || entry.contig != previous->contig) {
        extent->first = entry.first;
    }
    extent->last = entry.last;
    writer->n_variants += entry.n_variants;
    writer->n_calls += entry.n_calls;
    writer->digest += entry.digest;
    writer->previous = writer->page[writer->n_entries++] = entry;
    return writer->n_entries == RS_PACK_PAGE ? end_page(writer) : RS_OK;
}

rs_status rs_pack_writer_append(rs_pack_writer *writer, rs_cursor bytes)
{
    while (bytes.left > 0) {
        RS_TRY(append_chunk(writer, &bytes));
    }
    return RS_OK;
}

hid_t rs_pack_writer_file(const rs_pack_writer *writer)
{
    return writer->file;
}

uint64_t rs_pack_writer_variants(const rs_pack_writer *writer)
{
    return writer->n_variants;
}

static rs_status write_table(hid_t file, const char *name, const rs_buffer *table)
{
    rs_status status = RS_OK;
    hid_t column = 0;
    RS_STEP(rs_h5_create_column(&column, file, name, H5T_STD_U8LE,
                                RS_MAX(1, RS_MIN(table->size, STORAGE_CHUNK))));
    RS_STEP(rs_h5_append(column, H5T_NATIVE_UINT8, table->data, table->size));
    RS_STEP(rs_h5_close(&column));
done:
    rs_h5_discard(&column);
    return status;
}

static rs_status write_tables(rs_pack_writer *writer)
{
    RS_TRY(rs_buffer_append(&writer->table[RS_PACK_EXTENTS], writer->extent,
                            writer->n_contigs * sizeof *writer->extent));
    uint64_t checksum = 0, digest = writer->digest;
    for (int t = 0; t < RS_PACK_TABLES; t++) {
        const rs_buffer *table = &writer->table[t];
        RS_TRY(write_table(writer->file, rs_pack_table_names[t], table));
        checksum = rs_fingerprint_bytes(checksum, table->data, table->size);
        if (t != RS_PACK_PAGES) { /* which depend on how the work was split */
            digest = rs_fingerprint_bytes(digest, table->data, table->size);
        }
    }
    RS_TRY(rs_h5_set_int(writer->file, "tables_checksum", (int64_t)checksum));
    return rs_h5_set_int(writer->file, "content_digest", (int64_t)digest);
}

rs_status rs_pack_writer_finish(rs_pack_writer *writer, uint64_t unsexed_calls)
{
    if (writer->n_entries > 0) {
        RS_TRY(end_page(writer));
    }
    RS_TRY(write_tables(writer));
    RS_TRY(rs_h5_set_int(writer->file, "n_variants", (int64_t)writer->n_variants));
    RS_TRY(rs_h5_set_int(writer->file, "n_calls", (int64_t)writer->n_calls));
    RS_TRY(rs_h5_set_int(writer->file, "unsexed_calls", (int64_t)unsexed_calls));
    RS_TRY(rs_h5_flush(writer->file));
    RS_TRY(rs_h5_close(&writer->index));
    for (int s = 0; s < RS_PACK_SECTIONS; s++) {
        RS_TRY(rs_h5_close(&writer->section[s]));
    }
    RS_TRY(rs_h5_set_int(writer->file, "complete", 1));
    return rs_h5_close(&writer->file);
}

void rs_pack_writer_free(rs_pack_writer *writer)
{
    if (writer == NULL) {
        return;
    }
    for (int s = 0; s < RS_PACK_SECTIONS; s++) {
        rs_h5_discard(&writer->section[s]);
    }
    rs_h5_discard(&writer->index);
    rs_h5_discard(&writer->file);
    for (int t = 0; t < RS_PACK_TABLES; t++) {
        rs_buffer_free(&writer->table[t]);
    }
    free(writer->extent);
    free(writer);
}
