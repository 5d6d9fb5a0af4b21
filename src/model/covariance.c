/* Blocks of V, and the variance of a sum without it. */
#include <stdlib.h>
#include <string.h>

#include <cblas.h>

#include "model/scores.h"
#include "numeric/linear.h"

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
    for (size_t j = 0; j < projection->carriers->m; j++) {
        if (row_place[j] >= 0 && column_place[j] >= 0) {
            block[(size_t)column_place[j] * stride + (size_t)row_place[j]] += projection->listed[j];
        }
    }
    for (size_t k = 0; k < projection->n_several; k++) {
        size_t r = projection->several[k];
        double weight = projection->weight[r];
        for (size_t a = rows->start[r]; a < rows->start[r + 1]; a++) {
            if (column_place[rows->column[a]] < 0) {
                continue;
            }
            double *column = block + (size_t)column_place[rows->column[a]] * stride;
            double scaled = weight * projection->value[a];
            for (size_t b = rows->start[r]; b < rows->start[r + 1]; b++) {
                if (b != a && row_place[rows->column[b]] >= 0) {
                    column[row_place[rows->column[b]]] += scaled * projection->value[b];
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
    rs_block whole = {left.place, top.place, rows.count, columns.count, stride, block};
    if (projection->carriers->n_fills > 0) {
        RS_TRY(rs_impute_block(&projection->imputation, &whole, arena));
    }
    if (model->kind->add_covariances != NULL) {
        RS_TRY(model->kind->add_covariances(projection, &whole, arena));
    }
    rs_arena_release(arena, mark);
    return RS_OK;
}

static int by_sample(const void *first, const void *second)
{
    const rs_carrier *a = first, *b = second;
    return (a->sample > b->sample) - (a->sample < b->sample);
}

/* G times a factor for each of its columns, as the only column of another. */
static rs_status sum_columns(rs_carriers *sum, const rs_projection *projection,
                             const double *factor, rs_arena *arena)
{
    const rs_carrier_rows *rows = projection->rows;
    *sum = (rs_carriers){.m = 1};
    RS_TRY(RS_TAKE(arena, sum->allele, 1));
    RS_TRY(RS_TAKE(arena, sum->carrier, rows->count));
    for (size_t r = 0; r < rows->count; r++) {
        double value = 0;
        for (size_t e = rows->start[r]; e < rows->start[r + 1]; e++) {
            value += factor[rows->column[e]] * projection->value[e];
        }
        sum->carrier[sum->n_carriers] = (rs_carrier){rows->sample[r], false, value};
        sum->n_carriers += value != 0;
    }
    qsort(sum->carrier, sum->n_carriers, sizeof *sum->carrier, by_sample);
    *sum->allele = (rs_allele){.n_carriers = sum->n_carriers};
    return RS_OK;
}

static rs_status rows_of_one_column(rs_carrier_rows *rows, const rs_carriers *one, rs_arena *arena)
{
    rows->count = one->n_carriers;
    RS_TRY(RS_TAKE(arena, rows->sample, rows->count));
    RS_TRY(RS_TAKE(arena, rows->start, rows->count + 1));
    RS_TRY(RS_TAKE_ZEROS(arena, rows->column, rows->count));
    RS_TRY(RS_TAKE(arena, rows->value, rows->count));
    rows->start[0] = 0;
    for (size_t r = 0; r < rows->count; r++) {
        rows->sample[r] = one->carrier[r].sample;
        rows->value[r] = one->carrier[r].count;
        rows->start[r + 1] = r + 1;
    }
    return RS_OK;
}

/* For own terms that are known only for columns, the sum is made one. Such a model lists its
 * missing calls. */
static rs_status project_sum(const rs_projection *projection, const double *factor,
                             double *variance, rs_arena *arena)
{
    rs_carriers sum;
    rs_carrier_rows rows;
    rs_projection of_sum;
    RS_TRY(sum_columns(&sum, projection, factor, arena));
    RS_TRY(rows_of_one_column(&rows, &sum, arena));
    RS_TRY(rs_project(&of_sum, projection->model, &sum, &rows, arena));
    *variance = of_sum.variance[0];
    return RS_OK;
}

static double listed_square(const rs_projection *projection, const double *factor)
{
    const rs_carrier_rows *rows = projection->rows;
    double total = 0;
    for (size_t j = 0; j < projection->carriers->m; j++) {
        total += factor[j] * factor[j] * projection->listed[j];
    }
    for (size_t k = 0; k < projection->n_several; k++) {
        size_t r = projection->several[k];
        double before = 0, pairs = 0;
        for (size_t e = rows->start[r]; e < rows->start[r + 1]; e++) {
            double term = factor[rows->column[e]] * projection->value[e];
            pairs += before * term;
            before += term;
        }
        total += 2 * projection->weight[r] * pairs;
    }
    return total;
}

/* The squared length of a sum of the m rows of a matrix. */
static rs_status square_of_rows(const double *matrix, size_t m, size_t width, const double *factor,
                                double *square, rs_arena *arena)
{
    double *sum = NULL;
    RS_TRY(RS_TAKE_ZEROS(arena, sum, width));
    for (size_t j = 0; j < m; j++) {
        rs_add_multiple(sum, factor[j], matrix + j * width, factor[j] != 0 ? width : 0);
    }
    *square = rs_dot(sum, sum, width);
    return RS_OK;
}

static rs_status combine_columns(const rs_projection *projection, const double *factor,
                                 double *variance, rs_arena *arena)
{
    const rs_null_model *model = projection->model;
    size_t m = projection->carriers->m;
    double unadjusted = listed_square(projection, factor), explained = 0, added = 0;
    if (projection->carriers->n_fills > 0) {
        RS_TRY(rs_impute_square(&projection->imputation, factor, &unadjusted, arena));
    }
    RS_TRY(square_of_rows(projection->loading, m, model->d, factor, &explained, arena));
    RS_TRY(square_of_rows(projection->added, m, model->n_added, factor, &added, arena));
    RS_TRY(model->kind->add_square != NULL
               ? model->kind->add_square(projection, factor, &added, arena)
               : RS_OK);
    *variance = added + unadjusted - explained;
    *variance = *variance > RS_LEAST_VARIANCE * unadjusted ? *variance : 0;
    return RS_OK;
}

rs_status rs_sum_variance(const rs_projection *projection, rs_columns columns, const double *weight,
                          double *variance, rs_arena *arena)
{
    rs_arena_mark mark = rs_arena_save(arena);
    double *factor = NULL;
    RS_TRY(RS_TAKE_ZEROS(arena, factor, projection->carriers->m));
    for (size_t a = 0; a < columns.count; a++) {
        factor[columns.column[a]] += projection->variance[columns.column[a]] > 0 ? weight[a] : 0;
    }
    const rs_model_kind *kind = projection->model->kind;
    bool by_columns =
        (kind->add_variances != NULL || kind->add_covariances != NULL) && kind->add_square == NULL;
    RS_TRY((by_columns ? project_sum : combine_columns)(projection, factor, variance, arena));
    rs_arena_release(arena, mark);
    return RS_OK;
}
