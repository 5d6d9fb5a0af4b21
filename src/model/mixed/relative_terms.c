#include "model/mixed/relative_terms.h"

#include <string.h>

#include "base/memory.h"

enum { PANEL = 64 }; /* variants that are solved for at a time */

/* Goes through the carriers with relatives, by place. For each it gives the sum, over the earlier
 * carriers, of their entry of S^-1 with this one times their genotypes. */
typedef struct {
    const rs_projection *projection;
    const rs_relative_terms *terms;
    size_t count;
    uint32_t *place;
    double *sum;      /* for each variant */
    uint32_t *listed; /* the variants that have a sum */
    bool *is_listed;
    size_t n_listed;
} walk;

static rs_status start_walk(walk *w, const rs_projection *projection, rs_arena *arena)
{
    const rs_carrier_rows *rows = projection->rows;
    size_t m = projection->carriers->m;
    *w = (walk){.projection = projection, .terms = projection->model->own};
    RS_TRY(RS_TAKE(arena, w->place, rows->count));
    for (; w->count < rows->count; w->count++) {
        w->place[w->count] = w->terms->place[rows->sample[projection->order[w->count]]];
        if (w->place[w->count] == w->terms->n_related) {
            break;
        }
    }
    RS_TRY(RS_TAKE_ZEROS(arena, w->sum, m));
    RS_TRY(RS_TAKE_ZEROS(arena, w->is_listed, m));
    return RS_TAKE(arena, w->listed, m);
}

/* The first of the carriers before `end` whose place is at least this. */
static size_t find_place(const walk *w, size_t end, size_t place)
{
    size_t low = 0;
    while (low < end) {
        size_t middle = (low + end) / 2;
        if (w->place[middle] < place) {
            low = middle + 1;
        } else {
            end = middle;
        }
    }
    return low;
}

static inline void add_carrier(walk *w, size_t k, double entry)
{
    const rs_carrier_rows *rows = w->projection->rows;
    size_t r = w->projection->order[k];
    for (size_t e = rows->start[r]; e < rows->start[r + 1]; e++) {
        uint32_t j = rows->column[e];
        if (!w->is_listed[j]) {
            w->is_listed[j] = true;
            w->listed[w->n_listed++] = j;
        }
        w->sum[j] += entry * rows->value[e];
    }
}

static void sum_relatives(walk *w, size_t k)
{
    for (; w->n_listed > 0; w->n_listed--) {
        w->sum[w->listed[w->n_listed - 1]] = 0;
        w->is_listed[w->listed[w->n_listed - 1]] = false;
    }
    const rs_inverse_row *row = &w->terms->row[w->place[k]];
    if (row->column == NULL) {
        for (size_t other = k; other-- > 0 && w->place[other] >= row->first;) {
            add_carrier(w, other, row->value[w->place[other] - row->first]);
        }
        return;
    }
    for (size_t e = 0; e < row->count && !w->terms->exact; e++) {
        size_t other = find_place(w, k, row->column[e]);
        if (w->place[other] == row->column[e]) {
            add_carrier(w, other, row->value[e]);
        }
    }
}

/* The carriers of a giant component, and the variants that they have. */
typedef struct {
    const rs_giant_component *component;
    size_t begin, end; /* in the walk */
    int32_t *number;   /* of each variant among those; -1 for the others */
    uint32_t *variant;
    size_t count;
    double *product; /* count x count: G'S^-1 G without the terms of the diagonal of S^-1 */
} giant_terms;

/* Adds, for the variants from `first` on, G' times (X less the diagonal of S^-1 times G). */
static void add_panel(giant_terms *giant, const walk *w, size_t first, size_t width, double *x)
{
    const rs_carrier_rows *rows = w->projection->rows;
    for (size_t k = giant->begin; k < giant->end; k++) {
        size_t r = w->projection->order[k], member = w->place[k] - giant->component->first;
        double *solved = x + giant->component->turn[member] * width;
        for (size_t e = rows->start[r]; e < rows->start[r + 1]; e++) {
            size_t a = (size_t)giant->number[rows->column[e]] - first;
            if (a < width) {
                solved[a] -= giant->component->diagonal[member] * rows->value[e];
            }
        }
        for (size_t e = rows->start[r]; e < rows->start[r + 1]; e++) {
            double *sum = giant->product + (size_t)giant->number[rows->column[e]] * giant->count;
            for (size_t a = 0; a < width; a++) {
                sum[first + a] += rows->value[e] * solved[a];
            }
        }
    }
}

static rs_status solve_panel(giant_terms *giant, const walk *w, size_t first, rs_arena *arena)
{
    const rs_carrier_rows *rows = w->projection->rows;
    const rs_giant_component *component = giant->component;
    size_t width = RS_MIN(giant->count - first, (size_t)PANEL);
    rs_arena_mark mark = rs_arena_save(arena);
    double *x = NULL;
    RS_TRY(RS_TAKE_ZEROS(arena, x, component->factor.n * width));
    for (size_t k = giant->begin; k < giant->end; k++) {
        size_t r = w->projection->order[k], turn = component->turn[w->place[k] - component->first];
        for (size_t e = rows->start[r]; e < rows->start[r + 1]; e++) {
            size_t a = (size_t)giant->number[rows->column[e]] - first;
            if (a < width) {
                x[turn * width + a] = rows->value[e];
            }
        }
    }
    RS_TRY(rs_sparse_factor_solve(&component->factor, x, width, arena));
    add_panel(giant, w, first, width, x);
    rs_arena_release(arena, mark);
    return RS_OK;
}

static rs_status solve_giant(giant_terms *giant, const rs_giant_component *component, const walk *w,
                             rs_arena *arena)
{
    const rs_carrier_rows *rows = w->projection->rows;
    size_t m = w->projection->carriers->m;
    *giant = (giant_terms){.component = component,
                           .begin = find_place(w, w->count, component->first),
                           .end = find_place(w, w->count, component->first + component->factor.n)};
    RS_TRY(RS_TAKE(arena, giant->number, m));
    RS_TRY(RS_TAKE(arena, giant->variant, m));
    memset(giant->number, -1, m * sizeof *giant->number);
    for (size_t k = giant->begin; k < giant->end; k++) {
        size_t r = w->projection->order[k];
        for (size_t e = rows->start[r]; e < rows->start[r + 1]; e++) {
            if (giant->number[rows->column[e]] < 0) {
                giant->number[rows->column[e]] = (int32_t)giant->count;
                giant->variant[giant->count++] = rows->column[e];
            }
        }
    }
    RS_TRY(RS_TAKE_ZEROS(arena, giant->product, giant->count * giant->count));
    for (size_t first = 0; first < giant->count; first += PANEL) {
        RS_TRY(solve_panel(giant, w, first, arena));
    }
    return RS_OK;
}

static rs_status solve_giants(rs_projection *projection, const walk *w, rs_arena *arena)
{
    giant_terms *giant = NULL;
    RS_TRY(RS_TAKE(arena, giant, w->terms->n_giants));
    projection->own = (void *)giant;
    for (size_t g = 0; g < w->terms->n_giants; g++, giant++) {
        RS_TRY(solve_giant(giant, &w->terms->giant[g], w, arena));
        for (size_t a = 0; a < giant->count; a++) {
            projection->variance[giant->variant[a]] += giant->product[a * giant->count + a];
        }
    }
    return RS_OK;
}

/* For each giant, keeps G'1 and then G' rest over its members. */
static rs_status screen_giants(rs_projection *projection, const walk *w, rs_arena *arena)
{
    const rs_carrier_rows *rows = projection->rows;
    size_t m = projection->carriers->m;
    RS_TRY(RS_TAKE_ZEROS(arena, projection->own, 2 * m * w->terms->n_giants));
    for (size_t g = 0; g < w->terms->n_giants; g++) {
        const rs_giant_component *giant = &w->terms->giant[g];
        double *count = projection->own + 2 * m * g, *rest = count + m;
        size_t end = find_place(w, w->count, giant->first + giant->factor.n);
        for (size_t k = find_place(w, end, giant->first); k < end; k++) {
            size_t r = projection->order[k];
            for (size_t e = rows->start[r]; e < rows->start[r + 1]; e++) {
                count[rows->column[e]] += rows->value[e];
                rest[rows->column[e]] += rows->value[e] * giant->rest[w->place[k] - giant->first];
            }
        }
        for (size_t j = 0; j < m; j++) {
            projection->variance[j] += 2 * count[j] * rest[j];
        }
    }
    return RS_OK;
}

rs_status rs_relatives_add_variances(rs_projection *projection, rs_arena *arena)
{
    const rs_carrier_rows *rows = projection->rows;
    if (projection->model->own == NULL) {
        return RS_OK;
    }
    walk w;
    RS_TRY(start_walk(&w, projection, arena));
    for (size_t k = 0; k < w.count; k++) {
        sum_relatives(&w, k);
        size_t r = projection->order[k];
        for (size_t e = rows->start[r]; e < rows->start[r + 1] && w.n_listed > 0; e++) {
            projection->variance[rows->column[e]] += 2 * rows->value[e] * w.sum[rows->column[e]];
        }
    }
    return w.terms->exact ? solve_giants(projection, &w, arena)
                          : screen_giants(projection, &w, arena);
}

static inline void add_entry(const rs_block *block, size_t row, size_t column, double value)
{
    if (block->row_place[row] >= 0 && block->column_place[column] >= 0) {
        block->entry[(size_t)block->column_place[column] * block->stride +
                     (size_t)block->row_place[row]] += value;
    }
}

static void add_giant(const rs_block *block, const giant_terms *giant)
{
    for (size_t a = 0; a < giant->count; a++) {
        for (size_t b = 0; b < giant->count; b++) {
            add_entry(block, giant->variant[b], giant->variant[a],
                      giant->product[RS_MAX(a, b) * giant->count + RS_MIN(a, b)]);
        }
    }
}

static void add_rest(const rs_block *block, const double *count, size_t m)
{
    const double *rest = count + m;
    for (size_t a = 0; a < m; a++) {
        for (size_t b = 0; b < m && block->column_place[a] >= 0; b++) {
            add_entry(block, b, a, count[a] * rest[b] + count[b] * rest[a]);
        }
    }
}

rs_status rs_relatives_add_covariances(const rs_projection *projection, const rs_block *block,
                                       rs_arena *arena)
{
    const rs_carrier_rows *rows = projection->rows;
    if (projection->model->own == NULL) {
        return RS_OK;
    }
    walk w;
    RS_TRY(start_walk(&w, projection, arena));
    for (size_t k = 0; k < w.count; k++) {
        sum_relatives(&w, k);
        size_t r = projection->order[k];
        for (size_t e = rows->start[r]; e < rows->start[r + 1] && w.n_listed > 0; e++) {
            for (size_t a = 0; a < w.n_listed; a++) {
                double term = rows->value[e] * w.sum[w.listed[a]];
                add_entry(block, w.listed[a], rows->column[e], term);
                add_entry(block, rows->column[e], w.listed[a], term);
            }
        }
    }
    size_t m = projection->carriers->m;
    for (size_t g = 0; g < w.terms->n_giants; g++) {
        if (w.terms->exact) {
            add_giant(block, (const giant_terms *)(const void *)projection->own + g);
        } else {
            add_rest(block, projection->own + 2 * m * g, m);
        }
    }
    return RS_OK;
}
