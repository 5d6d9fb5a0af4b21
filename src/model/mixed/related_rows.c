#include "model/mixed/related_rows.h"

#include <string.h>

/* A row of the listed carriers, or one of M. A sample may have both. */
typedef struct {
    uint32_t row;
    bool missing;
} source;

typedef struct {
    const rs_projection *projection;
    const rs_missing_rows *missing; /* NULL when nothing is kept apart */
    source *source;
    uint32_t *sample, *order; /* of each source; the sources that are wanted, by place */
    size_t count;
    size_t *first_use; /* F by rows: n_gaps + 1 places in the next two */
    uint32_t *user;
    double *fill;
} row_builder;

static rs_status transpose_fills(row_builder *builder, rs_arena *arena)
{
    const rs_carriers *carriers = builder->projection->carriers;
    size_t n_gaps = builder->missing->all->n_gaps;
    RS_TRY(RS_TAKE_ZEROS(arena, builder->first_use, n_gaps + 2));
    RS_TRY(RS_TAKE(arena, builder->user, carriers->n_fills));
    RS_TRY(RS_TAKE(arena, builder->fill, carriers->n_fills));
    for (const rs_allele *it = carriers->allele; it < carriers->allele + carriers->m; it++) {
        for (size_t k = it->first_fill; k < it->first_fill + it->n_fills; k++) {
            builder->first_use[carriers->fill[k].gap + 2]++;
        }
    }
    for (size_t gap = 0; gap < n_gaps; gap++) {
        builder->first_use[gap + 2] += builder->first_use[gap + 1];
    }
    for (uint32_t j = 0; j < carriers->m; j++) {
        const rs_fill *fill = carriers->fill + carriers->allele[j].first_fill;
        for (size_t k = 0; k < carriers->allele[j].n_fills; k++) {
            size_t use = builder->first_use[fill[k].gap + 1]++;
            builder->user[use] = j;
            builder->fill[use] = fill[k].value;
        }
    }
    return RS_OK;
}

static rs_status list_sources(row_builder *builder, const rs_relative_terms *terms, rs_arena *arena)
{
    const rs_carrier_rows *rows = builder->projection->rows;
    const rs_missing_rows *missing = builder->missing;
    size_t n_missing = missing != NULL ? missing->n_present : 0, count = 0;
    RS_TRY(RS_TAKE(arena, builder->source, rows->count + n_missing));
    RS_TRY(RS_TAKE(arena, builder->sample, rows->count + n_missing));
    for (uint32_t r = 0; r < rows->count; r++) {
        builder->source[count] = (source){r, false};
        builder->sample[count] = rows->sample[r];
        count += terms->place[rows->sample[r]] < terms->n_related;
    }
    for (size_t i = 0; i < n_missing; i++) {
        builder->source[count] = (source){missing->row[i], true};
        builder->sample[count] = missing->sample[i];
        count += terms->place[missing->sample[i]] < terms->n_related;
    }
    builder->count = count;
    return rs_order_by_rank(terms->place, terms->n_related, builder->sample, count, &builder->order,
                            arena);
}

static void drop_solitary(row_builder *builder, const rs_relative_terms *terms)
{
    const uint32_t *sample = builder->sample;
    uint32_t *order = builder->order;
    size_t kept = 0;
    for (size_t end = builder->count, first = end; end > 0; end = first) {
        uint32_t component = terms->row[terms->place[sample[order[end - 1]]]].first;
        while (first > 0 && terms->place[sample[order[first - 1]]] >= component) {
            first--;
        }
        if (sample[order[first]] != sample[order[end - 1]]) {
            kept += end - first;
            memmove(order + builder->count - kept, order + first, (end - first) * sizeof *order);
        }
    }
    builder->order += builder->count - kept;
    builder->count = kept;
}

static size_t count_entries(const row_builder *builder, source from)
{
    if (!from.missing) {
        const size_t *start = builder->projection->rows->start + from.row;
        return start[1] - start[0];
    }
    const rs_missing_calls *all = builder->missing->all;
    size_t count = 0;
    for (size_t g = all->start[from.row]; g < all->start[from.row + 1]; g++) {
        count += builder->first_use[all->gap[g] + 1] - builder->first_use[all->gap[g]];
    }
    return count;
}

/* To the last row. `end_of` has, for each column, one more than the place of its latest entry. */
static void add_entries(rs_related_rows *related, const uint32_t *column, const double *value,
                        size_t first, size_t end, size_t *end_of)
{
    size_t *start = related->start + related->count - 1;
    for (size_t e = first; e < end; e++) {
        if (end_of[column[e]] <= start[0]) {
            related->column[start[1]] = column[e];
            related->value[start[1]] = 0;
            end_of[column[e]] = ++start[1];
        }
        related->value[end_of[column[e]] - 1] += value[e];
    }
}

static void add_source(rs_related_rows *related, const row_builder *builder, source from,
                       size_t *end_of)
{
    if (!from.missing) {
        const rs_carrier_rows *rows = builder->projection->rows;
        add_entries(related, rows->column, builder->projection->value, rows->start[from.row],
                    rows->start[from.row + 1], end_of);
        return;
    }
    const rs_missing_calls *all = builder->missing->all;
    for (size_t g = all->start[from.row]; g < all->start[from.row + 1]; g++) {
        const size_t *use = builder->first_use + all->gap[g];
        add_entries(related, builder->user, builder->fill, use[0], use[1], end_of);
    }
}

rs_status rs_related_rows_build(rs_related_rows *related, const rs_projection *projection,
                                const rs_relative_terms *terms, rs_arena *arena)
{
    const rs_carriers *carriers = projection->carriers;
    row_builder builder = {projection, .missing = carriers->n_fills > 0 ? carriers->missing : NULL};
    RS_TRY(builder.missing != NULL ? transpose_fills(&builder, arena) : RS_OK);
    RS_TRY(list_sources(&builder, terms, arena));
    drop_solitary(&builder, terms);
    size_t most = 0, *end_of = NULL;
    for (size_t k = 0; k < builder.count; k++) {
        most += count_entries(&builder, builder.source[builder.order[k]]);
    }
    *related = (rs_related_rows){0};
    RS_TRY(RS_TAKE(arena, related->place, builder.count));
    RS_TRY(RS_TAKE_ZEROS(arena, related->start, builder.count + 1));
    RS_TRY(RS_TAKE(arena, related->column, most));
    RS_TRY(RS_TAKE(arena, related->value, most));
    RS_TRY(RS_TAKE_ZEROS(arena, end_of, carriers->m));
    for (size_t k = 0; k < builder.count; k++) {
        uint32_t place = terms->place[builder.sample[builder.order[k]]];
        if (k == 0 || place != related->place[related->count - 1]) {
            related->place[related->count++] = place;
            related->start[related->count] = related->start[related->count - 1];
        }
        add_source(related, &builder, builder.source[builder.order[k]], end_of);
    }
    return RS_OK;
}

size_t rs_related_rows_find(const rs_related_rows *related, size_t end, size_t place)
{
    size_t low = 0;
    while (low < end) {
        size_t middle = (low + end) / 2;
        if (related->place[middle] < place) {
            low = middle + 1;
        } else {
            end = middle;
        }
    }
    return low;
}
