#include "run/meta/sites.h"

#include <string.h>

#include "base/memory.h"
#include "input/genotypes/source.h"

/* The chromosome of the variants that are known by ID alone. */
static const char UNPLACED[] = "unplaced";

typedef struct {
    rs_source source;
    const rs_consortium *consortium;
    rs_contigs contigs;
    rs_arena scratch;
} site_source;

static rs_interval extent_of(const rs_source *source, int32_t contig)
{
    const rs_consortium *consortium = ((const site_source *)source)->consortium;
    rs_interval extent = {contig, INT64_MAX, 1};
    for (size_t k = 0; k < consortium->n_studies; k++) {
        const rs_study_scores *study = consortium->study[k];
        int32_t own = rs_contigs_find(&study->contigs, source->contigs.name[contig]);
        if (own >= 0) {
            extent.start = RS_MIN(extent.start, study->extent[own].start);
            extent.end = RS_MAX(extent.end, study->extent[own].end);
        }
    }
    extent.start = RS_MIN(extent.start, extent.end);
    return extent;
}

/* The studies have no index that could tell, so this is the density of a large exome study. */
static rs_read_cost cost_of(rs_source *source, rs_interval interval)
{
    (void)source;
    double variants = 0.01 * (double)(interval.end - interval.start + 1);
    return (rs_read_cost){1e-6 * variants, variants};
}

static rs_variant site_of(const rs_scored_variant *variant, int32_t contig, bool turned)
{
    const char *ref = turned ? variant->alt : variant->ref,
               *alt = turned ? variant->ref : variant->alt;
    return (rs_variant){.contig = contig,
                        .allele = 1,
                        .position = variant->position,
                        .id = variant->id != NULL ? variant->id : ".",
                        .ref = ref != NULL ? ref : ".",
                        .alt = alt != NULL ? alt : ".",
                        .alts = alt != NULL ? alt : ".",
                        .info = variant->info};
}

static rs_status append_site(rs_variants *variants, rs_variant site)
{
    const char **text[] = {&site.id, &site.ref, &site.alt};
    for (size_t k = 0; k < RS_LENGTH(text); k++) {
        RS_TRY(rs_arena_string(&variants->storage, *text[k], strlen(*text[k]), text[k]));
    }
    site.alts = site.alt;
    site.info = NULL;
    RS_TRY(RS_RESERVE(variants->variant, variants->capacity, variants->count + 1));
    variants->variant[variants->count++] = site;
    return RS_OK;
}

static rs_status read_sites(rs_source *source, const rs_interval *intervals, size_t count,
                            rs_read_depth depth, rs_variants *variants)
{
    (void)depth;
    site_source *own = (site_source *)source;
    rs_wanted_set wanted = {NULL, intervals, count, &source->contigs};
    rs_alignment alignment;
    rs_arena_clear(&own->scratch);
    RS_TRY(rs_consortium_align(own->consortium, 0, wanted, &alignment, &own->scratch));
    for (size_t j = 0; j < alignment.count; j++) {
        RS_TRY(append_site(variants, site_of(&alignment.variant[j], intervals[0].contig, false)));
    }
    return RS_OK;
}

static void close_sites(rs_source *source)
{
    site_source *own = (site_source *)source;
    rs_contigs_free(&own->contigs);
    rs_arena_free(&own->scratch);
    free(own);
}

static rs_status join_contigs(site_source *own)
{
    int32_t contig = 0;
    for (size_t k = 0; k < own->consortium->n_studies; k++) {
        const rs_study_scores *study = own->consortium->study[k];
        own->source.other_species = own->contigs.other_species |= study->contigs.other_species;
        for (size_t c = 0; c < study->contigs.spelling.count; c++) {
            RS_TRY(rs_contigs_add(&own->contigs, study->contigs.spelling.name[c], &contig));
        }
    }
    RS_TRY(rs_contigs_add(&own->contigs, UNPLACED, &contig));
    own->source.contigs = own->contigs.spelling;
    return RS_OK;
}

rs_status rs_sites_open(rs_genotypes **sites, const rs_consortium *consortium)
{
    static const rs_source_operations operations = {
        .extent = extent_of, .cost = cost_of, .read = read_sites, .close = close_sites};
    site_source *own = NULL;
    RS_TRY(RS_NEW(own, 1));
    own->source = (rs_source){.operations = &operations, .path = consortium->study[0]->path};
    own->consortium = consortium;
    rs_status status = join_contigs(own);
    if (status != RS_OK) {
        close_sites(&own->source);
        return status;
    }
    return rs_genotypes_adopt(sites, &own->source);
}

static int by_place(const void *first, const void *second)
{
    const rs_variant *a = first, *b = second;
    return a->contig != b->contig
               ? a->contig - b->contig
               : (a->first_call > b->first_call) - (a->first_call < b->first_call);
}

/* The study from which a variant has its `info`. */
static uint32_t annotating_study(const rs_alignment *alignment, size_t j)
{
    for (size_t k = 0; k < alignment->n_studies && alignment->variant[j].info != NULL; k++) {
        const rs_scored_variant *own = alignment->match[j * alignment->n_studies + k].variant;
        if (own != NULL && own->info == alignment->variant[j].info) {
            return (uint32_t)k;
        }
    }
    return 0;
}

rs_status rs_sites_list(rs_variants *block, const rs_genotypes *sites,
                        const rs_alignment *alignment, bool turned)
{
    const rs_contigs *contigs = rs_genotypes_contigs(sites);
    rs_variants_clear(block);
    RS_TRY(RS_RESERVE(block->variant, block->capacity, alignment->count));
    for (; block->count < alignment->count; block->count++) {
        const rs_scored_variant *variant = &alignment->variant[block->count];
        int32_t contig = variant->chrom != NULL ? rs_contigs_find(contigs, variant->chrom) : -1;
        block->variant[block->count] =
            site_of(variant, contig >= 0 ? contig : rs_contigs_find(contigs, UNPLACED), turned);
        block->variant[block->count].first_call = block->count;
        block->variant[block->count].header = annotating_study(alignment, block->count);
    }
    qsort(block->variant, block->count, sizeof *block->variant, by_place);
    return RS_OK;
}
