/* PLINK 2 genotypes: a .pgen has one record for each line of its .pvar, with a call or a dosage for
 * each line of its .psam. */
#include <inttypes.h>

#include "base/fingerprint.h"
#include "base/log.h"
#include "base/memory.h"
#include "input/genotypes/pgen/decode.h"
#include "input/genotypes/pgen/pvar.h"
#include "input/genotypes/sample_file.h"
#include "input/genotypes/source.h"

static const double SECONDS_PER_VARIANT = 1e-6, SECONDS_PER_BYTE = 4e-9;

typedef struct {
    rs_source source;
    const char *info_tag;
    rs_list filters;
    rs_read_depth depth; /* of the current read */
    rs_buffer pgen_path, pvar_path, psam_path, info;
    rs_pgen_header header;
    rs_pgen_decoder decoder;
    rs_pvar pvar;
} pgen_source;

static rs_interval pgen_extent(const rs_source *source, int32_t contig)
{
    return rs_stretches_extent(&((const pgen_source *)source)->pvar.index, contig);
}

static rs_read_cost pgen_cost(rs_source *source, rs_interval interval)
{
    const pgen_source *pgen = (const pgen_source *)source;
    double count = rs_stretches_estimate(&pgen->pvar.index, interval);
    double bytes = (double)pgen->header.file.size / (double)pgen->header.n_variants;
    return (rs_read_cost){count * (SECONDS_PER_VARIANT + SECONDS_PER_BYTE * bytes), count};
}

/* The part of the INFO column that was asked for, or NULL. */
static rs_status choose_info(pgen_source *pgen, const char *column, const char **info)
{
    const char *tag = pgen->info_tag;
    *info = tag != NULL && strcmp(tag, "*") == 0 ? column : NULL;
    for (const char *entry = tag != NULL ? column : NULL; *info == NULL && entry != NULL;) {
        size_t length = strcspn(entry, ";"), key = strcspn(entry, "=;");
        if (key == strlen(tag) && memcmp(entry, tag, key) == 0) {
            key += key < length;
            pgen->info.size = 0;
            RS_TRY(rs_buffer_append(&pgen->info, entry + key, length - key));
            *info = pgen->info.data;
        }
        entry = entry[length] == ';' ? entry + length + 1 : NULL;
    }
    return RS_OK;
}

static rs_status add_record(pgen_source *pgen, int32_t contig, const rs_pvar_site *site,
                            uint64_t number, rs_variants *variants)
{
    const char *id = site->field[RS_PVAR_ID], *filter = site->field[RS_PVAR_FILTER];
    rs_variant record = {.contig = contig,
                         .position = site->position,
                         .id = id != NULL ? id : ".",
                         .ref = site->field[RS_PVAR_REF],
                         .alts = site->field[RS_PVAR_ALT]};
    record.filtered = site->excluded ||
                      (filter != NULL && !rs_filters_pass(pgen->filters, filter, strlen(filter)));
    RS_TRY(choose_info(pgen, site->field[RS_PVAR_INFO], &record.info));
    size_t first = variants->count;
    int32_t n_alts = 0;
    rs_status status = rs_record_add_variants(&record, variants, &n_alts);
    if (status != RS_OK) {
        rs_error_prefix("%s: the variant at %s:%" PRId64, pgen->pvar_path.data,
                        site->field[RS_PVAR_CHROM], site->position);
        return status;
    }
    if (first == variants->count || record.filtered || pgen->depth == RS_READ_SITES) {
        return RS_OK;
    }
    RS_TRY(rs_pgen_decode(&pgen->decoder, &pgen->header, number, n_alts));
    return rs_record_deal_calls(&pgen->decoder.calls, n_alts, NULL, variants, first);
}

static rs_status read_stretch(void *context, const rs_stretch *stretch, rs_wanted wanted,
                              rs_variants *variants)
{
    pgen_source *pgen = context;
    const rs_pvar_site *site = NULL;
    RS_TRY(rs_pvar_load(&pgen->pvar, stretch, &site));
    for (size_t i = 0; i < stretch->count && !rs_is_past(wanted, site[i].position); i++) {
        if (rs_is_wanted(wanted, site[i].position) &&
            rs_source_wants(&pgen->source, site[i].position, site[i].field[RS_PVAR_REF])) {
            RS_TRY(add_record(pgen, stretch->contig, &site[i], stretch->record + i, variants));
        }
    }
    return RS_OK;
}

static rs_status pgen_read(rs_source *source, const rs_interval *intervals, size_t count,
                           rs_read_depth depth, rs_variants *variants)
{
    pgen_source *pgen = (pgen_source *)source;
    pgen->depth = depth;
    return rs_stretches_read(&pgen->pvar.index, (rs_wanted){intervals, count}, read_stretch, pgen,
                             variants);
}

static rs_status pgen_fingerprint(rs_source *source, uint64_t *digest)
{
    pgen_source *pgen = (pgen_source *)source;
    *digest = 0;
    RS_TRY(rs_fingerprint_file(pgen->pvar_path.data, digest));
    RS_TRY(rs_fingerprint_file(pgen->psam_path.data, digest));
    return rs_pgen_header_fingerprint(&pgen->header, digest);
}

static void pgen_close(rs_source *source)
{
    pgen_source *pgen = (pgen_source *)source;
    rs_pgen_header_close(&pgen->header);
    rs_pgen_decoder_free(&pgen->decoder);
    rs_pvar_close(&pgen->pvar);
    rs_buffer_free(&pgen->pgen_path);
    rs_buffer_free(&pgen->pvar_path);
    rs_buffer_free(&pgen->psam_path);
    rs_buffer_free(&pgen->info);
    rs_names_free(&source->samples);
    rs_names_free(&source->contigs);
    free(source->sex);
    free(pgen);
}

/* The first suffix of each list is the usual one. plink2 --make-bpgen writes the last. */
static const char *const PVAR_SUFFIXES[] = {".pvar", ".pvar.zst", ".pvar.gz",
                                            ".bim",  ".bim.zst",  NULL};
static const char *const PSAM_SUFFIXES[] = {".psam", ".psam.gz", ".fam", NULL};

/* The length of the path without one of the suffixes, or 0 when it has none of them. */
static size_t stem_before(const char *path, const char *const *suffixes)
{
    size_t length = strlen(path);
    for (; *suffixes != NULL; suffixes++) {
        size_t suffix = strlen(*suffixes);
        if (length > suffix && strcmp(path + length - suffix, *suffixes) == 0) {
            return length - suffix;
        }
    }
    return 0;
}

/* The path may name any of the three files, or be the prefix that they share. */
static rs_status open_pgen(pgen_source *pgen)
{
    const char *path = pgen->source.path;
    size_t of_pvar = stem_before(path, PVAR_SUFFIXES), of_psam = stem_before(path, PSAM_SUFFIXES);
    size_t stem = RS_MAX(of_pvar + of_psam, stem_before(path, (const char *[]){".pgen", NULL}));
    rs_buffer *found = &pgen->pgen_path;
    if (stem > 0) {
        RS_TRY(rs_buffer_printf(found, "%.*s.pgen", (int)stem, path));
    } else {
        stem = strlen(path);
        RS_TRY(rs_find_companion(path, stem, (const char *[]){".pgen", NULL}, found));
        RS_TRY(found->size == 0 ? rs_buffer_printf(found, "%s", path) : RS_OK);
    }
    pgen->source.path = found->data;
    RS_TRY(rs_pgen_header_open(&pgen->header, found->data));
    RS_TRY(of_pvar > 0 ? rs_buffer_printf(&pgen->pvar_path, "%s", path)
                       : rs_require_companion(found->data, stem, PVAR_SUFFIXES, &pgen->pvar_path));
    return rs_require_companion(found->data, stem, PSAM_SUFFIXES, &pgen->psam_path);
}

static rs_status check_count(const pgen_source *pgen, const char *table, const char *what,
                             uint64_t listed, uint64_t stored)
{
    if (listed != stored) {
        return rs_fail(
            RS_BAD_INPUT,
            "%s lists %" PRIu64 " %s, but %s has %" PRIu64 "; they do not belong "
            "together, or lines were lost. Copy them again, and leave %s out with plink2 "
            "rather than by editing",
            table, listed, what, pgen->source.path, stored, what);
    }
    return RS_OK;
}

static rs_status load(pgen_source *pgen)
{
    rs_source *source = &pgen->source;
    rs_pgen_header *header = &pgen->header;
    RS_TRY(open_pgen(pgen));
    RS_TRY(rs_psam_read(pgen->psam_path.data, &source->samples, &source->sex));
    RS_TRY(
        rs_pvar_open(&pgen->pvar, pgen->pvar_path.data, pgen->info_tag != NULL, &source->contigs));
    uint64_t n_variants = pgen->pvar.index.n_records, n_samples = source->samples.count;
    RS_TRY(header->n_samples == 0 ? rs_pgen_header_assume(header, n_variants, n_samples) : RS_OK);
    RS_TRY(check_count(pgen, pgen->psam_path.data, "samples", n_samples, header->n_samples));
    RS_TRY(check_count(pgen, pgen->pvar_path.data, "variants", n_variants, header->n_variants));
    source->info_header = pgen->pvar.info_header.data;
    source->x_length = pgen->pvar.x_length;
    source->other_species = pgen->pvar.declared.other_species;
    if (header->provisional_ref) {
        rs_note("%s marks its REF alleles as provisional; they are taken as written", source->path);
    }
    return RS_OK;
}

rs_status rs_pgen_open(rs_source **source, const char *path, const rs_genotype_options *options)
{
    static const rs_source_operations operations = {.extent = pgen_extent,
                                                    .cost = pgen_cost,
                                                    .read = pgen_read,
                                                    .close = pgen_close,
                                                    .fingerprint = pgen_fingerprint};
    pgen_source *pgen = NULL;
    *source = NULL;
    RS_TRY(rs_call_options_refuse(options, rs_dosage_option(options) | 1U << RS_OPTION_FILTERS,
                                  path, "PGEN"));
    RS_TRY(RS_NEW(pgen, 1));
    pgen->source = (rs_source){.operations = &operations, .path = path, .no_ploidy = true};
    pgen->info_tag = options->info_tag;
    pgen->filters = options->filters;
    rs_status status = load(pgen);
    if (status != RS_OK) {
        pgen_close(&pgen->source);
        return status;
    }
    *source = &pgen->source;
    return RS_OK;
}
