/* S is block diagonal. A family's block is inverted as it stands, and a larger component has a
 * sparse factor, from which come just those entries of the inverse that the traces need. */
#include "model/mixed/sparse.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "numeric/linear.h"

enum { LARGEST_FAMILY = 32, PANEL = 64 };

/* A giant component's rows keep the entries of S^-1 that are this large as correlations. */
static const double LEAST_KEPT = 1e-3;

typedef struct {
    size_t first, size;
    double *square; /* the inverse, for a family */
    rs_sparse_cholesky *large;
} component;

typedef struct {
    rs_covariance base;
    const rs_relationship *k;
    component *component;
    rs_arena *scratch;
} sparse_covariance;

/* Gauss and Jordan's elimination, whose pivots are positive if and only if the matrix is. */
static bool invert_square(double *a, size_t size, double *log_determinant)
{
    for (size_t p = 0; p < size; p++) {
        double *row = a + p * size, pivot = row[p];
        if (!(pivot > 0)) {
            return false;
        }
        *log_determinant += log(pivot);
        row[p] = 1;
        for (size_t j = 0; j < size; j++) {
            row[j] /= pivot;
        }
        for (size_t i = 0; i < size; i++) {
            if (i != p) {
                double multiple = a[i * size + p];
                a[i * size + p] = 0;
                rs_add_multiple(a + i * size, -multiple, row, size);
            }
        }
    }
    return true;
}

static rs_status factor_component(sparse_covariance *own, const component *c,
                                  const double *diagonal, double tau)
{
    const rs_relationship *k = own->k;
    if (c->large == NULL) {
        memset(c->square, 0, c->size * c->size * sizeof *c->square);
    }
    for (size_t a = 0, i = c->first; a < c->size; a++, i++) {
        for (size_t e = k->start[i]; e < k->start[i + 1]; e++) {
            size_t b = k->column[e] - c->first;
            double value = tau * k->value[e] + (a == b ? diagonal[k->sample[i]] : 0);
            if (c->large != NULL) {
                c->large->value[e - k->start[c->first]] = value;
            } else {
                c->square[a * c->size + b] = c->square[b * c->size + a] = value;
            }
        }
    }
    if (c->large == NULL) {
        own->base.positive = invert_square(c->square, c->size, &own->base.log_determinant);
        return RS_OK;
    }
    RS_TRY(rs_sparse_cholesky_factor(c->large, &own->base.positive));
    own->base.log_determinant += c->large->log_determinant;
    return RS_OK;
}

static rs_status add_traces(sparse_covariance *own, const component *c)
{
    const rs_relationship *k = own->k;
    RS_TRY(c->large != NULL ? rs_sparse_cholesky_invert(c->large, own->scratch) : RS_OK);
    for (size_t a = 0, i = c->first; a < c->size; a++, i++) {
        double entry = 0;
        for (size_t e = k->start[i]; e < k->start[i + 1]; e++) {
            entry = c->large != NULL ? c->large->inverse[c->large->place[e - k->start[c->first]]]
                                     : c->square[a * c->size + k->column[e] - c->first];
            own->base.kinship_trace += (k->column[e] == i ? 1 : 2) * k->value[e] * entry;
        }
        own->base.inverse_diagonal[k->sample[i]] = entry;
    }
    return RS_OK;
}

static rs_status factor(rs_covariance *self, const double *diagonal, double tau, bool test_only)
{
    sparse_covariance *own = (sparse_covariance *)self;
    const rs_relationship *k = own->k;
    self->log_determinant = self->kinship_trace = 0;
    self->positive = true;
    for (size_t c = 0; c < k->n_components && self->positive; c++) {
        self->culprit = k->sample[k->first[c]];
        RS_TRY(factor_component(own, &own->component[c], diagonal, tau));
        RS_TRY(self->positive && !test_only ? add_traces(own, &own->component[c]) : RS_OK);
    }
    for (size_t i = 0; i < k->n && self->positive && !test_only; i++) {
        if (k->place[i] == k->n_related) {
            double variance = diagonal[i] + tau * k->diagonal[i];
            self->inverse_diagonal[i] = 1 / variance;
            self->kinship_trace += k->diagonal[i] / variance;
            self->log_determinant += log(variance);
        }
    }
    return RS_OK;
}

static void solve_family(const component *c, const uint32_t *sample, const double *x, size_t width,
                         double *out)
{
    for (size_t a = 0; a < c->size; a++) {
        for (size_t b = 0; b < c->size; b++) {
            if (b != a) {
                rs_add_multiple(out + sample[a] * width, c->square[a * c->size + b],
                                x + sample[b] * width, width);
            }
        }
    }
}

static rs_status solve_large(const rs_sparse_factor *l, const uint32_t *sample, const double *x,
                             size_t width, double *out, rs_arena *arena)
{
    rs_arena_mark mark = rs_arena_save(arena);
    double *ordered = NULL;
    RS_TRY(RS_TAKE(arena, ordered, l->n * width));
    for (size_t t = 0; t < l->n; t++) {
        memcpy(ordered + t * width, x + sample[l->original[t]] * width, width * sizeof *x);
    }
    RS_TRY(rs_sparse_factor_solve(l, ordered, width, arena));
    for (size_t t = 0; t < l->n; t++) {
        memcpy(out + sample[l->original[t]] * width, ordered + t * width, width * sizeof *x);
    }
    rs_arena_release(arena, mark);
    return RS_OK;
}

static rs_status solve(rs_covariance *self, const double *x, size_t width, double *out)
{
    sparse_covariance *own = (sparse_covariance *)self;
    const rs_relationship *k = own->k;
    for (size_t i = 0; i < k->n; i++) {
        double entry = self->inverse_diagonal[i];
#pragma omp simd
        for (size_t j = i * width; j < (i + 1) * width; j++) {
            out[j] = entry * x[j];
        }
    }
    for (const component *c = own->component; c < own->component + k->n_components; c++) {
        if (c->large == NULL) {
            solve_family(c, k->sample + c->first, x, width, out);
        } else {
            RS_TRY(
                solve_large(&c->large->factor, k->sample + c->first, x, width, out, own->scratch));
        }
    }
    return RS_OK;
}

static rs_status multiply(rs_covariance *self, const double *x, double *out)
{
    const rs_relationship *k = ((sparse_covariance *)self)->k;
    for (size_t i = 0; i < k->n; i++) {
        out[i] = k->diagonal[i] * x[i];
    }
    for (size_t i = 0; i < k->n_related; i++) {
        for (size_t e = k->start[i]; e + 1 < k->start[i + 1]; e++) {
            out[k->sample[i]] += k->value[e] * x[k->sample[k->column[e]]];
            out[k->sample[k->column[e]]] += k->value[e] * x[k->sample[i]];
        }
    }
    return RS_OK;
}

static rs_status form(rs_covariance *self, const double *x, size_t width, double *trace)
{
    const rs_relationship *k = ((sparse_covariance *)self)->k;
    double sum = 0;
    for (size_t i = 0; i < k->n; i++) {
        const double *row = x + i * width;
        sum += k->diagonal[i] * rs_dot(row, row, width);
        size_t place = k->place[i];
        for (size_t e = k->start[place]; place < k->n_related && e + 1 < k->start[place + 1]; e++) {
            sum += 2 * k->value[e] * rs_dot(row, x + k->sample[k->column[e]] * width, width);
        }
    }
    *trace = sum;
    return RS_OK;
}

/* Solves for the columns of the identity, and keeps the lower triangle by rows. */
static rs_status invert_large(const rs_sparse_factor *l, double *triangle, rs_arena *arena)
{
    rs_arena_mark mark = rs_arena_save(arena);
    double *x = NULL;
    RS_TRY(RS_TAKE(arena, x, l->n * PANEL));
    for (size_t first = 0; first < l->n; first += PANEL) {
        size_t width = RS_MIN(l->n - first, (size_t)PANEL);
        memset(x, 0, l->n * width * sizeof *x);
        for (size_t t = 0; t < l->n; t++) {
            if (l->original[t] - first < width) {
                x[t * width + l->original[t] - first] = 1;
            }
        }
        RS_TRY(rs_sparse_factor_solve(l, x, width, arena));
        for (size_t t = 0; t < l->n; t++) {
            size_t a = l->original[t];
            for (size_t b = first; b < RS_MIN(a, first + width); b++) {
                triangle[a * (a - 1) / 2 + b] = x[t * width + b - first];
            }
        }
    }
    rs_arena_release(arena, mark);
    return RS_OK;
}

static rs_status keep_whole(const sparse_covariance *own, const component *c, rs_inverse_row *row,
                            double *triangle)
{
    RS_TRY(c->large != NULL ? invert_large(&c->large->factor, triangle, own->scratch) : RS_OK);
    for (size_t a = 0; a < c->size; triangle += a++) {
        row[a] = (rs_inverse_row){(uint32_t)c->first, (uint32_t)a, NULL, triangle};
        if (c->large == NULL) {
            memcpy(triangle, c->square + a * c->size, a * sizeof *triangle);
        }
    }
    return RS_OK;
}

/* Counts the larger entries of each row. With `next`, it also stores them where that says. */
static void list_larger(const component *c, const double *diagonal, rs_inverse_row *row,
                        size_t *next, uint32_t *column, double *value)
{
    const rs_sparse_factor *l = &c->large->factor;
    for (const rs_supernode *node = l->node; node < l->node + l->n_nodes; node++) {
        for (size_t j = 0; j < node->width; j++) {
            const double *entry = c->large->inverse + node->entries + j * node->height;
            for (size_t i = j + 1; i < node->height; i++) {
                uint32_t a = l->original[l->row[node->rows + i]], b = l->original[node->first + j];
                if (entry[i] * entry[i] < LEAST_KEPT * LEAST_KEPT * diagonal[a] * diagonal[b]) {
                    continue;
                }
                if (next == NULL) {
                    row[RS_MAX(a, b)].count++;
                } else {
                    column[next[RS_MAX(a, b)]] = (uint32_t)c->first + RS_MIN(a, b);
                    value[next[RS_MAX(a, b)]++] = entry[i];
                }
            }
        }
    }
}

static rs_status spread_rest(rs_giant_component *giant, const rs_inverse_row *row,
                             rs_arena *scratch, rs_arena *arena)
{
    size_t n = giant->factor.n;
    double *whole = NULL, *rest = NULL, mean = 0;
    RS_TRY(RS_TAKE(arena, rest, n));
    RS_TRY(RS_TAKE(scratch, whole, n));
    for (size_t a = 0; a < n; a++) {
        whole[a] = 1;
    }
    RS_TRY(rs_sparse_factor_solve(&giant->factor, whole, 1, scratch));
    for (size_t a = 0; a < n; a++) {
        rest[a] = whole[giant->turn[a]] - giant->diagonal[a];
        for (size_t e = 0; e < row[a].count; e++) {
            rest[a] -= row[a].value[e];
            rest[row[a].column[e] - giant->first] -= row[a].value[e];
        }
    }
    for (size_t a = 0; a < n; a++) {
        mean += rest[a] / (double)n;
    }
    for (size_t a = 0; a < n; a++) {
        rest[a] = (rest[a] - mean / 2) / (double)n;
    }
    giant->rest = rest;
    return RS_OK;
}

static rs_status keep_giant(const sparse_covariance *own, const component *c, rs_inverse_row *row,
                            rs_giant_component *giant, rs_arena *arena)
{
    uint32_t *turn = NULL, *column = NULL;
    double *diagonal = NULL, *value = NULL;
    size_t *next = NULL;
    RS_TRY(RS_TAKE(arena, turn, c->size));
    RS_TRY(RS_TAKE(arena, diagonal, c->size));
    RS_TRY(RS_TAKE_ZEROS(own->scratch, next, c->size + 1));
    *giant = (rs_giant_component){.first = c->first, .turn = turn, .diagonal = diagonal};
    for (size_t a = 0; a < c->size; a++) {
        turn[c->large->factor.original[a]] = (uint32_t)a;
        diagonal[a] = own->base.inverse_diagonal[own->k->sample[c->first + a]];
        row[a] = (rs_inverse_row){.first = (uint32_t)c->first};
    }
    list_larger(c, diagonal, row, NULL, NULL, NULL);
    for (size_t a = 0; a < c->size; a++) {
        next[a + 1] = next[a] + row[a].count;
    }
    RS_TRY(RS_TAKE(arena, column, next[c->size] + 1));
    RS_TRY(RS_TAKE(arena, value, next[c->size] + 1));
    for (size_t a = 0; a < c->size; a++) {
        row[a].column = column + next[a];
        row[a].value = value + next[a];
    }
    list_larger(c, diagonal, row, next, column, value);
    RS_TRY(rs_sparse_factor_copy(&giant->factor, &c->large->factor, arena));
    return spread_rest(giant, row, own->scratch, arena);
}

static rs_status keep(rs_covariance *self, rs_relative_terms *terms, rs_arena *arena)
{
    const sparse_covariance *own = (sparse_covariance *)self;
    const rs_relationship *k = own->k;
    rs_inverse_row *row = NULL;
    rs_giant_component *giant = NULL;
    uint32_t *place = NULL;
    double *triangle = NULL;
    RS_TRY(RS_TAKE(arena, row, k->n_related));
    RS_TRY(RS_TAKE(arena, giant, k->n_related / k->largest_kept));
    RS_TRY(RS_TAKE(arena, place, k->n));
    RS_TRY(RS_TAKE(arena, triangle, (size_t)rs_relationship_squares(k, k->largest_kept) / 2));
    memcpy(place, k->place, k->n * sizeof *place);
    *terms = (rs_relative_terms){k->n_related, place, row, .giant = giant};
    for (const component *c = own->component; c < own->component + k->n_components; c++) {
        if (c->size <= k->largest_kept) {
            RS_TRY(keep_whole(own, c, row + c->first, triangle));
            triangle += c->size * (c->size - 1) / 2;
        } else {
            RS_TRY(keep_giant(own, c, row + c->first, &giant[terms->n_giants++], arena));
        }
    }
    return RS_OK;
}

static rs_status close_sparse(rs_covariance *self, rs_status status)
{
    sparse_covariance *own = (sparse_covariance *)self;
    for (size_t c = 0; c < own->k->n_components; c++) {
        if (own->component[c].large != NULL) {
            rs_sparse_cholesky_close(own->component[c].large);
        }
    }
    return status;
}

rs_status rs_sparse_covariance_open(rs_covariance **covariance, const rs_relationship *k,
                                    rs_arena *scratch)
{
    static const rs_covariance_operations operations = {factor, solve, multiply,    form,
                                                        keep,   NULL,  close_sparse};
    sparse_covariance *own = NULL;
    double *square = NULL;
    RS_TRY(RS_TAKE(scratch, own, 1));
    *own = (sparse_covariance){
        {&operations, .has_relatives = k->n_related > 0}, k, .scratch = scratch};
    RS_TRY(RS_TAKE_ZEROS(scratch, own->component, k->n_components));
    RS_TRY(RS_TAKE(scratch, own->base.inverse_diagonal, k->n));
    RS_TRY(RS_TAKE(scratch, square, (size_t)rs_relationship_squares(k, LARGEST_FAMILY)));
    *covariance = &own->base;
    for (size_t index = 0; index < k->n_components; index++) {
        component *c = &own->component[index];
        *c = (component){k->first[index], rs_component_size(k, index), .square = square};
        if (c->size <= LARGEST_FAMILY) {
            square += c->size * c->size;
            continue;
        }
        RS_TRY(RS_TAKE(scratch, c->large, 1));
        RS_TRY(rs_sparse_cholesky_open(c->large, c->size, k->start + c->first, k->column,
                                       (uint32_t)c->first, scratch));
    }
    return RS_OK;
}
