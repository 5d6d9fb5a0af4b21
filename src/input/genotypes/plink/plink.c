/* PLINK 1 genotypes. After three magic bytes, a .bed has one row for each line of the .bim, with
 * two bits for each line of the .fam. A1 is taken as ALT, and A2 as REF. */
#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>

#include "base/fingerprint.h"
#include "base/log.h"
#include "base/memory.h"
#include "input/genotypes/binary_file.h"
#include "input/genotypes/plink/tables.h"
#include "input/genotypes/sample_file.h"
#include "input/genotypes/source.h"

enum { MAGIC_SIZE = 3, CALLS_PER_BYTE = 4, CALLS_PER_WORD = 32 };

static const double SECONDS_PER_BYTE = 4e-10, SECONDS_PER_VARIANT = 1e-6;

typedef struct {
    rs_source source;
    rs_binary_file bed;
    rs_buffer bed_path, bim_path, fam_path;
    rs_bim bim;
    size_t row_size;
    uint64_t *row; /* whole words */
} plink_source;

static rs_status read_row(plink_source *plink, uint64_t row)
{
    return rs_binary_read(&plink->bed, MAGIC_SIZE + row * plink->row_size, plink->row_size,
                          plink->row);
}

/* The first site on `contig` that is after `position`, or failing that on a later contig. */
static size_t site_after(const rs_bim *bim, int32_t contig, int64_t position)
{
    size_t low = 0, high = bim->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        const rs_bim_site *site = &bim->site[middle];
        if (site->contig != contig ? site->contig > contig : site->position > position) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    return low;
}

static size_t first_site(const rs_bim *bim, rs_interval interval)
{
    return site_after(bim, interval.contig, RS_MAX(interval.start, 0) - 1);
}

static rs_interval plink_extent(const rs_source *source, int32_t contig)
{
    const rs_bim *bim = &((const plink_source *)source)->bim;
    return (rs_interval){contig, bim->site[site_after(bim, contig, -1)].position,
                         bim->site[site_after(bim, contig, INT64_MAX) - 1].position};
}

static rs_read_cost plink_cost(rs_source *source, rs_interval interval)
{
    const plink_source *plink = (const plink_source *)source;
    size_t first = first_site(&plink->bim, interval);
    size_t end = site_after(&plink->bim, interval.contig, interval.end);
    double count = end > first ? (double)(end - first) : 0;
    return (rs_read_cost){count * (SECONDS_PER_VARIANT + SECONDS_PER_BYTE * plink->row_size),
                          count};
}

/* A reference call is 11, so the complement of a word is zero where there is nothing to list. */
static rs_status decode_row(plink_source *plink, rs_variants *variants)
{
    static const float dosage_of_complement[4] = {0, 1, NAN, 2};
    size_t n_samples = plink->source.samples.count;
    size_t n_words = (n_samples + CALLS_PER_WORD - 1) / CALLS_PER_WORD;
    uint64_t *row = plink->row;
    row[n_words - 1] |= ~(UINT64_MAX >> 2 * (CALLS_PER_WORD * n_words - n_samples));
    for (size_t i = 0; i < n_words; i++) {
        uint64_t word = ~row[i];
        if (word == 0) {
            continue;
        }
        RS_TRY(RS_RESERVE(variants->call, variants->call_capacity,
                          variants->n_calls + CALLS_PER_WORD));
        while (word != 0) {
            unsigned shift = __builtin_ctzll(word) & ~1U;
            variants->call[variants->n_calls++] =
                (rs_call){.sample = CALLS_PER_WORD * i + shift / 2,
                          .dosage = dosage_of_complement[word >> shift & 3]};
            word &= ~(UINT64_C(3) << shift);
        }
    }
    return RS_OK;
}

static rs_status add_variant(plink_source *plink, const rs_bim_site *site, rs_read_depth depth,
                             rs_variants *variants)
{
    rs_variant variant = {.contig = site->contig,
                          .allele = 1,
                          .position = site->position,
                          .filtered = site->excluded,
                          .first_call = variants->n_calls};
    const char **strings[] = {&variant.id, &variant.alt, &variant.ref};
    const char *text = plink->bim.text.data + site->text;
    for (size_t i = 0; i < RS_LENGTH(strings); i++) {
        size_t length = strlen(text);
        RS_TRY(rs_arena_string(&variants->storage, text, length, strings[i]));
        text += length + 1;
    }
    variant.alts = variant.alt;
    if (!rs_source_wants(&plink->source, variant.position, variant.ref)) {
        return RS_OK;
    }
    if (depth == RS_READ_CALLS && !variant.filtered) {
        RS_TRY(read_row(plink, site->row));
        RS_TRY(decode_row(plink, variants));
        variant.n_calls = variants->n_calls - variant.first_call;
    }
    RS_TRY(RS_RESERVE(variants->variant, variants->capacity, variants->count + 1));
    variants->variant[variants->count++] = variant;
    return RS_OK;
}

static rs_status plink_read(rs_source *source, const rs_interval *intervals, size_t count,
                            rs_read_depth depth, rs_variants *variants)
{
    plink_source *plink = (plink_source *)source;
    for (const rs_interval *interval = intervals; interval < intervals + count; interval++) {
        size_t end = site_after(&plink->bim, interval->contig, interval->end);
        for (size_t i = first_site(&plink->bim, *interval); i < end; i++) {
            RS_TRY(add_variant(plink, &plink->bim.site[i], depth, variants));
        }
    }
    return RS_OK;
}

static rs_status plink_fingerprint(rs_source *source, uint64_t *digest)
{
    const plink_source *plink = (const plink_source *)source;
    *digest = 0;
    RS_TRY(rs_fingerprint_file(plink->bim_path.data, digest));
    RS_TRY(rs_fingerprint_file(plink->fam_path.data, digest));
    return rs_binary_fingerprint(&plink->bed, digest);
}

static void plink_close(rs_source *source)
{
    plink_source *plink = (plink_source *)source;
    rs_binary_close(&plink->bed);
    rs_names_free(&source->samples);
    rs_names_free(&source->contigs);
    rs_buffer_free(&plink->bed_path);
    rs_buffer_free(&plink->bim_path);
    rs_buffer_free(&plink->fam_path);
    rs_bim_free(&plink->bim);
    free(source->sex);
    free(plink->row);
    free(plink);
}

static rs_status open_bed(plink_source *plink)
{
    const char *path = plink->source.path;
    RS_TRY(rs_binary_open(&plink->bed, path));
    uint8_t magic[MAGIC_SIZE];
    RS_TRY(rs_binary_read(&plink->bed, 0, sizeof magic, magic));
    if (magic[0] != 0x6c || magic[1] != 0x1b || magic[2] > 1) {
        return rs_fail(RS_BAD_INPUT, "%s is not a PLINK 1 .bed file; copy it again", path);
    }
    if (magic[2] == 0) {
        return rs_fail(RS_BAD_INPUT, "%s is sample-major; rewrite it with plink --make-bed", path);
    }
    return RS_OK;
}

/* The path may name any of the three files, or be the prefix that they share. */
static rs_status open_files(plink_source *plink)
{
    const char *path = plink->source.path, *dot = strrchr(path, '.');
    bool table = dot != NULL && (strcmp(dot, ".bim") == 0 || strcmp(dot, ".fam") == 0);
    bool suffixed = table || (dot != NULL && strcmp(dot, ".bed") == 0);
    int stem = suffixed ? (int)(dot - path) : (int)strlen(path);
    RS_TRY(rs_buffer_printf(&plink->bed_path, "%.*s.bed", stem, path));
    struct stat file;
    if (table || stat(path, &file) != 0 || S_ISDIR(file.st_mode)) {
        plink->source.path = plink->bed_path.data;
    }
    RS_TRY(open_bed(plink));
    RS_TRY(rs_require_companion(plink->source.path, (size_t)stem,
                                (const char *[]){".fam", ".fam.gz", NULL}, &plink->fam_path));
    return rs_require_companion(plink->source.path, (size_t)stem,
                                (const char *[]){".bim", ".bim.gz", ".bim.zst", NULL},
                                &plink->bim_path);
}

static rs_status check_size(plink_source *plink)
{
    const char *path = plink->source.path;
    size_t n_samples = plink->source.samples.count;
    uint64_t expected = MAGIC_SIZE + (uint64_t)plink->bim.count * plink->row_size;
    if (plink->bed.size != expected) {
        return rs_fail(RS_BAD_INPUT,
                       "%s has %" PRIu64 " bytes, but %zu variants and %zu samples need %" PRIu64
                       "; it is truncated, or does not belong with %s and %s",
                       path, plink->bed.size, plink->bim.count, n_samples, expected,
                       plink->bim_path.data, plink->fam_path.data);
    }
    /* The size cannot show a .fam that has lost a line or two, but PLINK pads rows with zeros. */
    RS_TRY(read_row(plink, 0));
    if (plink->row[n_samples / CALLS_PER_WORD] >> 2 * (n_samples % CALLS_PER_WORD) != 0) {
        rs_warn("%s seems to hold calls for more than the %zu samples of %s; if lines were "
                "removed from that file, calls belong to the wrong samples",
                path, n_samples, plink->fam_path.data);
    }
    return RS_OK;
}

static rs_status load(plink_source *plink)
{
    rs_source *source = &plink->source;
    RS_TRY(open_files(plink));
    RS_TRY(rs_fam_read(plink->fam_path.data, &source->samples, &source->sex));
    RS_TRY(rs_bim_read(&plink->bim, plink->bim_path.data, &source->contigs));
    plink->row_size = (source->samples.count + CALLS_PER_BYTE - 1) / CALLS_PER_BYTE;
    RS_TRY(RS_NEW(plink->row, source->samples.count / CALLS_PER_WORD + 1));
    return check_size(plink);
}

rs_status rs_plink_open(rs_source **source, const char *path, const rs_genotype_options *options)
{
    static const rs_source_operations operations = {plink_extent, plink_cost, plink_read,
                                                    plink_fingerprint, plink_close};
    *source = NULL;
    RS_TRY(rs_call_options_refuse(options, 0, path, "PLINK"));
    plink_source *plink = NULL;
    RS_TRY(RS_NEW(plink, 1));
    plink->source = (rs_source){.operations = &operations, .path = path, .no_ploidy = true};
    rs_status status = load(plink);
    if (status != RS_OK) {
        plink_close(&plink->source);
        return status;
    }
    *source = &plink->source;
    return RS_OK;
}
