/* BGEN genotypes, as the expected copies of each ALT allele. */
#include <inttypes.h>
#include <math.h>

#include "base/fingerprint.h"
#include "base/memory.h"
#include "input/genotypes/bgen/decode.h"
#include "input/genotypes/bgen/index.h"
#include "input/genotypes/bgen/reference.h"
#include "input/genotypes/bgen/samples.h"

static const double SECONDS_PER_VARIANT = 5e-6, SECONDS_PER_SAMPLE = 6e-10, SECONDS_PER_BYTE = 5e-9;

typedef struct {
    rs_source source;
    rs_bgen_file file;
    rs_stretches index;
    bool indexed, ref_last;
    rs_buffer sample_path;

    /* The current read. */
    rs_read_depth depth;
    const uint64_t *map; /* the haploid map that was last stored in its block */
    rs_bgen_site site;
    rs_bgen_decoder decoder;
} bgen_source;

static rs_interval bgen_extent(const rs_source *source, int32_t contig)
{
    return rs_stretches_extent(&((const bgen_source *)source)->index, contig);
}

static rs_read_cost bgen_cost(rs_source *source, rs_interval interval)
{
    const bgen_source *bgen = (const bgen_source *)source;
    double count = rs_stretches_estimate(&bgen->index, interval);
    double bytes = (double)bgen->file.file.size / (double)bgen->file.n_variants;
    return (rs_read_cost){count * (SECONDS_PER_VARIANT + SECONDS_PER_BYTE * bytes +
                                   SECONDS_PER_SAMPLE * (double)bgen->file.n_samples),
                          count};
}

/* Joins the ALT alleles with commas, where they lie. */
static rs_status arrange_alleles(bgen_source *bgen, rs_variant *record)
{
    rs_buffer *alleles = &bgen->site.alleles;
    if (memchr(alleles->data, ',', alleles->size) != NULL) {
        return rs_fail(RS_BAD_INPUT, "an allele holds a comma; correct the record");
    }
    char *next = alleles->data + (bgen->ref_last ? 0 : strlen(alleles->data) + 1);
    record->alts = next;
    for (size_t k = 2; k < bgen->site.n_alleles; k++) {
        next += strlen(next);
        *next++ = ',';
    }
    record->ref = bgen->ref_last ? next + strlen(next) + 1 : alleles->data;
    return RS_OK;
}

/* Variants share a map for as long as the same samples are haploid. */
static rs_status store_map(bgen_source *bgen, rs_arena *storage)
{
    size_t size = (bgen->file.n_samples + 63) / 64 * sizeof *bgen->map;
    if (bgen->map == NULL || memcmp(bgen->map, bgen->decoder.haploid, size) != 0) {
        uint64_t *copy = NULL;
        RS_TRY(RS_TAKE(storage, copy, size / sizeof *copy));
        bgen->map = memcpy(copy, bgen->decoder.haploid, size);
    }
    return RS_OK;
}

static rs_status add_sites(bgen_source *bgen, int32_t contig, rs_variants *variants,
                           int32_t *n_alts)
{
    const rs_bgen_site *site = &bgen->site;
    rs_variant record = {.contig = contig, .position = site->position, .id = site->id.data};
    RS_TRY(arrange_alleles(bgen, &record));
    return record.ref[0] == '\0' || rs_source_wants(&bgen->source, site->position, record.ref)
               ? rs_record_add_variants(&record, variants, n_alts)
               : RS_OK;
}

static rs_status add_record(bgen_source *bgen, int32_t contig, rs_variants *variants)
{
    const rs_bgen_site *site = &bgen->site;
    size_t first = variants->count;
    int32_t n_alts = 0;
    rs_status status = add_sites(bgen, contig, variants, &n_alts);
    if (status != RS_OK) {
        rs_error_prefix("%s: the variant at %s:%" PRId64, bgen->source.path, site->chrom.data,
                        site->position);
    }
    if (status != RS_OK || first == variants->count || bgen->depth == RS_READ_SITES) {
        return status;
    }
    RS_TRY(rs_bgen_decode(&bgen->decoder, &bgen->file, site, bgen->ref_last));
    bool haploid = bgen->decoder.any_haploid;
    RS_TRY(haploid ? store_map(bgen, &variants->storage) : RS_OK);
    return rs_record_deal_calls(&bgen->decoder.calls, n_alts, haploid ? bgen->map : NULL, variants,
                                first);
}

static rs_status next_site(bgen_source *bgen, const rs_stretch *stretch, uint64_t offset)
{
    const rs_bgen_site *site = &bgen->site;
    rs_status status = rs_bgen_read_site(&bgen->file, offset, &bgen->site);
    if (status == RS_OK &&
        (site->position < stretch->first || site->position > stretch->last ||
         site->end > stretch->offset + stretch->size ||
         rs_contig_compare(site->chrom.data, bgen->source.contigs.name[stretch->contig]) != 0)) {
        status = rs_fail(RS_BAD_INPUT, "%s changed while it was being read; run again",
                         bgen->source.path);
    }
    return status == RS_BAD_INPUT && bgen->indexed
               ? rs_bgen_fail_stale(&bgen->file, "a variant is not where it says")
               : status;
}

static rs_status read_stretch(void *context, const rs_stretch *stretch, rs_wanted wanted,
                              rs_variants *variants)
{
    bgen_source *bgen = context;
    const rs_bgen_site *site = &bgen->site;
    for (uint64_t offset = stretch->offset; offset < stretch->offset + stretch->size;
         offset = site->end) {
        RS_TRY(next_site(bgen, stretch, offset));
        if (rs_is_past(wanted, site->position)) {
            break;
        }
        if (site->n_alleles > 1 && rs_is_wanted(wanted, site->position)) {
            RS_TRY(add_record(bgen, stretch->contig, variants));
        }
    }
    return RS_OK;
}

static rs_status bgen_read(rs_source *source, const rs_interval *intervals, size_t count,
                           rs_read_depth depth, rs_variants *variants)
{
    bgen_source *bgen = (bgen_source *)source;
    bgen->depth = depth;
    bgen->map = NULL;
    return rs_stretches_read(&bgen->index, (rs_wanted){intervals, count}, read_stretch, bgen,
                             variants);
}

/* The places of the stretches follow the compressed size of every variant, and so its genotypes. */
static rs_status bgen_fingerprint(rs_source *source, uint64_t *digest)
{
    const bgen_source *bgen = (const bgen_source *)source;
    *digest = bgen->ref_last;
    for (size_t i = 0; i < bgen->index.count; i++) {
        *digest = rs_fingerprint_bytes(*digest, &bgen->index.stretch[i].offset, sizeof(uint64_t));
    }
    RS_TRY(bgen->sample_path.size > 0 ? rs_fingerprint_file(bgen->sample_path.data, digest)
                                      : RS_OK);
    return rs_binary_fingerprint(&bgen->file.file, digest);
}

static void bgen_close(rs_source *source)
{
    bgen_source *bgen = (bgen_source *)source;
    rs_binary_close(&bgen->file.file);
    rs_stretches_free(&bgen->index);
    rs_bgen_site_free(&bgen->site);
    rs_bgen_decoder_free(&bgen->decoder);
    rs_buffer_free(&bgen->sample_path);
    rs_names_free(&source->samples);
    rs_names_free(&source->contigs);
    free(source->sex);
    free(bgen);
}

static rs_status load(bgen_source *bgen, const rs_genotype_options *options)
{
    rs_source *source = &bgen->source;
    bool ref_last = false;
    RS_TRY(rs_bgen_file_open(&bgen->file, source->path));
    RS_TRY(rs_bgen_name_samples(&bgen->file, options->sample, &source->samples, &source->sex,
                                &bgen->sample_path));
    RS_TRY(rs_bgen_index(&bgen->file, &bgen->index, &source->contigs, &bgen->indexed));
    RS_TRY(rs_bgen_choose_ref(source, &bgen->index, options, &ref_last));
    bgen->ref_last = ref_last;
    source->bgen_ref = ref_last ? RS_REF_LAST : RS_REF_FIRST;
    return RS_OK;
}

rs_status rs_bgen_open(rs_source **source, const char *path, const rs_genotype_options *options)
{
    static const rs_source_operations operations = {.extent = bgen_extent,
                                                    .cost = bgen_cost,
                                                    .read = bgen_read,
                                                    .close = bgen_close,
                                                    .fingerprint = bgen_fingerprint};
    bgen_source *bgen = NULL;
    *source = NULL;
    RS_TRY(rs_call_options_refuse(options, rs_dosage_option(options), path, "BGEN"));
    RS_TRY(RS_NEW(bgen, 1));
    bgen->source = (rs_source){.operations = &operations, .path = path};
    rs_status status = load(bgen, options);
    if (status != RS_OK) {
        bgen_close(&bgen->source);
        return status;
    }
    *source = &bgen->source;
    return RS_OK;
}
