#include "model/basis.h"

#include <string.h>

#include <cblas.h>

#include "base/limits.h"
#include "base/memory.h"
#include "numeric/linear.h"
#include "numeric/row_sums.h"

enum { WIDEST = RS_MAX_COVARIATES + 1, BLOCK = 256 };

/* What turns the stored rows of the covariates into Q. */
static rs_status copy_change(const rs_covariates *covariates, double **change, rs_arena *arena)
{
    RS_TRY(rs_identity(change, rs_covariates_stored(covariates).width, arena));
    if (covariates->basis == NULL) {
        memcpy(*change, covariates->change,
               covariates->shared.width * covariates->d * sizeof **change);
    }
    return RS_OK;
}

/* Unless the covariates are a view, the matrix is held whole. */
static rs_status hold(const rs_null_model *model, rs_factors factors, rs_factors *kept,
                      const double **whole, rs_arena *arena)
{
    const double *basis = model->covariates->basis;
    size_t n = model->n, d = model->d;
    if (basis == NULL) {
        *kept = factors;
        return RS_OK;
    }
    double *matrix = NULL;
    RS_TRY(RS_TAKE(arena, matrix, n * d));
    rs_multiply(basis, n, d, factors.weighted, d, 0, matrix);
    for (size_t i = 0; i < n; i++) {
        for (size_t k = 0; k < d; k++) {
            matrix[i * d + k] *= model->weight[i];
        }
    }
    if (factors.plain != NULL) {
        rs_multiply(basis, n, d, factors.plain, d, 1, matrix);
    }
    *whole = matrix;
    return RS_OK;
}

static rs_status whiten(const rs_covariates *covariates, const double *factor, double **whitening,
                        rs_arena *arena)
{
    RS_TRY(copy_change(covariates, whitening, arena));
    rs_divide_by_factor(*whitening, rs_covariates_stored(covariates).width, covariates->d, factor);
    return RS_OK;
}

rs_status rs_null_model_set_basis(rs_null_model *model, const double *factor, rs_arena *arena)
{
    model->basis = factor == NULL ? model->covariates->basis : NULL;
    model->basis_factors = (rs_factors){.plain = model->covariates->change};
    if (factor == NULL) {
        return RS_OK;
    }
    double *whitening = NULL;
    RS_TRY(whiten(model->covariates, factor, &whitening, arena));
    return hold(model, (rs_factors){.weighted = whitening}, &model->basis_factors, &model->basis,
                arena);
}

/* With B = W Q R^-1, that V is G'WG - (G'B)^2 + (G'(Q R' - B))^2. */
rs_status rs_null_model_sandwich(rs_null_model *model, rs_arena *arena)
{
    size_t d = model->d, width = rs_covariates_stored(model->covariates).width;
    double *factor = NULL, *plain = NULL, *weighted = NULL;
    RS_TRY(RS_TAKE(arena, factor, d * d));
    RS_TRY(rs_covariates_gram(model->covariates, model->weight, factor, arena));
    if (!rs_cholesky(factor, d)) {
        return rs_fail(RS_NUMERIC, "the variances of its samples are too unequal");
    }
    RS_TRY(rs_null_model_set_basis(model, factor, arena));
    RS_TRY(copy_change(model->covariates, &plain, arena));
    cblas_dtrmm(CblasRowMajor, CblasRight, CblasUpper, CblasTrans, CblasNonUnit, (int)width, (int)d,
                1, factor, (int)d, plain, (int)d);
    RS_TRY(whiten(model->covariates, factor, &weighted, arena));
    cblas_dscal((int)(width * d), -1, weighted, 1);
    model->n_added = d;
    return hold(model, (rs_factors){plain, weighted}, &model->added_factors, &model->added, arena);
}

/* The factors of a basis are all plain or all weighted. */
static const double *factor_of(const rs_null_model *model)
{
    return model->weight != NULL ? model->basis_factors.weighted : model->basis_factors.plain;
}

static const uint32_t *stored_rows(rs_sample_rows shared, const uint32_t *sample, size_t count,
                                   uint32_t *row)
{
    for (size_t i = 0; i < count && shared.row != NULL; i++) {
        row[i] = shared.row[sample[i]];
    }
    return shared.row != NULL ? row : sample;
}

void rs_fitted_genotypes(const rs_null_model *model, const double *loading, const uint32_t *sample,
                         size_t count, double *fitted)
{
    memset(fitted, 0, count * sizeof *fitted);
    if (model->basis != NULL) {
        rs_add_row_products(model->basis, model->d, sample, loading, count, fitted);
        for (size_t i = 0; i < count && model->weight != NULL; i++) {
            double weight = model->weight[sample[i]];
            fitted[i] = weight > 0 ? fitted[i] / weight : 0;
        }
        return;
    }
    rs_sample_rows shared = model->covariates->shared;
    double changed[WIDEST];
    uint32_t row[BLOCK];
    memset(changed, 0, shared.width * sizeof *changed);
    rs_add_product(factor_of(model), shared.width, model->d, loading, 1, changed);
    for (size_t first = 0; first < count; first += BLOCK) {
        size_t size = RS_MIN(count - first, (size_t)BLOCK);
        rs_add_row_products(shared.matrix, shared.width,
                            stored_rows(shared, sample + first, size, row), changed, size,
                            fitted + first);
    }
    for (size_t i = 0; i < count && model->weight != NULL; i++) {
        fitted[i] = model->weight[sample[i]] > 0 ? fitted[i] : 0;
    }
}

void rs_basis_sum(const rs_null_model *model, const uint32_t *sample, const double *factor,
                  size_t count, double *sum)
{
    if (model->basis != NULL) {
        memset(sum, 0, model->d * sizeof *sum);
        rs_add_rows(model->basis, model->d, sample, factor, count, sum);
        return;
    }
    rs_sample_rows shared = model->covariates->shared;
    double stored[WIDEST], weighted[BLOCK];
    uint32_t row[BLOCK];
    memset(stored, 0, shared.width * sizeof *stored);
    for (size_t first = 0; first < count; first += BLOCK) {
        size_t size = RS_MIN(count - first, (size_t)BLOCK);
        for (size_t i = 0; i < size; i++) {
            weighted[i] = factor[first + i] * rs_sample_weight(model, sample[first + i]);
        }
        rs_add_rows(shared.matrix, shared.width, stored_rows(shared, sample + first, size, row),
                    weighted, size, stored);
    }
    rs_cross(factor_of(model), shared.width, model->d, stored, sum);
}

void rs_basis_row(const rs_null_model *model, size_t sample, double *row)
{
    static const double one = 1;
    rs_basis_sum(model, &(uint32_t){(uint32_t)sample}, &one, 1, row);
}
