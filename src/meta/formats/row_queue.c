#include "meta/formats/row_queue.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/memory.h"

typedef struct {
    const rs_scored_variant *variant;
    size_t slot; /* in the set's V */
    rs_queued_row *row;
} member;

static const char *spelled(const char *allele)
{
    return allele != NULL ? allele : ".";
}

static double prominence(const rs_scored_variant *variant)
{
    double copies = fmin(variant->alt_count, variant->n_alleles - variant->alt_count);
    return variant->variance > 0 ? copies : -1;
}

static int compare_variants(const rs_scored_variant *a, const rs_scored_variant *b)
{
    if (a->position != b->position) {
        return a->position < b->position ? -1 : 1;
    }
    if (prominence(a) != prominence(b)) {
        return prominence(a) > prominence(b) ? -1 : 1;
    }
    int order = strcmp(spelled(a->ref), spelled(b->ref));
    return order != 0 ? order : strcmp(spelled(a->alt), spelled(b->alt));
}

static int compare_members(const void *first, const void *second)
{
    const member *a = first, *b = second;
    int order = compare_variants(a->variant, b->variant);
    return order != 0 ? order : (a->slot > b->slot) - (a->slot < b->slot);
}

static rs_status make_row(member *own)
{
    const char *ref = spelled(own->variant->ref), *alt = spelled(own->variant->alt);
    size_t ref_size = strlen(ref) + 1, alt_size = strlen(alt) + 1;
    rs_queued_row *row = own->row = rs_allocate(1, sizeof *row + ref_size + alt_size);
    if (row == NULL) {
        return RS_NO_MEMORY;
    }
    row->variant = *own->variant;
    row->variant.chrom = row->variant.id = row->variant.info = NULL;
    row->variant.ref = memcpy(row->alleles, ref, ref_size);
    row->variant.alt = memcpy(row->alleles + ref_size, alt, alt_size);
    row->last = row->variant.position;
    return RS_OK;
}

static rs_status check_same(const rs_scored_variant *queued, const rs_scored_variant *variant)
{
    if (fabs(queued->score - variant->score) <= 1e-6 * sqrt(variant->variance) &&
        fabs(queued->variance - variant->variance) <= 1e-6 * variant->variance) {
        return RS_OK;
    }
    return rs_fail(RS_BAD_INPUT,
                   "%s:%" PRId64 " has different scores in two sets, since this model is fitted "
                   "again for each; RAREMETAL's form holds one, so use --format mass",
                   variant->chrom, variant->position);
}

/* The queue is whole even on failure. */
static rs_status merge(rs_row_queue *queue, member *all, size_t m)
{
    rs_status status = RS_OK;
    rs_row_queue merged = {0};
    RS_TRY(RS_NEW(merged.row, queue->count + m));
    for (size_t i = 0, j = 0; i < queue->count || (j < m && status == RS_OK);) {
        int order = j == m || status != RS_OK ? -1
                    : i == queue->count       ? 1
                                        : compare_variants(&queue->row[i]->variant, all[j].variant);
        if (order >= 0) {
            all[j].row = order == 0 ? queue->row[i] : NULL;
            status =
                order == 0 ? check_same(&all[j].row->variant, all[j].variant) : make_row(&all[j]);
            j++;
        }
        rs_queued_row *row = order <= 0 ? queue->row[i++] : all[j - 1].row;
        if (row != NULL) {
            row->place = merged.count;
            merged.row[merged.count++] = row;
        }
    }
    free(queue->row);
    *queue = merged;
    return status;
}

rs_status rs_row_queue_add(rs_row_queue *queue, const rs_exported_set *set,
                           const double *covariance, const char *chrom, rs_arena *arena)
{
    member *all = NULL;
    size_t m = 0;
    RS_TRY(RS_TAKE(arena, all, set->count));
    for (size_t i = 0; i < set->count; i++) {
        const rs_scored_variant *variant = &set->found.variant[set->chosen[i]];
        if (rs_contig_compare(variant->chrom, chrom) == 0) {
            all[m++] = (member){variant, i, NULL};
        }
    }
    qsort(all, m, sizeof *all, compare_members);
    RS_TRY(merge(queue, all, m));
    for (const member *a = all; a < all + m; a++) {
        rs_queued_row *row = a->row;
        for (const member *b = a; b < all + m && a->variant->variance > 0; b++) {
            double value = covariance[a->slot * set->count + b->slot];
            if (b->variant->variance > 0 && !isnan(value)) {
                RS_TRY(RS_RESERVE(row->partner, row->capacity, row->count + 1));
                row->partner[row->count++] = (rs_partner){b->row, value};
                row->last = RS_MAX(row->last, b->variant->position);
            }
        }
    }
    return RS_OK;
}

void rs_row_queue_drop(rs_row_queue *queue, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        free(queue->row[i]->partner);
        free(queue->row[i]);
    }
    queue->count -= count;
    for (size_t i = 0; i < queue->count; i++) {
        queue->row[i] = queue->row[count + i];
        queue->row[i]->place = i;
    }
}

void rs_row_queue_free(rs_row_queue *queue)
{
    rs_row_queue_drop(queue, queue->count);
    free(queue->row);
    queue->row = NULL;
}
