#include "model/kinds/sandwich.h"

#include <math.h>
#include <string.h>

#include <cblas.h>

#include "model/scores.h"
#include "numeric/linear.h"

enum { POOLED, PLAIN };

/* Of two relatives: `common`, plus `share` times twice their kinship. */
typedef struct {
    double common, share;
} correlation;

/* Least squares for the products of the pairs' residuals on 1 and their relationship, with neither
 * term negative. */
static correlation pool_correlation(const rs_gee_fit *fit)
{
    const rs_pair_sums *sums = &fit->pairs;
    correlation pooled = {0};
    double mean = sums->count > 0 ? sums->z / sums->count : 0;
    double spread = sums->count * sums->kk - sums->k * sums->k;
    pooled.share = spread > 1e-6 * sums->count * sums->kk
                       ? fmax((sums->count * sums->kz - sums->k * sums->z) / spread, 0)
                       : 0;
    if (pooled.share == 0) {
        pooled.common = rs_gee_bound_correlation(fit, mean);
        return pooled;
    }
    pooled.common = mean - pooled.share * sums->k / sums->count;
    if (pooled.common < 0) {
        pooled.common = 0;
        pooled.share = fmax(sums->kz / sums->kk, 0);
    }
    double excess = fmax(pooled.common + pooled.share, 1);
    pooled.common /= excess;
    pooled.share /= excess;
    return pooled;
}

/* `work` has room for two of the largest squares. */
static void fill_pooled(const rs_sandwich *sandwich, const rs_family *family, correlation pooled,
                        double dispersion, double *work)
{
    const rs_gee_fit *fit = &sandwich->fit;
    size_t size = family->size;
    const double *inverse = fit->inverse + family->square;
    double *square = sandwich->pooled + family->square, *half = work + size * size;
    rs_gee_correlation(fit, family, pooled.common, pooled.share, work);
    rs_cross_matrices(work, size, inverse, size, size, half);
    rs_cross_matrices(inverse, size, half, size, size, square);
    for (size_t a = 0; a < size; a++) {
        for (size_t b = 0; b < size; b++) {
            square[a * size + b] *=
                fit->sd[family->member[a]] * fit->sd[family->member[b]] / dispersion;
        }
    }
}

static double entry_of(const rs_sandwich *sandwich, const rs_family *family, size_t a, size_t b,
                       double plain_share)
{
    const double *residual = sandwich->fit.residual;
    return (1 - plain_share) * sandwich->pooled[family->square + a * family->size + b] +
           plain_share * residual[family->member[a]] * residual[family->member[b]];
}

static rs_status find_term(rs_sandwich *sandwich, int form, size_t n, size_t d, rs_arena *arena)
{
    const rs_gee_fit *fit = &sandwich->fit;
    double *term = NULL, *meat = NULL;
    RS_TRY(RS_TAKE_ZEROS(arena, term, n * d));
    RS_TRY(RS_TAKE(arena, meat, d * d));
    for (const rs_family *family = fit->family; family < fit->family + fit->n_families; family++) {
        for (size_t a = 0; a < family->size; a++) {
            for (size_t b = 0; b < family->size; b++) {
                rs_add_multiple(term + family->member[a] * d,
                                entry_of(sandwich, family, a, b, form == PLAIN),
                                sandwich->whitened + family->member[b] * d, d);
            }
        }
    }
    rs_cross_matrices(sandwich->whitened, d, term, d, n, meat);
    for (size_t k = 0; k < d; k++) {
        meat[k * d + k] += 1;
    }
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, (int)n, (int)d, (int)d, 0.5,
                fit->weighted, (int)d, meat, (int)d, -1, term, (int)d);
    sandwich->term[form] = term;
    return RS_OK;
}

rs_status rs_sandwich_build(rs_sandwich *sandwich, rs_null_model *model, double dispersion,
                            rs_arena *arena)
{
    rs_gee_fit *fit = &sandwich->fit;
    size_t n = model->n, d = model->d;
    double *weight = NULL, *work = NULL;
    RS_TRY(RS_TAKE(arena, sandwich->whitened, n * d));
    RS_TRY(RS_TAKE(arena, sandwich->pooled, fit->n_entries));
    RS_TRY(RS_TAKE(arena, weight, n));
    RS_TRY(RS_TAKE(arena, work, 2 * fit->largest * fit->largest));
    cblas_dscal((int)n, 1 / dispersion, fit->residual, 1);
    cblas_dscal((int)(d * d), 1 / sqrt(dispersion), fit->factor, 1);
    for (size_t k = 0; k < n * d; k++) {
        sandwich->whitened[k] = model->covariates->basis[k];
        fit->weighted[k] /= dispersion;
    }
    rs_divide_by_factor(sandwich->whitened, n, d, fit->factor);
    rs_divide_by_factor(fit->weighted, n, d, fit->factor);
    correlation pooled = pool_correlation(fit);
    sandwich->common = pooled.common;
    sandwich->share = pooled.share;
    for (const rs_family *family = fit->family; family < fit->family + fit->n_families; family++) {
        fill_pooled(sandwich, family, pooled, dispersion, work);
        for (size_t a = 0; a < family->size; a++) {
            weight[family->member[a]] = entry_of(sandwich, family, a, a, 0);
        }
    }
    model->residual = fit->residual;
    model->weight = weight;
    model->basis = fit->weighted;
    model->rank = rs_gee_inputs_of(model)->family;
    model->own = sandwich;
    RS_TRY(find_term(sandwich, POOLED, n, d, arena));
    return find_term(sandwich, PLAIN, n, d, arena);
}

/* Adds the terms of two rows to the block, or to the diagonal when there is no block. */
static void add_pair(const rs_projection *projection, const rs_block *block, size_t first,
                     size_t second, double entry)
{
    const rs_carrier_rows *rows = projection->rows;
    for (size_t a = rows->start[first]; a < rows->start[first + 1]; a++) {
        for (size_t b = rows->start[second]; b < rows->start[second + 1]; b++) {
            size_t j = rows->column[a], k = rows->column[b];
            double term = entry * rows->value[a] * rows->value[b];
            if (block == NULL) {
                projection->variance[j] += j == k ? term : 0;
            } else if (block->column_place[j] >= 0 && block->row_place[k] >= 0) {
                block->entry[(size_t)block->column_place[j] * block->stride +
                             (size_t)block->row_place[k]] += term;
            }
        }
    }
}

/* G'MG, less the part that the model's weights give. */
static void add_families(const rs_projection *projection, const rs_block *block)
{
    const rs_null_model *model = projection->model;
    const rs_sandwich *sandwich = model->own;
    const uint32_t *sample = projection->rows->sample, *place = sandwich->fit.place;
    for (size_t a = 0; a < projection->rows->count; a++) {
        size_t r = projection->order[a], i = sample[r];
        const rs_family *family = &sandwich->fit.family[model->rank[i]];
        for (size_t b = a + 1;
             b-- > 0 && model->rank[sample[projection->order[b]]] == model->rank[i];) {
            size_t other = projection->order[b];
            double entry =
                entry_of(sandwich, family, place[i], place[sample[other]], sandwich->plain_share);
            add_pair(projection, block, r, other, b < a ? entry : entry - model->weight[i]);
            if (b < a) {
                add_pair(projection, block, other, r, entry);
            }
        }
    }
}

/* The projection keeps, for each variant, T and then U over the root of the number of families.
 * That centres the families' scores, which only the plain sandwich does. */
rs_status rs_sandwich_add_variances(rs_projection *projection, rs_arena *arena)
{
    const rs_null_model *model = projection->model;
    const rs_sandwich *sandwich = model->own;
    const rs_carriers *carriers = projection->carriers;
    size_t d = model->d;
    double share = sandwich->plain_share;
    double centring =
        rs_gee_inputs_of(model)->pooled ? 0 : 1 / sqrt((double)sandwich->fit.n_families);
    double *sums = NULL;
    RS_TRY(RS_TAKE_ZEROS(arena, sums, carriers->m * (d + 1)));
    projection->own = sums;
    for (size_t j = 0; j < carriers->m; j++) {
        const rs_carrier *carrier = carriers->carrier + carriers->allele[j].first;
        double *sum = sums + j * (d + 1);
        for (size_t c = 0; c < carriers->allele[j].n_carriers; c++) {
            size_t i = carrier[c].sample;
            rs_add_multiple(sum, (1 - share) * carrier[c].count, sandwich->term[POOLED] + i * d, d);
            rs_add_multiple(sum, share * carrier[c].count, sandwich->term[PLAIN] + i * d, d);
            sum[d] += centring * carrier[c].count * model->residual[i];
        }
        projection->variance[j] +=
            2 * rs_dot(sum, projection->loading + j * d, d) - sum[d] * sum[d];
    }
    add_families(projection, NULL);
    return RS_OK;
}

rs_status rs_sandwich_add_covariances(const rs_projection *projection, const rs_block *block,
                                      rs_arena *arena)
{
    size_t d = projection->model->d, width = 2 * d + 1;
    double *left = NULL, *top = NULL;
    RS_TRY(RS_TAKE_ZEROS(arena, left, block->n_rows * width));
    RS_TRY(RS_TAKE_ZEROS(arena, top, block->n_columns * width));
    for (size_t j = 0; j < projection->carriers->m; j++) {
        const double *loading = projection->loading + j * d,
                     *own = (const double *)projection->own + j * (d + 1);
        if (block->row_place[j] >= 0) {
            double *row = left + (size_t)block->row_place[j] * width;
            memcpy(row, loading, d * sizeof *row);
            memcpy(row + d, own, (d + 1) * sizeof *row);
        }
        if (block->column_place[j] >= 0) {
            double *column = top + (size_t)block->column_place[j] * width;
            memcpy(column, own, d * sizeof *column);
            memcpy(column + d, loading, d * sizeof *column);
            column[2 * d] = -own[d];
        }
    }
    cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, (int)block->n_rows, (int)block->n_columns,
                (int)width, 1, left, (int)width, top, (int)width, 1, block->entry,
                (int)block->stride);
    add_families(projection, block);
    return RS_OK;
}
