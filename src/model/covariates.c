/* Cholesky QR on centred and scaled columns, done again where once loses digits. */
#include "model/covariates.h"

#include <math.h>
#include <string.h>

#include <cblas.h>

#include "numeric/linear.h"

/* A covariate is collinear when earlier ones leave less than this share of its variance. */
static const double LEAST_NEW_VARIANCE = 1e-10;

/* One pass leaves errors of about the rounding unit times the squares of the factor's inverse,
 * whose mean is the covariates' mean variance inflation. */
static const double MOST_INFLATION_FOR_ONE_PASS = 10;

typedef struct {
    const double *value;
    size_t index;
    double mean, scale;
} standardised;

static double variance_of(const standardised *column, size_t n)
{
    return 1 / (column->scale * column->scale * (double)n);
}

/* False for a constant column. */
static bool standardise(standardised *column, const uint32_t *row, size_t n)
{
    double first = column->value[row != NULL ? row[0] : 0], sum = 0, squares = 0;
    for (size_t i = 0; i < n; i++) {
        sum += column->value[row != NULL ? row[i] : i] - first;
    }
    column->mean = first + sum / (double)n;
    for (size_t i = 0; i < n; i++) {
        double centred = column->value[row != NULL ? row[i] : i] - column->mean;
        squares += centred * centred;
    }
    column->scale = 1 / sqrt(squares);
    return squares > 0 && isfinite(column->scale);
}

double rs_covariate_variance(const double *column, const uint32_t *row, size_t n)
{
    standardised spread = {.value = column};
    return standardise(&spread, row, n) ? variance_of(&spread, n) : 0;
}

static void fill(rs_covariates *covariates, const standardised *column, const uint32_t *row)
{
    size_t d = covariates->d;
    double intercept = 1 / sqrt((double)covariates->n);
    for (size_t i = 0; i < covariates->n; i++) {
        double *x = covariates->basis + i * d;
        size_t source = row != NULL ? row[i] : i;
        x[0] = intercept;
        for (size_t k = 1; k < d; k++) {
            x[k] = (column[k - 1].value[source] - column[k - 1].mean) * column[k - 1].scale;
        }
    }
    memset(covariates->transform, 0, d * d * sizeof(double));
    covariates->transform[0] = intercept;
    for (size_t k = 1; k < d; k++) {
        covariates->transform[k] = -column[k - 1].mean * column[k - 1].scale;
        covariates->transform[k * d + k] = column[k - 1].scale;
    }
}

/* Eliminates the columns in order, so that of two collinear ones it is the later that goes. */
static size_t drop_collinear(double *gram, size_t d, standardised *column, rs_covariate_fate *fate)
{
    size_t kept = 1;
    for (size_t k = 0; k < d; k++) {
        double pivot = gram[k * d + k];
        if (k > 0 && !(pivot > LEAST_NEW_VARIANCE)) {
            fate[column[k - 1].index] = RS_COVARIATE_COLLINEAR;
            continue;
        }
        if (k > 0) {
            column[kept++ - 1] = column[k - 1];
        }
        for (size_t i = k + 1; i < d; i++) {
            double share = gram[k * d + i] / pivot;
            for (size_t j = i; j < d; j++) {
                gram[i * d + j] -= share * gram[k * d + j];
            }
        }
    }
    return kept;
}

/* `gram` has the upper triangle of X'X, and is destroyed. */
static rs_status orthonormalise(rs_covariates *covariates, double *gram, bool *accurate,
                                rs_arena *arena)
{
    size_t d = covariates->d;
    double *inverse = NULL;
    if (!rs_cholesky(gram, d)) {
        return rs_fail(RS_NUMERIC, "the covariates are too nearly collinear");
    }
    RS_TRY(rs_identity(&inverse, d, arena));
    rs_divide_by_factor(inverse, d, d, gram);
    *accurate = rs_dot(inverse, inverse, d * d) <= MOST_INFLATION_FOR_ONE_PASS * (double)d;
    rs_divide_by_factor(covariates->basis, covariates->n, d, gram);
    rs_divide_by_factor(covariates->transform, d, d, gram);
    return RS_OK;
}

rs_status rs_covariates_build(rs_covariates *covariates, const double *const *column,
                              size_t n_columns, const uint32_t *row, size_t n, rs_arena *arena)
{
    if (n == 0) {
        return rs_fail(RS_BAD_INPUT, "no sample has both the trait and all the covariates");
    }
    size_t most = n_columns + 1;
    *covariates = (rs_covariates){.n = n, .d = 1};
    RS_TRY(RS_TAKE_ZEROS(arena, covariates->fate, n_columns));
    RS_TRY(RS_TAKE_ZEROS(arena, covariates->variance, n_columns));
    RS_TRY(RS_TAKE(arena, covariates->basis, n * most));
    RS_TRY(RS_TAKE(arena, covariates->transform, most * most));
    rs_arena_mark mark = rs_arena_save(arena);
    standardised *varying = NULL;
    double *gram = NULL, *pivots = NULL;
    RS_TRY(RS_TAKE(arena, varying, n_columns));
    RS_TRY(RS_TAKE(arena, gram, most * most));
    RS_TRY(RS_TAKE(arena, pivots, most * most));
    for (size_t k = 0; k < n_columns; k++) {
        varying[covariates->d - 1] = (standardised){.value = column[k], .index = k};
        if (standardise(&varying[covariates->d - 1], row, n)) {
            covariates->variance[k] = variance_of(&varying[covariates->d++ - 1], n);
        } else {
            covariates->fate[k] = RS_COVARIATE_CONSTANT;
        }
    }
    fill(covariates, varying, row);
    RS_TRY(rs_gram(covariates->basis, NULL, n, covariates->d, gram, arena));
    memcpy(pivots, gram, covariates->d * covariates->d * sizeof *gram);
    size_t kept = drop_collinear(pivots, covariates->d, varying, covariates->fate);
    if (kept < covariates->d) {
        covariates->d = kept;
        fill(covariates, varying, row);
        RS_TRY(rs_gram(covariates->basis, NULL, n, kept, gram, arena));
    }
    bool accurate = false;
    RS_TRY(orthonormalise(covariates, gram, &accurate, arena));
    if (!accurate) {
        RS_TRY(rs_gram(covariates->basis, NULL, n, kept, gram, arena));
        RS_TRY(orthonormalise(covariates, gram, &accurate, arena));
    }
    rs_arena_release(arena, mark);
    return RS_OK;
}

/* Takes from a column what the covariates and the `added` columns before it predict, and adds the
 * coefficients of that to `taken`. */
static void orthogonalise(double *column, const rs_covariates *covariates, const double *added,
                          size_t n_added, double *step, double *taken)
{
    size_t n = covariates->n, d = covariates->d;
    rs_cross(covariates->basis, n, d, column, step);
    rs_add_product(covariates->basis, n, d, step, -1, column);
    for (size_t k = 0; k < n_added; k++) {
        step[d + k] = cblas_ddot((int)n, added + k * n, 1, column, 1);
        cblas_daxpy((int)n, -step[d + k], added + k * n, 1, column, 1);
    }
    rs_add_multiple(taken, 1, step, d + n_added);
}

/* Gram and Schmidt's method, done twice. */
rs_status rs_covariates_extend(rs_covariates *extended, const rs_covariates *covariates,
                               double *columns, size_t count, rs_arena *arena)
{
    size_t n = covariates->n, d = covariates->d, most = d + count, size = d;
    double *step = NULL, *taken = NULL, *transform = NULL;
    RS_TRY(RS_TAKE(arena, step, most));
    RS_TRY(RS_TAKE(arena, taken, most));
    RS_TRY(RS_TAKE_ZEROS(arena, transform, most * most));
    for (size_t k = 0; k < d; k++) {
        memcpy(transform + k * most, covariates->transform + k * d, d * sizeof *transform);
    }
    for (size_t c = 0; c < count; c++) {
        double *column = memmove(columns + (size - d) * n, columns + c * n, n * sizeof *columns);
        double total = cblas_ddot((int)n, column, 1, column, 1);
        memset(taken, 0, most * sizeof *taken);
        orthogonalise(column, covariates, columns, size - d, step, taken);
        orthogonalise(column, covariates, columns, size - d, step, taken);
        double left = cblas_ddot((int)n, column, 1, column, 1);
        if (left > LEAST_NEW_VARIANCE * total) {
            double scale = 1 / sqrt(left);
            cblas_dscal((int)n, scale, column, 1);
            for (size_t k = 0; k < size; k++) {
                transform[k * most + size] = -scale * rs_dot(transform + k * most, taken, size);
            }
            transform[size * most + size] = scale;
            size++;
        }
    }
    *extended =
        (rs_covariates){.n = n, .d = size, .transform = transform, .fate = covariates->fate};
    for (size_t k = 1; k < size; k++) {
        memmove(transform + k * size, transform + k * most, size * sizeof *transform);
    }
    RS_TRY(RS_TAKE(arena, extended->basis, n * size));
    for (size_t i = 0; i < n; i++) {
        for (size_t k = 0; k < size; k++) {
            extended->basis[i * size + k] =
                k < d ? covariates->basis[i * d + k] : columns[(k - d) * n + i];
        }
    }
    return RS_OK;
}
