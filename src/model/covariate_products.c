/* Products with the covariates' basis. Those of a view are taken with its shared rows, and changed
 * to its own basis afterwards. */
#include <math.h>
#include <string.h>

#include <cblas.h>

#include "base/limits.h"
#include "base/memory.h"
#include "model/covariates.h"
#include "numeric/linear.h"
#include "numeric/row_sums.h"

enum { WIDEST = RS_MAX_COVARIATES + 1, BLOCK = 128 };

rs_sample_rows rs_covariates_stored(const rs_covariates *covariates)
{
    return covariates->basis != NULL ? (rs_sample_rows){covariates->basis, covariates->d, NULL}
                                     : covariates->shared;
}

rs_status rs_covariates_pick(rs_covariates *picked, const rs_covariates *covariates,
                             const uint32_t *sample, size_t count, rs_arena *arena)
{
    rs_sample_rows stored = rs_covariates_stored(covariates);
    uint32_t *row = NULL;
    RS_TRY(RS_TAKE(arena, row, count));
    for (size_t i = 0; i < count; i++) {
        row[i] = stored.row != NULL ? stored.row[sample[i]] : sample[i];
    }
    *picked = *covariates;
    picked->n = count;
    picked->basis = NULL;
    picked->shared = (rs_sample_rows){stored.matrix, stored.width, row};
    if (covariates->basis != NULL) {
        double *identity = NULL;
        RS_TRY(rs_identity(&identity, covariates->d, arena));
        picked->change = identity;
    }
    return RS_OK;
}

void rs_covariates_cross(const rs_covariates *covariates, const double *y, double *out)
{
    if (covariates->basis != NULL) {
        rs_cross(covariates->basis, covariates->n, covariates->d, y, out);
        return;
    }
    rs_sample_rows shared = covariates->shared;
    double sum[WIDEST];
    memset(sum, 0, shared.width * sizeof *sum);
    rs_add_rows(shared.matrix, shared.width, shared.row, y, covariates->n, sum);
    rs_cross(covariates->change, shared.width, covariates->d, sum, out);
}

void rs_covariates_add_product(const rs_covariates *covariates, const double *b, double scale,
                               double *y)
{
    if (covariates->basis != NULL) {
        rs_add_product(covariates->basis, covariates->n, covariates->d, b, scale, y);
        return;
    }
    rs_sample_rows shared = covariates->shared;
    double changed[WIDEST];
    memset(changed, 0, shared.width * sizeof *changed);
    rs_add_product(covariates->change, shared.width, covariates->d, b, scale, changed);
    rs_add_row_products(shared.matrix, shared.width, shared.row, changed, covariates->n, y);
}

/* Copies the stored rows of some samples, each times the root of its weight. */
static void copy_block(rs_sample_rows stored, size_t first, size_t count, const double *weight,
                       double *block)
{
    double root[BLOCK];
    for (size_t i = 0; i < count; i++) {
        root[i] = weight != NULL ? sqrt(weight[first + i]) : 1;
    }
    if (stored.row != NULL) {
        rs_scale_rows(stored.matrix, stored.width, stored.row + first, root, count, block);
    } else {
        rs_scale_rows(rs_sample_row(stored, first), stored.width, NULL, root, count, block);
    }
}

rs_status rs_covariates_gram_and_cross(const rs_covariates *covariates, const double *weight,
                                       const double *y, double *gram, double *cross,
                                       rs_arena *arena)
{
    rs_sample_rows stored = rs_covariates_stored(covariates);
    size_t width = stored.width, d = covariates->d;
    rs_arena_mark mark = rs_arena_save(arena);
    double *block = NULL, *squares = NULL, *sum = NULL;
    RS_TRY(RS_TAKE(arena, block, RS_MAX(BLOCK, width) * width));
    RS_TRY(RS_TAKE_ZEROS(arena, squares, width * width));
    RS_TRY(RS_TAKE_ZEROS(arena, sum, width));
    for (size_t first = 0; first < covariates->n; first += BLOCK) {
        size_t count = RS_MIN(covariates->n - first, (size_t)BLOCK);
        copy_block(stored, first, count, weight, block);
        rs_add_row_squares(block, width, count, squares);
        if (y != NULL && stored.row != NULL) {
            rs_add_rows(stored.matrix, width, stored.row + first, y + first, count, sum);
        } else if (y != NULL) {
            rs_add_rows(rs_sample_row(stored, first), width, NULL, y + first, count, sum);
        }
    }
    if (covariates->basis != NULL) {
        memcpy(gram, squares, d * d * sizeof *gram);
    } else {
        cblas_dsymm(CblasRowMajor, CblasLeft, CblasUpper, (int)width, (int)d, 1, squares,
                    (int)width, covariates->change, (int)d, 0, block, (int)d);
        rs_cross_matrices(covariates->change, d, block, d, width, gram);
    }
    for (size_t k = 1; k < d; k++) {
        memset(gram + k * d, 0, k * sizeof *gram);
    }
    if (y != NULL && covariates->basis != NULL) {
        memcpy(cross, sum, d * sizeof *cross);
    } else if (y != NULL) {
        rs_cross(covariates->change, width, d, sum, cross);
    }
    rs_arena_release(arena, mark);
    return RS_OK;
}

rs_status rs_covariates_gram(const rs_covariates *covariates, const double *weight, double *gram,
                             rs_arena *arena)
{
    return rs_covariates_gram_and_cross(covariates, weight, NULL, gram, NULL, arena);
}

rs_status rs_covariates_row_squares(const rs_covariates *covariates, const double *factor,
                                    double *squares, rs_arena *arena)
{
    rs_sample_rows stored = rs_covariates_stored(covariates);
    size_t d = covariates->d;
    rs_arena_mark mark = rs_arena_save(arena);
    double *block = NULL, *whitened = NULL, *change = NULL;
    RS_TRY(RS_TAKE(arena, block, BLOCK * stored.width));
    RS_TRY(RS_TAKE(arena, whitened, BLOCK * d));
    RS_TRY(rs_identity(&change, stored.width, arena));
    if (covariates->basis == NULL) {
        memcpy(change, covariates->change, stored.width * d * sizeof *change);
    }
    rs_divide_by_factor(change, stored.width, d, factor);
    for (size_t first = 0; first < covariates->n; first += BLOCK) {
        size_t count = RS_MIN(covariates->n - first, (size_t)BLOCK);
        copy_block(stored, first, count, NULL, block);
        rs_multiply(block, count, stored.width, change, d, 0, whitened);
        for (size_t i = 0; i < count; i++) {
            squares[first + i] = rs_dot(whitened + i * d, whitened + i * d, d);
        }
    }
    rs_arena_release(arena, mark);
    return RS_OK;
}

void rs_covariates_row(const rs_covariates *covariates, size_t sample, double *row)
{
    rs_sample_rows stored = rs_covariates_stored(covariates);
    if (covariates->basis != NULL) {
        memcpy(row, rs_sample_row(stored, sample), stored.width * sizeof *row);
    } else {
        rs_cross(covariates->change, stored.width, covariates->d, rs_sample_row(stored, sample),
                 row);
    }
}
