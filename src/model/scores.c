#include "model/scores.h"

#include <string.h>

#include "numeric/lanes.h"
#include "numeric/linear.h"
#include "numeric/row_sums.h"

/* A radix sort, since every set needs one. */
rs_status rs_order_by_rank(const uint32_t *rank, size_t highest, const uint32_t *sample,
                           size_t count, uint32_t **order, rs_arena *arena)
{
    enum { BITS = 8, DIGITS = 1 << BITS };
    uint64_t *key = NULL, *moved = NULL;
    RS_TRY(RS_TAKE(arena, *order, count));
    rs_arena_mark mark = rs_arena_save(arena);
    RS_TRY(RS_TAKE(arena, key, count));
    RS_TRY(RS_TAKE(arena, moved, count));
    for (size_t k = 0; k < count; k++) {
        key[k] = (uint64_t)rank[sample[k]] << 32 | k;
    }
    for (int shift = 32; highest >> (shift - 32) > 0; shift += BITS) {
        uint32_t start[DIGITS + 1] = {0};
        for (size_t k = 0; k < count; k++) {
            start[(key[k] >> shift) % DIGITS + 1]++;
        }
        for (int digit = 0; digit < DIGITS; digit++) {
            start[digit + 1] += start[digit];
        }
        for (size_t k = 0; k < count; k++) {
            moved[start[(key[k] >> shift) % DIGITS]++] = key[k];
        }
        memcpy(key, moved, count * sizeof *key);
    }
    for (size_t k = 0; k < count; k++) {
        (*order)[k] = (uint32_t)key[k];
    }
    rs_arena_release(arena, mark);
    return RS_OK;
}

/* G'X, or with `weight` G'WX. `place` has the row of X for each row of G. */
RS_VECTORISED static void add_carriers(const rs_projection *projection, const double *weight,
                                       rs_sample_rows x, const uint32_t *place, double *sums)
{
    enum { AHEAD = 8 };
    const rs_carrier_rows *rows = projection->rows;
    for (size_t r = 0; r < rows->count; r++) {
        if (r + AHEAD < rows->count) {
            rs_prefetch_row(x.matrix + place[r + AHEAD] * x.width, x.width);
        }
        double factor = weight != NULL ? weight[r] : 1;
        for (size_t e = rows->start[r]; e < rows->start[r + 1]; e++) {
            rs_add_multiple(sums + rows->column[e] * x.width, factor * projection->value[e],
                            x.matrix + place[r] * x.width, x.width);
        }
    }
}

static rs_status cross(const rs_projection *projection, bool weighted, rs_sample_rows x,
                       double **sums, rs_arena *arena)
{
    const rs_carrier_rows *rows = projection->rows;
    uint32_t *place = rows->sample;
    RS_TRY(RS_TAKE_ZEROS(arena, *sums, projection->carriers->m * x.width));
    rs_arena_mark mark = rs_arena_save(arena);
    RS_TRY(x.row != NULL ? RS_TAKE(arena, place, rows->count) : RS_OK);
    for (size_t r = 0; r < rows->count && x.row != NULL; r++) {
        place[r] = x.row[rows->sample[r]];
    }
    add_carriers(projection, weighted ? projection->weight : NULL, x, place, *sums);
    rs_arena_release(arena, mark);
    if (projection->carriers->n_fills == 0) {
        return RS_OK;
    }
    return rs_impute_sums(projection->carriers, weighted ? projection->model->weight : NULL, x,
                          *sums, arena);
}

/* Adds to the loadings what the plain factors give, or the weighted ones. */
static rs_status add_factored(rs_projection *projection, bool weighted, rs_arena *arena)
{
    const rs_null_model *model = projection->model;
    const double *basis = weighted ? model->basis_factors.weighted : model->basis_factors.plain;
    const double *added = weighted ? model->added_factors.weighted : model->added_factors.plain;
    if (basis == NULL && added == NULL) {
        return RS_OK;
    }
    rs_sample_rows x = model->covariates->shared;
    size_t m = projection->carriers->m;
    rs_arena_mark mark = rs_arena_save(arena);
    double *sums = NULL;
    RS_TRY(cross(projection, weighted, x, &sums, arena));
    if (basis != NULL) {
        rs_multiply(sums, m, x.width, basis, model->d, 1, projection->loading);
    }
    if (added != NULL) {
        rs_multiply(sums, m, x.width, added, model->n_added, 1, projection->added);
    }
    rs_arena_release(arena, mark);
    return RS_OK;
}

static rs_status find_loadings(rs_projection *projection, rs_arena *arena)
{
    const rs_null_model *model = projection->model;
    size_t m = projection->carriers->m;
    if (model->basis == NULL || model->n_added == 0) {
        RS_TRY(RS_TAKE_ZEROS(arena, projection->added, m * model->n_added));
    } else {
        RS_TRY(cross(projection, false, (rs_sample_rows){model->added, model->n_added, NULL},
                     &projection->added, arena));
    }
    if (model->basis != NULL) {
        return cross(projection, false, (rs_sample_rows){model->basis, model->d, NULL},
                     &projection->loading, arena);
    }
    RS_TRY(RS_TAKE_ZEROS(arena, projection->loading, m * model->d));
    RS_TRY(m > 0 ? add_factored(projection, false, arena) : RS_OK);
    return m > 0 ? add_factored(projection, true, arena) : RS_OK;
}

static rs_status find_unadjusted(rs_projection *projection, rs_arena *arena)
{
    const rs_carrier_rows *rows = projection->rows;
    const double *weight = projection->model->weight;
    RS_TRY(RS_TAKE(arena, projection->unadjusted, projection->carriers->m));
    RS_TRY(RS_TAKE_ZEROS(arena, projection->listed, projection->carriers->m));
    RS_TRY(RS_TAKE(arena, projection->several, rows->count));
    RS_TRY(RS_TAKE(arena, projection->weight, rows->count));
    for (size_t r = 0; r < rows->count; r++) {
        projection->weight[r] = weight != NULL ? weight[rows->sample[r]] : 1;
    }
    if (projection->carriers->n_fills > 0) {
        size_t count = rows->start[rows->count];
        RS_TRY(RS_TAKE(arena, projection->value, count));
        memcpy(projection->value, rows->value, count * sizeof *rows->value);
        RS_TRY(rs_imputation_open(&projection->imputation, projection->carriers, rows, weight,
                                  projection->value, arena));
    }
    for (size_t r = 0; r < rows->count; r++) {
        for (size_t e = rows->start[r]; e < rows->start[r + 1]; e++) {
            double count = projection->value[e];
            projection->listed[rows->column[e]] += projection->weight[r] * count * count;
        }
        projection->several[projection->n_several] = (uint32_t)r;
        projection->n_several += rows->start[r + 1] > rows->start[r] + 1;
    }
    memcpy(projection->unadjusted, projection->listed, projection->carriers->m * sizeof(double));
    if (projection->carriers->n_fills > 0) {
        rs_impute_diagonal(&projection->imputation, projection->unadjusted);
    }
    return RS_OK;
}

/* The terms of the diagonal that only some models have. */
static rs_status add_further_variances(rs_projection *projection, rs_arena *arena)
{
    const rs_null_model *model = projection->model;
    size_t width = model->n_added;
    for (size_t j = 0; j < projection->carriers->m; j++) {
        const double *added = projection->added + j * width;
        projection->variance[j] = rs_dot(added, added, width);
    }
    if (model->rank != NULL) {
        RS_TRY(rs_order_by_rank(model->rank, model->n, projection->rows->sample,
                                projection->rows->count, &projection->order, arena));
    }
    return model->kind->add_variances != NULL ? model->kind->add_variances(projection, arena)
                                              : RS_OK;
}

rs_status rs_project(rs_projection *projection, const rs_null_model *model,
                     const rs_carriers *carriers, const rs_carrier_rows *rows, rs_arena *arena)
{
    size_t m = carriers->m, d = model->d;
    if (model->kind->refit != NULL) {
        return rs_fail(RS_BAD_INPUT,
                       "the %s model gives scores only for the variants that it was refitted to",
                       model->kind->name);
    }
    *projection =
        (rs_projection){.model = model, .carriers = carriers, .rows = rows, .value = rows->value};
    RS_TRY(find_unadjusted(projection, arena));
    RS_TRY(find_loadings(projection, arena));
    RS_TRY(RS_TAKE(arena, projection->variance, m));
    RS_TRY(add_further_variances(projection, arena));
    for (size_t j = 0; j < m; j++) {
        double *loading = projection->loading + j * d;
        projection->variance[j] += projection->unadjusted[j] - rs_dot(loading, loading, d);
        if (!(projection->variance[j] > RS_LEAST_VARIANCE * projection->unadjusted[j])) {
            projection->variance[j] = projection->unadjusted[j] = 0;
            memset(loading, 0, d * sizeof *loading);
            memset(projection->added + j * model->n_added, 0, model->n_added * sizeof(double));
        }
    }
    return RS_OK;
}

rs_status rs_scores(const rs_projection *projection, const rs_null_model *model, double *score,
                    rs_arena *arena)
{
    enum { AHEAD = 24 };
    const rs_carriers *carriers = projection->carriers;
    const rs_carrier_rows *rows = projection->rows;
    memset(score, 0, carriers->m * sizeof *score);
    for (size_t r = 0; r < rows->count; r++) {
        if (r + AHEAD < rows->count) {
            __builtin_prefetch(model->residual + rows->sample[r + AHEAD]);
        }
        double residual = model->residual[rows->sample[r]];
        for (size_t e = rows->start[r]; e < rows->start[r + 1]; e++) {
            score[rows->column[e]] += projection->value[e] * residual;
        }
    }
    if (carriers->n_fills > 0) {
        RS_TRY(rs_impute_scores(carriers, model->residual, score, arena));
    }
    for (size_t j = 0; j < carriers->m; j++) {
        score[j] = projection->variance[j] > 0 ? score[j] : 0;
    }
    return RS_OK;
}

double rs_fitted_genotype(const rs_null_model *model, size_t sample, const double *loading)
{
    double fitted = 0;
    rs_fitted_genotypes(model, loading, &(uint32_t){(uint32_t)sample}, 1, &fitted);
    return fitted;
}
