#include "model/scores.h"

#include <string.h>

#include <cblas.h>

#include "numeric/linear.h"

/* A radix sort, since every set needs one. */
rs_status rs_order_by_rank(const rs_null_model *model, const uint32_t *sample, size_t count,
                           uint32_t **order, rs_arena *arena)
{
    enum { BITS = 8, DIGITS = 1 << BITS };
    uint64_t *key = NULL, *moved = NULL;
    RS_TRY(RS_TAKE(arena, *order, count));
    rs_arena_mark mark = rs_arena_save(arena);
    RS_TRY(RS_TAKE(arena, key, count));
    RS_TRY(RS_TAKE(arena, moved, count));
    for (size_t k = 0; k < count; k++) {
        key[k] = (uint64_t)model->rank[sample[k]] << 32 | k;
    }
    for (int shift = 32; model->n >> (shift - 32) > 0; shift += BITS) {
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

/* The terms of the diagonal that only some models have. */
static rs_status add_further_variances(rs_projection *projection, rs_arena *arena)
{
    const rs_null_model *model = projection->model;
    const rs_carriers *carriers = projection->carriers;
    size_t width = model->n_added;
    RS_TRY(RS_TAKE_ZEROS(arena, projection->added, carriers->m * width));
    for (size_t j = 0; j < carriers->m && width > 0; j++) {
        const rs_carrier *carrier = carriers->carrier + carriers->allele[j].first;
        double *restrict sum = projection->added + j * width;
        for (size_t i = 0; i < carriers->allele[j].n_carriers; i++) {
            const double *restrict added = model->added + carrier[i].sample * width;
            for (size_t k = 0; k < width; k++) {
                sum[k] += carrier[i].count * added[k];
            }
        }
        projection->variance[j] = rs_dot(sum, sum, width);
    }
    if (model->rank != NULL) {
        RS_TRY(rs_order_by_rank(model, projection->rows->sample, projection->rows->count,
                                &projection->order, arena));
    }
    return model->kind->add_variances != NULL ? model->kind->add_variances(projection, arena)
                                              : RS_OK;
}

rs_status rs_project(rs_projection *projection, const rs_null_model *model,
                     const rs_carriers *carriers, const rs_carrier_rows *rows, rs_arena *arena)
{
    enum { AHEAD = 8 };
    size_t m = carriers->m, d = model->d;
    if (model->kind->refit != NULL) {
        return rs_fail(RS_BAD_INPUT,
                       "the %s model gives scores only for the variants that it was refitted to",
                       model->kind->name);
    }
    *projection = (rs_projection){.model = model, .carriers = carriers, .rows = rows};
    RS_TRY(RS_TAKE_ZEROS(arena, projection->loading, m * d));
    RS_TRY(RS_TAKE_ZEROS(arena, projection->unadjusted, m));
    RS_TRY(RS_TAKE_ZEROS(arena, projection->variance, m));
    for (size_t r = 0; r < rows->count; r++) {
        if (r + AHEAD < rows->count) {
            const double *coming = model->basis + rows->sample[r + AHEAD] * d;
            __builtin_prefetch(coming);
            __builtin_prefetch(coming + d - 1);
        }
        const double *restrict basis = model->basis + rows->sample[r] * d;
        double weight = model->weight != NULL ? model->weight[rows->sample[r]] : 1;
        for (size_t e = rows->start[r]; e < rows->start[r + 1]; e++) {
            double *restrict loading = projection->loading + rows->column[e] * d;
            double count = rows->value[e];
            projection->unadjusted[rows->column[e]] += weight * count * count;
            for (size_t k = 0; k < d; k++) {
                loading[k] += count * basis[k];
            }
        }
    }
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

void rs_scores(const rs_projection *projection, const rs_null_model *model, double *score)
{
    enum { AHEAD = 24 };
    const rs_carriers *carriers = projection->carriers;
    for (size_t j = 0; j < carriers->m; j++) {
        const rs_carrier *carrier = carriers->carrier + carriers->allele[j].first;
        size_t left = carriers->n_carriers - carriers->allele[j].first;
        double sum = 0;
        for (size_t i = 0; i < carriers->allele[j].n_carriers; i++) {
            if (i + AHEAD < left) {
                __builtin_prefetch(model->residual + carrier[i + AHEAD].sample);
            }
            sum += carrier[i].count * model->residual[carrier[i].sample];
        }
        score[j] = projection->variance[j] > 0 ? sum : 0;
    }
}

double rs_fitted_genotype(const rs_null_model *model, size_t sample, const double *loading)
{
    double fitted = 0;
    rs_fitted_genotypes(model, loading, &(uint32_t){(uint32_t)sample}, 1, &fitted);
    return fitted;
}

/* One side of a block. */
typedef struct {
    double *loading, *added; /* of the chosen variants */
    int32_t *place; /* of each variant among them; -1 when it is not chosen or has no variance */
} block_side;

static rs_status choose(block_side *side, const rs_projection *projection, rs_columns chosen,
                        rs_arena *arena)
{
    size_t m = projection->carriers->m, d = projection->model->d;
    size_t width = projection->model->n_added;
    RS_TRY(RS_TAKE(arena, side->loading, chosen.count * d));
    RS_TRY(RS_TAKE(arena, side->added, chosen.count * width));
    RS_TRY(RS_TAKE(arena, side->place, m));
    memset(side->place, -1, m * sizeof *side->place);
    for (size_t k = 0; k < chosen.count; k++) {
        size_t j = chosen.column[k];
        memcpy(side->loading + k * d, projection->loading + j * d, d * sizeof(double));
        memcpy(side->added + k * width, projection->added + j * width, width * sizeof(double));
        side->place[j] = projection->variance[j] > 0 ? (int32_t)k : -1;
    }
    return RS_OK;
}

/* G' diag(weight) G has a term for each pair of variants that one sample carries. */
static void add_pairs(const rs_projection *projection, const int32_t *row_place,
                      const int32_t *column_place, double *block, size_t stride)
{
    const rs_carrier_rows *rows = projection->rows;
    const double *weights = projection->model->weight;
    for (size_t r = 0; r < rows->count; r++) {
        double weight = weights != NULL ? weights[rows->sample[r]] : 1;
        for (size_t a = rows->start[r]; a < rows->start[r + 1]; a++) {
            if (column_place[rows->column[a]] < 0) {
                continue;
            }
            double *column = block + (size_t)column_place[rows->column[a]] * stride;
            double scaled = weight * rows->value[a];
            for (size_t b = rows->start[r]; b < rows->start[r + 1]; b++) {
                if (row_place[rows->column[b]] >= 0) {
                    column[row_place[rows->column[b]]] += scaled * rows->value[b];
                }
            }
        }
    }
}

rs_status rs_covariance_block(const rs_projection *projection, rs_columns rows, rs_columns columns,
                              double *block, size_t stride, rs_arena *arena)
{
    if (rows.count == 0 || columns.count == 0) {
        return RS_OK;
    }
    const rs_null_model *model = projection->model;
    int d = (int)model->d, width = (int)model->n_added;
    rs_arena_mark mark = rs_arena_save(arena);
    block_side left, top;
    RS_TRY(choose(&left, projection, rows, arena));
    RS_TRY(choose(&top, projection, columns, arena));
    cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, (int)rows.count, (int)columns.count, d, -1,
                left.loading, d, top.loading, d, 0, block, (int)stride);
    if (width > 0) {
        cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, (int)rows.count, (int)columns.count,
                    width, 1, left.added, width, top.added, width, 1, block, (int)stride);
    }
    add_pairs(projection, left.place, top.place, block, stride);
    if (model->kind->add_covariances != NULL) {
        rs_block whole = {left.place, top.place, rows.count, columns.count, stride, block};
        RS_TRY(model->kind->add_covariances(projection, &whole, arena));
    }
    rs_arena_release(arena, mark);
    return RS_OK;
}
