/* A study in the format of MASS, which keeps covariances only within each of its genes. */
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "meta/formats/formats.h"
#include "meta/formats/mass_file.h"

typedef struct {
    rs_study_scores study;
    rs_mass_file file;
    rs_interval *extent;
} mass_study;

/* The genes that a query drew on, and which of its variants each of their rows is. */
typedef struct {
    size_t *gene;
    size_t **variant_of_row;
    size_t count;
} sources;

static const size_t none = SIZE_MAX;

/* Lists, when `gene` is not NULL, and counts the genes that overlap a region. */
static size_t overlapping(const rs_mass_file *file, const rs_score_region *region, size_t *gene)
{
    int32_t contig = rs_contigs_find(&file->contigs, region->chrom);
    size_t low = 0, high = file->n_pieces, count = 0;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        const rs_gene_piece *piece = &file->piece[middle];
        if (piece->span.contig < contig ||
            (piece->span.contig == contig && piece->reach < region->start)) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    for (; low < file->n_pieces; low++) {
        const rs_gene_piece *piece = &file->piece[low];
        if (piece->span.contig != contig || piece->span.start > region->end) {
            break;
        }
        if (piece->span.end >= region->start && gene != NULL) {
            gene[count] = piece->gene;
        }
        count += piece->span.end >= region->start;
    }
    return count;
}

static int compare_sizes(const void *first, const void *second)
{
    size_t a = *(const size_t *)first, b = *(const size_t *)second;
    return (a > b) - (a < b);
}

static rs_status find_genes(const rs_mass_file *file, const rs_score_query *query, sources *from,
                            rs_arena *arena)
{
    size_t count = 0;
    for (size_t i = 0; i < query->n_regions; i++) {
        count += overlapping(file, &query->region[i], NULL);
    }
    RS_TRY(RS_TAKE(arena, from->gene, count));
    for (size_t i = 0, at = 0; i < query->n_regions; i++) {
        at += overlapping(file, &query->region[i], from->gene + at);
    }
    qsort(from->gene, count, sizeof *from->gene, compare_sizes);
    for (size_t i = 0; i < count; i++) {
        if (i == 0 || from->gene[i] != from->gene[from->count - 1]) {
            from->gene[from->count++] = from->gene[i];
        }
    }
    return RS_OK;
}

static bool lies_in(const rs_scored_variant *variant, const rs_score_query *query)
{
    for (size_t i = 0; variant->chrom != NULL && i < query->n_regions; i++) {
        const rs_score_region *region = &query->region[i];
        if (variant->position >= region->start && variant->position <= region->end &&
            rs_contig_compare(variant->chrom, region->chrom) == 0) {
            return true;
        }
    }
    return false;
}

/* Adds those of a gene's variants that `within` holds, or all. One that an earlier gene had is not
 * added again. Within a gene an ID may repeat, as a position with two ALT alleles does, and the
 * repeats pair off in order. */
static rs_status add_gene(rs_mass_file *file, size_t gene, const rs_score_query *within,
                          rs_scored_set *found, rs_names *seen, size_t **variant_of_row,
                          rs_arena *arena)
{
    rs_status status = RS_OK;
    size_t m = file->gene[gene].n_variants, unused = 0;
    rs_scored_variant *row = NULL;
    rs_names own = {0};
    rs_buffer key = {0};
    RS_TRY(RS_TAKE(arena, row, m));
    RS_TRY(RS_TAKE(arena, *variant_of_row, m));
    RS_TRY(rs_mass_file_read(file, gene, row, NULL, arena));
    for (size_t i = 0; i < m; i++) {
        size_t *index = &(*variant_of_row)[i];
        *index = none;
        if (within != NULL && !lies_in(&row[i], within)) {
            continue;
        }
        key.size = 0;
        RS_STEP(rs_buffer_printf(&key, "%s", row[i].id));
        while (rs_names_find(&own, key.data, NULL)) {
            RS_STEP(rs_buffer_append(&key, "\t", 1));
        }
        RS_STEP(rs_names_intern(&own, key.data, &unused));
        RS_STEP(rs_names_intern(seen, key.data, index));
        if (*index == found->count) {
            found->variant[found->count++] = row[i];
        }
    }
done:
    rs_names_free(&own);
    rs_buffer_free(&key);
    return status;
}

static rs_status read_scores(rs_study_scores *study, const rs_score_query *query,
                             rs_scored_set *found, rs_arena *arena)
{
    rs_status status = RS_OK;
    rs_mass_file *file = &((mass_study *)study)->file;
    sources *from = NULL;
    size_t gene = 0, most = 0;
    RS_TRY(RS_TAKE_ZEROS(arena, from, 1));
    *found = (rs_scored_set){.own = from};
    bool named = query->name != NULL && rs_names_find(&file->names, query->name, &gene);
    if (named) {
        RS_TRY(RS_TAKE(arena, from->gene, 1));
        from->gene[from->count++] = gene;
    } else {
        RS_TRY(find_genes(file, query, from, arena));
    }
    for (size_t i = 0; i < from->count; i++) {
        most += file->gene[from->gene[i]].n_variants;
    }
    RS_TRY(RS_TAKE(arena, found->variant, most));
    RS_TRY(RS_TAKE(arena, from->variant_of_row, from->count));
    rs_names seen = {0};
    for (size_t i = 0; i < from->count; i++) {
        RS_STEP(add_gene(file, from->gene[i], named ? NULL : query, found, &seen,
                         &from->variant_of_row[i], arena));
    }
done:
    rs_names_free(&seen);
    return status;
}

/* `slot` gives the place of each variant that was found among the `m` chosen. */
static rs_status copy_gene(rs_mass_file *file, size_t gene, const size_t *variant_of_row,
                           const size_t *slot, size_t m, double *covariance, rs_arena *arena)
{
    size_t n = file->gene[gene].n_variants, *place = NULL;
    rs_scored_variant *variant = NULL;
    double *whole = NULL;
    bool wanted = false;
    RS_TRY(RS_TAKE(arena, place, n));
    for (size_t i = 0; i < n; i++) {
        place[i] = variant_of_row[i] != none ? slot[variant_of_row[i]] : none;
        wanted = wanted || place[i] != none;
    }
    if (!wanted) {
        return RS_OK;
    }
    RS_TRY(RS_TAKE(arena, variant, n));
    RS_TRY(RS_TAKE(arena, whole, n * n));
    RS_TRY(rs_mass_file_read(file, gene, variant, whole, arena));
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; place[i] != none && j < n; j++) {
            if (place[j] != none) {
                covariance[place[i] * m + place[j]] = whole[i * n + j];
            }
        }
    }
    return RS_OK;
}

static rs_status read_covariance(rs_study_scores *study, const rs_scored_set *found,
                                 const size_t *chosen, size_t m, double *covariance,
                                 rs_arena *arena)
{
    const sources *from = found->own;
    size_t *slot = NULL;
    RS_TRY(RS_TAKE(arena, slot, found->count));
    for (size_t i = 0; i < found->count; i++) {
        slot[i] = none;
    }
    for (size_t i = 0; i < m; i++) {
        slot[chosen[i]] = i;
        for (size_t j = 0; j < m; j++) {
            bool varies =
                found->variant[chosen[i]].variance > 0 && found->variant[chosen[j]].variance > 0;
            covariance[i * m + j] = varies ? NAN : 0;
        }
    }
    for (size_t i = 0; i < from->count; i++) {
        rs_arena_mark mark = rs_arena_save(arena);
        RS_TRY(copy_gene(&((mass_study *)study)->file, from->gene[i], from->variant_of_row[i], slot,
                         m, covariance, arena));
        rs_arena_release(arena, mark);
    }
    return RS_OK;
}

static void close_study(rs_study_scores *study)
{
    mass_study *own = (mass_study *)study;
    rs_mass_file_close(&own->file);
    free(own->extent);
    free(own);
}

static const rs_study_operations operations = {read_scores, read_covariance, close_study};

rs_status rs_mass_open(rs_study_scores **study, rs_text **lines)
{
    mass_study *own = NULL;
    RS_TRY(RS_NEW(own, 1));
    *study = &own->study;
    own->study.operations = &operations;
    rs_mass_file *file = &own->file;
    file->lines = *lines;
    *lines = NULL;
    RS_TRY(rs_mass_file_survey(file));
    RS_TRY(RS_NEW(own->extent, file->contigs.keys.count));
    for (size_t i = 0; i < file->n_pieces; i++) {
        const rs_gene_piece *piece = &file->piece[i];
        rs_interval *extent = &own->extent[piece->span.contig];
        *extent = extent->start > 0 ? *extent : piece->span;
        extent->end = piece->reach;
    }
    own->study = (rs_study_scores){.operations = &operations,
                                   .form = "MASS",
                                   .digest = file->digest,
                                   .n_samples = file->n_samples,
                                   .n_cases = NAN,
                                   .contigs = file->contigs,
                                   .extent = own->extent,
                                   .set = file->gene,
                                   .n_sets = file->names.count};
    return RS_OK;
}
