#include "input/genotypes/stretches.h"

#include <string.h>

#include "base/memory.h"

/* A stretch of shuffled records would span its chromosome, and be read for every set. So pending
 * records that go backwards more often than this are indexed one by one. */
enum { MOST_DESCENTS = 8 };

static rs_status flush(rs_stretches *index)
{
    const rs_stretch *pending = index->pending;
    size_t n_descents = 0;
    for (size_t i = 1; i < index->n_pending; i++) {
        n_descents += pending[i].first < pending[i - 1].first;
    }
    for (size_t i = 0; i < index->n_pending; i++) {
        if (i > 0 && n_descents <= MOST_DESCENTS && pending[i].first >= pending[i - 1].first) {
            rs_stretch *open = &index->stretch[index->count - 1];
            open->count++;
            open->last = pending[i].last;
            open->size += pending[i].size;
        } else {
            RS_TRY(RS_RESERVE(index->stretch, index->capacity, index->count + 1));
            index->stretch[index->count++] = pending[i];
        }
    }
    index->n_pending = 0;
    return RS_OK;
}

rs_status rs_stretches_add(rs_stretches *index, const char *chrom, int64_t position,
                           uint64_t offset, uint64_t size)
{
    if (index->pending == NULL) {
        RS_TRY(RS_NEW(index->pending, RS_STRETCH_RECORDS));
    }
    const rs_stretch *previous =
        index->n_pending > 0 ? index->pending + index->n_pending - 1 : NULL;
    int32_t contig = previous != NULL ? previous->contig : 0;
    if (previous == NULL || strcmp(chrom, index->contigs.spelling.name[contig]) != 0) {
        RS_TRY(rs_contigs_add_own(&index->contigs, chrom, &contig));
    }
    if (previous != NULL &&
        (index->n_pending == index->most_records || contig != previous->contig ||
         offset != previous->offset + previous->size)) {
        RS_TRY(flush(index));
    }
    index->pending[index->n_pending++] = (rs_stretch){.contig = contig,
                                                      .count = 1,
                                                      .first = position,
                                                      .last = position,
                                                      .record = index->n_records++,
                                                      .offset = offset,
                                                      .size = size};
    return RS_OK;
}

static int by_offset(const void *first, const void *second)
{
    const rs_stretch *a = first, *b = second;
    return (a->offset > b->offset) - (a->offset < b->offset);
}

static int by_place(const void *first, const void *second)
{
    const rs_stretch *a = first, *b = second;
    if (a->contig != b->contig) {
        return a->contig < b->contig ? -1 : 1;
    }
    return a->first != b->first ? (a->first > b->first) - (a->first < b->first) : by_offset(a, b);
}

rs_status rs_stretches_finish(rs_stretches *index, rs_names *contigs)
{
    RS_TRY(flush(index));
    rs_stretch *stretch = index->stretch;
    if (index->count > 1) {
        qsort(stretch, index->count, sizeof *stretch, by_place);
    }
    for (size_t i = 0; i < index->count; i++) {
        bool follows = i > 0 && stretch[i - 1].contig == stretch[i].contig;
        stretch[i].reach =
            follows ? RS_MAX(stretch[i - 1].reach, stretch[i].last) : stretch[i].last;
    }
    *contigs = index->contigs.spelling;
    index->contigs.spelling = (rs_names){0};
    return RS_OK;
}

/* The first stretch of the contig that reaches the position, or else the first of a later one. */
static size_t first_reaching(const rs_stretches *index, int32_t contig, int64_t position)
{
    size_t low = 0, high = index->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        const rs_stretch *stretch = &index->stretch[middle];
        if (stretch->contig != contig ? stretch->contig < contig : stretch->reach < position) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

static bool starts_by_end(const rs_stretches *index, size_t i, rs_interval interval)
{
    return i < index->count && index->stretch[i].contig == interval.contig &&
           index->stretch[i].first <= interval.end;
}

rs_interval rs_stretches_extent(const rs_stretches *index, int32_t contig)
{
    return (rs_interval){contig, index->stretch[first_reaching(index, contig, INT64_MIN)].first,
                         index->stretch[first_reaching(index, contig + 1, INT64_MIN) - 1].reach};
}

double rs_stretches_estimate(const rs_stretches *index, rs_interval interval)
{
    double count = 0;
    for (size_t i = first_reaching(index, interval.contig, interval.start);
         starts_by_end(index, i, interval); i++) {
        const rs_stretch *stretch = &index->stretch[i];
        double overlap = (double)RS_MIN(stretch->last, interval.end) -
                         (double)RS_MAX(stretch->first, interval.start) + 1;
        count += stretch->count * RS_MAX(overlap, 0) / (double)(stretch->last - stretch->first + 1);
    }
    return count;
}

/* A stretch that one interval has passed over ends before it, and so before every later one. */
static rs_status choose(rs_stretches *index, rs_wanted wanted, size_t *n_chosen)
{
    size_t i = 0;
    for (const rs_interval *it = wanted.interval; it < wanted.interval + wanted.count; it++) {
        size_t first = first_reaching(index, it->contig, it->start);
        for (i = RS_MAX(i, first); starts_by_end(index, i, *it); i++) {
            if (index->stretch[i].last >= it->start) {
                RS_TRY(RS_RESERVE(index->chosen, index->chosen_capacity, *n_chosen + 1));
                index->chosen[(*n_chosen)++] = index->stretch[i];
            }
        }
    }
    if (*n_chosen > 1) {
        qsort(index->chosen, *n_chosen, sizeof *index->chosen, by_offset);
    }
    return RS_OK;
}

typedef struct {
    rs_variant variant;
    size_t order;
} numbered_variant;

static int by_position(const void *first, const void *second)
{
    const numbered_variant *a = first, *b = second;
    if (a->variant.position != b->variant.position) {
        return a->variant.position < b->variant.position ? -1 : 1;
    }
    return (a->order > b->order) - (a->order < b->order);
}

static rs_status sort_variants(rs_variants *variants, size_t first)
{
    rs_variant *variant = variants->variant;
    size_t next = first + 1, count = variants->count - first;
    while (next < variants->count && variant[next - 1].position <= variant[next].position) {
        next++;
    }
    if (next >= variants->count) {
        return RS_OK;
    }
    numbered_variant *numbered = NULL;
    RS_TRY(RS_NEW(numbered, count));
    for (size_t i = 0; i < count; i++) {
        numbered[i] = (numbered_variant){variant[first + i], i};
    }
    qsort(numbered, count, sizeof *numbered, by_position);
    for (size_t i = 0; i < count; i++) {
        variant[first + i] = numbered[i].variant;
    }
    free(numbered);
    return RS_OK;
}

rs_status rs_stretches_read(rs_stretches *index, rs_wanted wanted, rs_stretch_reader *reader,
                            void *context, rs_variants *variants)
{
    size_t n_chosen = 0, first = variants->count;
    RS_TRY(choose(index, wanted, &n_chosen));
    for (size_t i = 0; i < n_chosen; i++) {
        RS_TRY(reader(context, &index->chosen[i], wanted, variants));
    }
    return sort_variants(variants, first);
}

void rs_stretches_free(rs_stretches *index)
{
    rs_contigs_free(&index->contigs);
    free(index->stretch);
    free(index->pending);
    free(index->chosen);
    *index = (rs_stretches){0};
}
