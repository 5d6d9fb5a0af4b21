/* The basis of some of the samples, from that of all. With X their rows of the whole basis and
 * X'X = R'R, theirs is X R^-1; and X'X is the identity less the squares of the absent rows. */
#include <math.h>
#include <string.h>

#include <cblas.h>

#include "base/memory.h"
#include "model/covariates.h"
#include "numeric/linear.h"

/* Pivots, as shares of what they would be in a random choice of samples. Below the first a column
 * is looked at more closely, and below the second only rounding is left of it. */
static const double DOUBTFUL_PIVOT = 1e-4, VANISHED_PIVOT = 2e-13;

/* A covariate that keeps less of its variance must be scaled afresh to judge its collinearity. */
static const double LEAST_KEPT_VARIANCE = 1e-3;

/* The square of the most by which the change of basis may magnify rounding errors. */
static const double MOST_MAGNIFICATION = 1e5;

enum { FEWEST_SAMPLES_A_COLUMN = 20 };

typedef struct {
    const rs_covariates *whole;
    const double *const *column;
    size_t n_columns;
    const uint32_t *row;
    double share;  /* of the samples */
    double *gram;  /* X'X, in full */
    size_t *kept;  /* the columns of X that stay */
    bool accurate; /* false once the view proves unable to serve */
    rs_arena *arena;
} view_builder;

static rs_status list_absent(const rs_covariates *view, size_t n_whole, uint32_t **absent,
                             rs_arena *arena)
{
    RS_TRY(RS_TAKE(arena, *absent, n_whole - view->n + 1));
    for (size_t i = 0, present = 0; i - present < n_whole - view->n; i++) {
        (*absent)[i - present] = (uint32_t)i;
        present += present < view->n && view->shared.row[present] == i;
    }
    return RS_OK;
}

static rs_status find_gram(view_builder *builder, const rs_covariates *view)
{
    const rs_covariates *whole = builder->whole;
    size_t width = whole->d;
    bool subtracts = builder->share > 0.5;
    uint32_t *absent = NULL;
    rs_covariates picked;
    RS_TRY(subtracts ? list_absent(view, whole->n, &absent, builder->arena) : RS_OK);
    RS_TRY(rs_covariates_pick(&picked, whole, subtracts ? absent : view->shared.row,
                              subtracts ? whole->n - view->n : view->n, builder->arena));
    RS_TRY(RS_TAKE(builder->arena, builder->gram, width * width));
    double *gram = builder->gram;
    RS_TRY(rs_covariates_gram(&picked, NULL, gram, builder->arena));
    for (size_t k = 0; k < width; k++) {
        for (size_t l = k; l < width; l++) {
            double entry = subtracts ? (k == l) - gram[k * width + l] : gram[k * width + l];
            gram[k * width + l] = gram[l * width + k] = entry;
        }
    }
    return RS_OK;
}

/* For a covariate of which the earlier ones leave this much, as a pivot. */
static rs_covariate_fate judge(view_builder *builder, size_t k, double pivot, size_t n)
{
    if (builder->whole->fate[k] == RS_COVARIATE_CONSTANT) {
        return RS_COVARIATE_CONSTANT;
    }
    if (pivot > DOUBTFUL_PIVOT * builder->share) {
        return RS_COVARIATE_KEPT;
    }
    double variance = rs_covariate_variance(builder->column[k], builder->row, n);
    if (variance == 0) {
        return RS_COVARIATE_CONSTANT;
    }
    builder->accurate &= pivot < VANISHED_PIVOT * builder->share &&
                         variance > LEAST_KEPT_VARIANCE * builder->whole->variance[k];
    return RS_COVARIATE_COLLINEAR;
}

static void eliminate(double *gram, size_t width, size_t k)
{
    for (size_t i = k + 1; i < width; i++) {
        rs_add_multiple(gram + i * width + i, -gram[k * width + i] / gram[k * width + k],
                        gram + k * width + i, width - i);
    }
}

static rs_status choose_columns(view_builder *builder, rs_covariates *view)
{
    size_t width = builder->whole->d;
    double *left = NULL;
    RS_TRY(RS_TAKE(builder->arena, left, width * width));
    RS_TRY(RS_TAKE_ZEROS(builder->arena, builder->kept, width));
    memcpy(left, builder->gram, width * width * sizeof *left);
    eliminate(left, width, 0);
    view->d = 1;
    for (size_t k = 0, c = 1; k < builder->n_columns && builder->accurate; k++) {
        bool stored = builder->whole->fate[k] == RS_COVARIATE_KEPT;
        view->fate[k] = judge(builder, k, stored ? left[c * width + c] : 0, view->n);
        if (view->fate[k] == RS_COVARIATE_KEPT) {
            eliminate(left, width, c);
            builder->kept[view->d++] = c;
        }
        c += stored;
    }
    return RS_OK;
}

static rs_status find_change(view_builder *builder, size_t d, double *change)
{
    size_t width = builder->whole->d;
    double *factor = NULL;
    RS_TRY(RS_TAKE(builder->arena, factor, d * d));
    for (size_t k = 0; k < d; k++) {
        change[builder->kept[k] * d + k] = 1;
        for (size_t l = 0; l < d; l++) {
            factor[k * d + l] = builder->gram[builder->kept[k] * width + builder->kept[l]];
        }
    }
    builder->accurate &= rs_cholesky(factor, d);
    if (builder->accurate) {
        rs_divide_by_factor(change, width, d, factor);
    }
    for (size_t e = 0; e < width * d; e++) {
        builder->accurate &= change[e] * change[e] * builder->share < MOST_MAGNIFICATION;
    }
    return RS_OK;
}

/* The covariates that the whole basis kept are X T^-1, for its transform T. The view's transform
 * is the inverse of the coordinates, in its own basis, of those that it keeps. */
static rs_status find_transform(const view_builder *builder, rs_covariates *view)
{
    size_t width = builder->whole->d, d = view->d;
    double *given = NULL, *coordinates = NULL, *factor = NULL;
    RS_TRY(RS_TAKE(builder->arena, given, width * width));
    RS_TRY(RS_TAKE(builder->arena, coordinates, d * width));
    RS_TRY(RS_TAKE(builder->arena, factor, d * d));
    memcpy(given, builder->gram, width * width * sizeof *given);
    rs_divide_by_factor(given, width, width, builder->whole->transform);
    rs_cross_matrices(view->change, d, given, width, width, coordinates);
    for (size_t k = 0; k < d; k++) {
        view->transform[k * d + k] = 1;
        for (size_t l = 0; l < d; l++) {
            factor[k * d + l] = coordinates[k * width + builder->kept[l]];
        }
    }
    rs_divide_by_factor(view->transform, d, d, factor);
    return RS_OK;
}

static rs_status derive(view_builder *builder, rs_covariates *view)
{
    size_t width = builder->whole->d;
    double *change = NULL;
    RS_TRY(RS_TAKE(builder->arena, view->fate, builder->n_columns));
    RS_TRY(RS_TAKE_ZEROS(builder->arena, view->transform, width * width));
    RS_TRY(RS_TAKE_ZEROS(builder->arena, change, width * width));
    view->change = change;
    rs_arena_mark mark = rs_arena_save(builder->arena);
    RS_TRY(find_gram(builder, view));
    RS_TRY(choose_columns(builder, view));
    RS_TRY(builder->accurate ? find_change(builder, view->d, change) : RS_OK);
    RS_TRY(builder->accurate ? find_transform(builder, view) : RS_OK);
    rs_arena_release(builder->arena, mark);
    return RS_OK;
}

static rs_status view_all(rs_covariates *view, rs_covariates whole, rs_arena *arena)
{
    double *identity = NULL;
    RS_TRY(rs_identity(&identity, whole.d, arena));
    *view = whole;
    view->shared = rs_covariates_stored(&whole);
    view->change = identity;
    view->basis = NULL;
    return RS_OK;
}

rs_status rs_covariates_view(rs_covariates *view, const rs_covariates *whole, const uint32_t *place,
                             const double *const *column, size_t n_columns, const uint32_t *row,
                             size_t n, rs_arena *arena)
{
    if (n == whole->n) {
        return view_all(view, *whole, arena);
    }
    view_builder builder = {.whole = whole,
                            .column = column,
                            .n_columns = n_columns,
                            .row = row,
                            .share = (double)n / (double)whole->n,
                            .accurate = n >= FEWEST_SAMPLES_A_COLUMN * whole->d,
                            .arena = arena};
    *view = (rs_covariates){.n = n, .shared = {whole->basis, whole->d, place}};
    RS_TRY(builder.accurate ? derive(&builder, view) : RS_OK);
    if (builder.accurate) {
        return RS_OK;
    }
    RS_TRY(rs_covariates_build(view, column, n_columns, row, n, arena));
    return view_all(view, *view, arena);
}
