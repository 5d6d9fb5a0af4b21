#include "model/mixed/relative_terms.h"

#include <string.h>

#include "base/memory.h"
#include "model/mixed/related_rows.h"
#include "numeric/linear.h"

enum { PANEL = 64 }; /* variants that are solved for at a time */

/* The rows of a giant component, and the variants that they have. */
typedef struct {
    const rs_giant_component *component;
    size_t begin, end; /* among the related rows */
    /* For screening, G'1 and G' rest over its members. */
    double *total, *rest;
    /* For the exact terms: */
    int32_t *number; /* of each variant among those; -1 for the others */
    uint32_t *variant;
    size_t count;
    double *product; /* count x count: G'S^-1 G without the terms of the diagonal of S^-1 */
} giant_terms;

/* What a projection keeps. */
typedef struct {
    const rs_relative_terms *terms;
    rs_related_rows rows;
    giant_terms *giant;
} set_terms;

/* Goes through some rows by place. For each it gives the sum, over the earlier rows, of their entry
 * of S^-1 with this one times their genotypes. */
typedef struct {
    const rs_relative_terms *terms;
    const rs_related_rows *rows;
    double *sum;      /* for each variant */
    uint32_t *listed; /* the variants that have a sum */
    bool *is_listed;
    size_t n_listed;
} walk;

static rs_status start_walk(walk *w, const rs_relative_terms *terms, const rs_related_rows *rows,
                            size_t m, rs_arena *arena)
{
    *w = (walk){.terms = terms, .rows = rows};
    RS_TRY(RS_TAKE_ZEROS(arena, w->sum, m));
    RS_TRY(RS_TAKE_ZEROS(arena, w->is_listed, m));
    return RS_TAKE(arena, w->listed, m);
}

static inline void add_row(walk *w, size_t k, double entry)
{
    const rs_related_rows *rows = w->rows;
    for (size_t e = rows->start[k]; e < rows->start[k + 1]; e++) {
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
    const uint32_t *place = w->rows->place;
    const rs_inverse_row *row = &w->terms->row[place[k]];
    if (row->column == NULL) {
        for (size_t other = k; other-- > 0 && place[other] >= row->first;) {
            add_row(w, other, row->value[place[other] - row->first]);
        }
        return;
    }
    for (size_t e = 0; e < row->count && !w->terms->exact; e++) {
        size_t other = rs_related_rows_find(w->rows, k, row->column[e]);
        if (place[other] == row->column[e]) {
            add_row(w, other, row->value[e]);
        }
    }
}

/* Adds, for the variants from `first` on, G' times (X less the diagonal of S^-1 times G). */
static void add_panel(giant_terms *giant, const rs_related_rows *rows, size_t first, size_t width,
                      double *x)
{
    for (size_t k = giant->begin; k < giant->end; k++) {
        size_t member = rows->place[k] - giant->component->first;
        double *solved = x + giant->component->turn[member] * width;
        for (size_t e = rows->start[k]; e < rows->start[k + 1]; e++) {
            size_t a = (size_t)giant->number[rows->column[e]] - first;
            if (a < width) {
                solved[a] -= giant->component->diagonal[member] * rows->value[e];
            }
        }
        for (size_t e = rows->start[k]; e < rows->start[k + 1]; e++) {
            double *sum = giant->product + (size_t)giant->number[rows->column[e]] * giant->count;
            for (size_t a = 0; a < width; a++) {
                sum[first + a] += rows->value[e] * solved[a];
            }
        }
    }
}

static rs_status solve_panel(giant_terms *giant, const rs_related_rows *rows, size_t first,
                             rs_arena *arena)
{
    const rs_giant_component *component = giant->component;
    size_t width = RS_MIN(giant->count - first, (size_t)PANEL);
    rs_arena_mark mark = rs_arena_save(arena);
    double *x = NULL;
    RS_TRY(RS_TAKE_ZEROS(arena, x, component->factor.n * width));
    for (size_t k = giant->begin; k < giant->end; k++) {
        size_t turn = component->turn[rows->place[k] - component->first];
        for (size_t e = rows->start[k]; e < rows->start[k + 1]; e++) {
            size_t a = (size_t)giant->number[rows->column[e]] - first;
            if (a < width) {
                x[turn * width + a] = rows->value[e];
            }
        }
    }
    RS_TRY(rs_sparse_factor_solve(&component->factor, x, width, arena));
    add_panel(giant, rows, first, width, x);
    rs_arena_release(arena, mark);
    return RS_OK;
}

static rs_status solve_giant(giant_terms *giant, const rs_related_rows *rows,
                             rs_projection *projection, rs_arena *arena)
{
    size_t m = projection->carriers->m;
    RS_TRY(RS_TAKE(arena, giant->number, m));
    RS_TRY(RS_TAKE(arena, giant->variant, m));
    memset(giant->number, -1, m * sizeof *giant->number);
    for (size_t e = rows->start[giant->begin]; e < rows->start[giant->end]; e++) {
        if (giant->number[rows->column[e]] < 0) {
            giant->number[rows->column[e]] = (int32_t)giant->count;
            giant->variant[giant->count++] = rows->column[e];
        }
    }
    RS_TRY(RS_TAKE_ZEROS(arena, giant->product, giant->count * giant->count));
    for (size_t first = 0; first < giant->count; first += PANEL) {
        RS_TRY(solve_panel(giant, rows, first, arena));
    }
    for (size_t a = 0; a < giant->count; a++) {
        projection->variance[giant->variant[a]] += giant->product[a * giant->count + a];
    }
    return RS_OK;
}

static rs_status screen_giant(giant_terms *giant, const rs_related_rows *rows,
                              rs_projection *projection, rs_arena *arena)
{
    size_t m = projection->carriers->m;
    RS_TRY(RS_TAKE_ZEROS(arena, giant->total, m));
    RS_TRY(RS_TAKE_ZEROS(arena, giant->rest, m));
    for (size_t k = giant->begin; k < giant->end; k++) {
        double rest = giant->component->rest[rows->place[k] - giant->component->first];
        for (size_t e = rows->start[k]; e < rows->start[k + 1]; e++) {
            giant->total[rows->column[e]] += rows->value[e];
            giant->rest[rows->column[e]] += rows->value[e] * rest;
        }
    }
    for (size_t j = 0; j < m; j++) {
        projection->variance[j] += 2 * giant->total[j] * giant->rest[j];
    }
    return RS_OK;
}

/* The terms of each of m columns with itself, apart from those that giant_terms has. */
static rs_status add_diagonal(const rs_relative_terms *terms, const rs_related_rows *rows, size_t m,
                              double *diagonal, rs_arena *arena)
{
    walk w;
    RS_TRY(start_walk(&w, terms, rows, m, arena));
    for (size_t k = 0; k < rows->count; k++) {
        sum_relatives(&w, k);
        for (size_t e = rows->start[k]; e < rows->start[k + 1] && w.n_listed > 0; e++) {
            diagonal[rows->column[e]] += 2 * rows->value[e] * w.sum[rows->column[e]];
        }
    }
    return RS_OK;
}

rs_status rs_relatives_add_variances(rs_projection *projection, rs_arena *arena)
{
    const rs_relative_terms *terms = projection->model->own;
    if (terms == NULL) {
        return RS_OK;
    }
    set_terms *set = NULL;
    RS_TRY(RS_TAKE(arena, set, 1));
    projection->own = set;
    set->terms = terms;
    const rs_related_rows *rows = &set->rows;
    RS_TRY(rs_related_rows_build(&set->rows, projection, terms, arena));
    RS_TRY(add_diagonal(terms, rows, projection->carriers->m, projection->variance, arena));
    RS_TRY(RS_TAKE(arena, set->giant, terms->n_giants));
    for (size_t g = 0; g < terms->n_giants; g++) {
        const rs_giant_component *component = &terms->giant[g];
        size_t end =
            rs_related_rows_find(rows, rows->count, component->first + component->factor.n);
        set->giant[g] =
            (giant_terms){component, rs_related_rows_find(rows, end, component->first), .end = end};
        RS_TRY(
            (terms->exact ? solve_giant : screen_giant)(&set->giant[g], rows, projection, arena));
    }
    return RS_OK;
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

static void add_rest(const rs_block *block, const giant_terms *giant, size_t m)
{
    const double *total = giant->total, *rest = giant->rest;
    for (size_t a = 0; a < m; a++) {
        for (size_t b = 0; b < m && block->column_place[a] >= 0; b++) {
            add_entry(block, b, a, total[a] * rest[b] + total[b] * rest[a]);
        }
    }
}

rs_status rs_relatives_add_covariances(const rs_projection *projection, const rs_block *block,
                                       rs_arena *arena)
{
    const set_terms *set = projection->own;
    if (set == NULL) {
        return RS_OK;
    }
    const rs_related_rows *rows = &set->rows;
    walk w;
    RS_TRY(start_walk(&w, set->terms, rows, projection->carriers->m, arena));
    for (size_t k = 0; k < rows->count; k++) {
        sum_relatives(&w, k);
        for (size_t e = rows->start[k]; e < rows->start[k + 1] && w.n_listed > 0; e++) {
            size_t j = rows->column[e];
            bool chosen = block->row_place[j] >= 0 || block->column_place[j] >= 0;
            for (size_t a = 0; a < w.n_listed && chosen; a++) {
                double term = rows->value[e] * w.sum[w.listed[a]];
                add_entry(block, w.listed[a], j, term);
                add_entry(block, j, w.listed[a], term);
            }
        }
    }
    for (size_t g = 0; g < set->terms->n_giants; g++) {
        if (set->terms->exact) {
            add_giant(block, &set->giant[g]);
        } else {
            add_rest(block, &set->giant[g], projection->carriers->m);
        }
    }
    return RS_OK;
}

/* The rows of G times the factors, without those that come to nothing. */
static rs_status sum_columns(rs_related_rows *sum, const rs_related_rows *rows,
                             const double *factor, rs_arena *arena)
{
    *sum = (rs_related_rows){0};
    RS_TRY(RS_TAKE(arena, sum->place, rows->count));
    RS_TRY(RS_TAKE_ZEROS(arena, sum->start, rows->count + 1));
    RS_TRY(RS_TAKE_ZEROS(arena, sum->column, rows->count));
    RS_TRY(RS_TAKE(arena, sum->value, rows->count));
    for (size_t k = 0; k < rows->count; k++) {
        double value = 0;
        for (size_t e = rows->start[k]; e < rows->start[k + 1]; e++) {
            value += factor[rows->column[e]] * rows->value[e];
        }
        sum->place[sum->count] = rows->place[k];
        sum->value[sum->count] = value;
        sum->count += value != 0;
        sum->start[sum->count] = sum->count;
    }
    return RS_OK;
}

static double square_of_giant(const giant_terms *giant, const double *factor, size_t m)
{
    if (giant->total != NULL) {
        return 2 * rs_dot(factor, giant->total, m) * rs_dot(factor, giant->rest, m);
    }
    double square = 0;
    for (size_t a = 0; a < giant->count; a++) {
        for (size_t b = 0; b < giant->count && factor[giant->variant[a]] != 0; b++) {
            square += factor[giant->variant[a]] * factor[giant->variant[b]] *
                      giant->product[a * giant->count + b];
        }
    }
    return square;
}

rs_status rs_relatives_add_square(const rs_projection *projection, const double *factor,
                                  double *square, rs_arena *arena)
{
    const set_terms *set = projection->own;
    if (set == NULL) {
        return RS_OK;
    }
    rs_related_rows sum;
    RS_TRY(sum_columns(&sum, &set->rows, factor, arena));
    for (size_t g = 0; g < set->terms->n_giants; g++) {
        *square += square_of_giant(&set->giant[g], factor, projection->carriers->m);
    }
    return add_diagonal(set->terms, &sum, 1, square, arena);
}
