/* A pack as a source of genotypes. Opening reads the names and one key for each page of the index;
 * the last page and the last chunk that were needed stay in memory. */
#include <inttypes.h>
#include <string.h>

#include "base/fingerprint.h"
#include "base/hdf5_file.h"
#include "base/limits.h"
#include "base/memory.h"
#include "input/genotypes/pack/chunk.h"
#include "input/genotypes/pack/fixed_options.h"
#include "input/genotypes/source.h"

static const double SECONDS_PER_VARIANT = 2e-7, SECONDS_PER_CALL = 8e-9;
static const size_t NONE = SIZE_MAX;

typedef struct {
    rs_source source;
    const char *info_tag;
    int64_t version, digest;
    hid_t file, index, section[RS_PACK_SECTIONS];
    rs_buffer table[RS_PACK_TABLES], frame;
    const rs_pack_extent *extent;
    const rs_pack_page *pages;
    size_t n_pages, n_chunks;
    size_t page_number, chunk_number[RS_PACK_SECTIONS]; /* of what is in memory, or NONE */
    rs_pack_entry page[RS_PACK_PAGE];
    rs_pack_chunk chunk;
} pack_source;

static rs_status damaged(const pack_source *pack, const char *cause)
{
    return rs_fail(RS_BAD_INPUT, "%s is damaged (%s); copy it or pack it again", pack->source.path,
                   cause);
}

static rs_status blame_pack(const pack_source *pack, rs_status status)
{
    return status == RS_BAD_INPUT ? damaged(pack, rs_error_message()) : status;
}

static rs_status load_entry(pack_source *pack, size_t chunk, const rs_pack_entry **entry)
{
    size_t number = chunk / RS_PACK_PAGE, first = number * RS_PACK_PAGE;
    if (number != pack->page_number) {
        size_t count = RS_MIN(pack->n_chunks - first, RS_PACK_PAGE);
        pack->page_number = NONE;
        RS_TRY(rs_h5_read(pack->index, H5T_NATIVE_UINT64, first * RS_PACK_ENTRY_WORDS,
                          count * RS_PACK_ENTRY_WORDS, pack->page));
        if (rs_fingerprint_bytes(0, pack->page, count * sizeof *pack->page) !=
            pack->pages[number].checksum) {
            return damaged(pack, "its index fails its checksum");
        }
        pack->page_number = number;
    }
    *entry = &pack->page[chunk - first];
    return RS_OK;
}

static bool is_before(uint64_t contig, uint64_t position, rs_interval interval)
{
    return contig != (uint64_t)interval.contig ? contig < (uint64_t)interval.contig
                                               : (int64_t)position < interval.start;
}

/* The first chunk that does not end before the interval starts. */
static rs_status find_chunk(pack_source *pack, rs_interval interval, size_t *chunk)
{
    size_t low = 0, high = pack->n_pages;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (is_before(pack->pages[middle].contig, pack->pages[middle].last, interval)) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    for (*chunk = low * RS_PACK_PAGE; *chunk < pack->n_chunks; ++*chunk) {
        const rs_pack_entry *entry = NULL;
        RS_TRY(load_entry(pack, *chunk, &entry));
        if (!is_before(entry->contig, entry->last, interval)) {
            break;
        }
    }
    return RS_OK;
}

/* `*entry` is NULL once the chunk lies past the interval. */
static rs_status entry_within(pack_source *pack, size_t chunk, rs_interval interval,
                              const rs_pack_entry **entry)
{
    *entry = NULL;
    if (chunk < pack->n_chunks) {
        RS_TRY(load_entry(pack, chunk, entry));
        if ((*entry)->contig != (uint64_t)interval.contig ||
            (int64_t)(*entry)->first > interval.end) {
            *entry = NULL;
        }
    }
    return RS_OK;
}

static rs_interval pack_extent(const rs_source *source, int32_t contig)
{
    rs_pack_extent extent = ((const pack_source *)source)->extent[contig];
    return (rs_interval){contig, (int64_t)extent.first, (int64_t)extent.last};
}

/* Takes a chunk's variants to be evenly spread. Damage is left for reading to report. */
static rs_read_cost pack_cost(rs_source *source, rs_interval interval)
{
    pack_source *pack = (pack_source *)source;
    rs_read_cost cost = {0};
    const rs_pack_entry *entry = NULL;
    size_t chunk = 0;
    if (find_chunk(pack, interval, &chunk) != RS_OK) {
        return cost;
    }
    while (entry_within(pack, chunk++, interval, &entry) == RS_OK && entry != NULL) {
        double first = (double)entry->first, last = (double)entry->last;
        double overlap = RS_MIN(last, (double)interval.end) - RS_MAX(first, (double)interval.start);
        double share = (overlap + 1) / (last - first + 1);
        cost.variants += share * entry->n_variants;
        cost.seconds +=
            share * (SECONDS_PER_VARIANT * entry->n_variants + SECONDS_PER_CALL * entry->n_calls);
    }
    return cost;
}

static rs_status load_section(pack_source *pack, size_t chunk, const rs_pack_entry *entry, int s)
{
    if (pack->chunk_number[s] == chunk) {
        return RS_OK;
    }
    pack->chunk_number[s] = NONE;
    rs_buffer *frame = &pack->frame;
    size_t size = entry->section[s].size;
    if (size > ZSTD_compressBound(RS_PACK_LARGEST_SECTION)) {
        return damaged(pack, "a chunk is too long");
    }
    RS_TRY(RS_RESERVE(frame->data, frame->capacity, size + 1));
    RS_TRY(rs_h5_read(pack->section[s], H5T_NATIVE_UINT8, entry->section[s].offset, size,
                      frame->data));
    if (rs_fingerprint_bytes(0, frame->data, size) != entry->section[s].checksum) {
        return damaged(pack, "a chunk fails its checksum");
    }
    RS_TRY(blame_pack(pack, rs_pack_inflate(&pack->chunk, s, frame->data, size)));
    if (s == RS_PACK_SITES) {
        pack->chunk_number[RS_PACK_INFO] = NONE; /* the sites pointed into it */
        RS_TRY(blame_pack(pack, rs_pack_parse_sites(&pack->chunk, entry)));
    } else if (s == RS_PACK_INFO) {
        RS_TRY(blame_pack(pack, rs_pack_parse_info(&pack->chunk)));
    }
    pack->chunk_number[s] = chunk;
    return RS_OK;
}

static rs_status read_chunk(pack_source *pack, size_t chunk, const rs_pack_entry *entry,
                            rs_interval interval, rs_read_depth depth, rs_variants *variants)
{
    RS_TRY(load_section(pack, chunk, entry, RS_PACK_SITES));
    for (size_t i = 0; i < pack->chunk.n_sites && pack->chunk.site[i].position <= interval.end;
         i++) {
        const rs_pack_site *site = &pack->chunk.site[i];
        if (site->position < interval.start ||
            !rs_source_wants(&pack->source, site->position, site->ref)) {
            continue;
        }
        if (pack->info_tag != NULL) {
            RS_TRY(load_section(pack, chunk, entry, RS_PACK_INFO));
        }
        RS_TRY(rs_pack_add_site(site, interval.contig, pack->info_tag, variants));
        if (depth == RS_READ_CALLS) {
            RS_TRY(load_section(pack, chunk, entry, RS_PACK_CALLS));
            RS_TRY(blame_pack(pack, rs_pack_add_calls(&pack->chunk, site, variants)));
        }
    }
    return RS_OK;
}

static rs_status pack_read(rs_source *source, const rs_interval *intervals, size_t count,
                           rs_read_depth depth, rs_variants *variants)
{
    pack_source *pack = (pack_source *)source;
    if (source->male != NULL && source->unsexed_calls > 0) {
        return rs_fail(RS_BAD_INPUT,
                       "%s was packed without the samples' sexes, so %" PRIu64 " half calls on X "
                       "became missing that may be haploid calls of males; pack it again with "
                       "--pheno and --sex-column",
                       source->path, source->unsexed_calls);
    }
    pack->chunk.map = NULL;
    for (size_t i = 0; i < count; i++) {
        size_t chunk = 0;
        RS_TRY(find_chunk(pack, intervals[i], &chunk));
        for (const rs_pack_entry *entry = NULL;; chunk++) {
            RS_TRY(entry_within(pack, chunk, intervals[i], &entry));
            if (entry == NULL) {
                break;
            }
            RS_TRY(read_chunk(pack, chunk, entry, intervals[i], depth, variants));
        }
    }
    return RS_OK;
}

static rs_status pack_fingerprint(rs_source *source, uint64_t *digest)
{
    *digest = (uint64_t)((const pack_source *)source)->digest;
    return RS_OK;
}

static void pack_close(rs_source *source)
{
    pack_source *pack = (pack_source *)source;
    for (int s = 0; s < RS_PACK_SECTIONS; s++) {
        rs_h5_discard(&pack->section[s]);
    }
    rs_h5_discard(&pack->index);
    rs_h5_discard(&pack->file);
    for (int t = 0; t < RS_PACK_TABLES; t++) {
        rs_buffer_free(&pack->table[t]);
    }
    rs_buffer_free(&pack->frame);
    rs_pack_chunk_free(&pack->chunk);
    rs_names_free(&source->samples);
    rs_names_free(&source->contigs);
    free(pack);
}

static rs_status check_attributes(pack_source *pack, const rs_genotype_options *options)
{
    int64_t complete = 0, unsexed_calls = 0, other_species = 0;
    RS_TRY(rs_h5_check_format(pack->file, RS_PACK_FORMAT, RS_PACK_VERSION, &pack->version));
    RS_TRY(rs_h5_get_int(pack->file, "complete", &complete));
    if (complete != 1) {
        return rs_fail(RS_BAD_INPUT, "%s is incomplete: rarescan pack did not finish; run it again",
                       pack->source.path);
    }
    RS_TRY(rs_h5_get_int(pack->file, "content_digest", &pack->digest));
    RS_TRY(rs_h5_get_int(pack->file, "unsexed_calls", &unsexed_calls));
    pack->source.unsexed_calls = (uint64_t)unsexed_calls;
    if (pack->version > 1) {
        RS_TRY(rs_h5_get_int(pack->file, "x_length", &pack->source.x_length));
        RS_TRY(rs_h5_get_int(pack->file, "other_species", &other_species));
        pack->source.other_species = other_species != 0;
    }
    return rs_pack_check_options(pack->file, pack->source.path, pack->version, options);
}

static rs_status read_table(hid_t file, const char *name, rs_buffer *table)
{
    rs_status status = RS_OK;
    hid_t column = 0;
    uint64_t size = 0;
    RS_STEP(rs_h5_open_column(&column, file, name));
    RS_STEP(rs_h5_length(column, &size));
    RS_STEP(RS_NEW(table->data, RS_MAX(size, size + 1)));
    table->size = table->capacity = size;
    RS_STEP(rs_h5_read(column, H5T_NATIVE_UINT8, 0, size, table->data));
done:
    rs_h5_discard(&column);
    return status;
}

static rs_status read_names(const pack_source *pack, const rs_buffer *table, rs_names *names)
{
    for (rs_cursor cursor = {table->data, table->size}; cursor.left > 0;) {
        const char *name = NULL;
        size_t expected = names->count, index = 0;
        RS_TRY(blame_pack(pack, rs_cursor_string(&cursor, &name)));
        RS_TRY(rs_names_intern(names, name, &index));
        if (index != expected) {
            return damaged(pack, "a name is repeated");
        }
    }
    return RS_OK;
}

static rs_status read_tables(pack_source *pack)
{
    const rs_buffer *table = pack->table;
    uint64_t checksum = 0;
    int64_t expected = 0;
    for (int t = 0; t < (pack->version > 1 ? RS_PACK_TABLES : RS_PACK_SEXES); t++) {
        RS_TRY(read_table(pack->file, rs_pack_table_names[t], &pack->table[t]));
        checksum = rs_fingerprint_bytes(checksum, table[t].data, table[t].size);
    }
    RS_TRY(rs_h5_get_int(pack->file, "tables_checksum", &expected));
    if (checksum != (uint64_t)expected) {
        return damaged(pack, "its tables fail their checksum");
    }
    RS_TRY(read_names(pack, &table[RS_PACK_SAMPLES], &pack->source.samples));
    RS_TRY(read_names(pack, &table[RS_PACK_CONTIGS], &pack->source.contigs));
    pack->source.info_header = table[RS_PACK_INFO_HEADER].data;
    pack->extent = (const void *)table[RS_PACK_EXTENTS].data;
    pack->pages = (const void *)table[RS_PACK_PAGES].data;
    pack->n_pages = table[RS_PACK_PAGES].size / sizeof *pack->pages;
    pack->chunk.n_samples = pack->source.samples.count;
    for (size_t i = 0; i + 1 < table[RS_PACK_INFO_HEADER].size; i++) {
        pack->source.n_further_headers += table[RS_PACK_INFO_HEADER].data[i] == '\0';
    }
    pack->chunk.n_further_headers = pack->source.n_further_headers;
    size_t n_sexes = table[RS_PACK_SEXES].size;
    pack->source.sex = n_sexes > 0 ? (rs_sex *)table[RS_PACK_SEXES].data : NULL;
    return n_sexes == 0 || n_sexes == pack->chunk.n_samples ? RS_OK
                                                            : damaged(pack, "its tables disagree");
}

static rs_status load(pack_source *pack, const rs_genotype_options *options)
{
    RS_TRY(rs_h5_open(&pack->file, pack->source.path, false));
    RS_TRY(check_attributes(pack, options));
    RS_TRY(read_tables(pack));
    for (int s = 0; s < RS_PACK_SECTIONS; s++) {
        pack->chunk_number[s] = NONE;
        RS_TRY(rs_h5_open_column(&pack->section[s], pack->file, rs_pack_section_names[s]));
    }
    uint64_t words = 0;
    RS_TRY(rs_h5_open_column(&pack->index, pack->file, "index"));
    RS_TRY(rs_h5_length(pack->index, &words));
    pack->n_chunks = words / RS_PACK_ENTRY_WORDS;
    pack->page_number = NONE;
    if ((pack->n_chunks + RS_PACK_PAGE - 1) / RS_PACK_PAGE != pack->n_pages ||
        pack->table[RS_PACK_EXTENTS].size != pack->source.contigs.count * sizeof *pack->extent ||
        pack->source.samples.count > RS_MAX_SAMPLES) {
        return damaged(pack, "its tables disagree");
    }
    return RS_OK;
}

rs_status rs_pack_open(rs_source **source, const char *path, const rs_genotype_options *options)
{
    static const rs_source_operations operations = {pack_extent, pack_cost, pack_read,
                                                    pack_fingerprint, pack_close};
    pack_source *pack = NULL;
    *source = NULL;
    RS_TRY(RS_NEW(pack, 1));
    pack->source =
        (rs_source){.operations = &operations, .path = path, .fingerprinted_whole = true};
    pack->info_tag = options->info_tag;
    rs_status status = load(pack, options);
    if (status != RS_OK) {
        pack_close(&pack->source);
        return status;
    }
    *source = &pack->source;
    return RS_OK;
}
