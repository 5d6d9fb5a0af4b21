/* The covariates of the analysed samples, as an orthonormal basis Q. A score test depends only on
 * the space that they span, and in this basis every fit is well conditioned.
 *
 * Traits that lack different samples have different bases. So that each need not keep n x d
 * numbers, a basis may be a view: some rows of a matrix that all share, times a small matrix. */
#ifndef RS_MODEL_COVARIATES_H
#define RS_MODEL_COVARIATES_H

#include <stdbool.h>
#include <stdint.h>

#include "base/arena.h"

typedef enum { RS_COVARIATE_KEPT, RS_COVARIATE_CONSTANT, RS_COVARIATE_COLLINEAR } rs_covariate_fate;

/* Sample i has `width` numbers in row row[i] of a matrix; with `row` NULL, in row i. */
typedef struct {
    const double *matrix;
    size_t width;
    const uint32_t *row;
} rs_sample_rows;

static inline const double *rs_sample_row(rs_sample_rows rows, size_t sample)
{
    return rows.matrix + (rows.row != NULL ? rows.row[sample] : sample) * rows.width;
}

typedef struct {
    size_t n, d;             /* samples; dimensions, with the intercept */
    double *basis;           /* n x d, whose first column is the intercept; NULL in a view */
    double *transform;       /* d x d: Q = (1, kept covariates) transform */
    rs_covariate_fate *fate; /* of each covariate that was given */
    double *variance;        /* of each of those; not in a view */

    rs_sample_rows shared; /* in a view, Q is these rows times `change` */
    const double *change;  /* shared.width x d */
} rs_covariates;

/* Sample i has the values column[k][row[i]]; `row` may be NULL for row i. A covariate that is
 * constant, or a combination of earlier ones, is dropped. The result lives in `arena`. */
rs_status rs_covariates_build(rs_covariates *covariates, const double *const *column,
                              size_t n_columns, const uint32_t *row, size_t n, rs_arena *arena);

/* Of the values column[row[i]]; 0 when they are all the same. */
double rs_covariate_variance(const double *column, const uint32_t *row, size_t n);

/* The same covariates as rs_covariates_build gives, as a view of `whole`, which was built from the
 * same columns. `place` has the increasing numbers of the samples in `whole`. Where that would lose
 * digits, it is a view of a matrix of its own. It borrows `whole` and `place`. */
rs_status rs_covariates_view(rs_covariates *view, const rs_covariates *whole, const uint32_t *place,
                             const double *const *column, size_t n_columns, const uint32_t *row,
                             size_t n, rs_arena *arena);

/* The covariates followed by `count` further ones, which are given one after another and destroyed.
 * Collinear ones are dropped, and `fate` is left as it was. The basis begins with the old one,
 * which must not be a view. */
rs_status rs_covariates_extend(rs_covariates *extended, const rs_covariates *covariates,
                               double *columns, size_t count, rs_arena *arena);

/* The rest serve views and whole bases alike. */

/* The numbers that are kept for each sample: Q itself, or what `change` turns into Q. */
rs_sample_rows rs_covariates_stored(const rs_covariates *covariates);

/* Q restricted to some samples, in increasing order. Its columns are no longer orthonormal. */
rs_status rs_covariates_pick(rs_covariates *picked, const rs_covariates *covariates,
                             const uint32_t *sample, size_t count, rs_arena *arena);

/* out = Q'y, and y += scale * Q b. */
void rs_covariates_cross(const rs_covariates *covariates, const double *y, double *out);
void rs_covariates_add_product(const rs_covariates *covariates, const double *b, double scale,
                               double *y);

/* The upper triangle of Q' diag(weight) Q, for weights that are not negative, or NULL. The second
 * also gives Q'y, in the same pass over the samples. */
rs_status rs_covariates_gram(const rs_covariates *covariates, const double *weight, double *gram,
                             rs_arena *arena);
rs_status rs_covariates_gram_and_cross(const rs_covariates *covariates, const double *weight,
                                       const double *y, double *gram, double *cross,
                                       rs_arena *arena);

/* The squared length of each row of Q R^-1, for the upper triangle R. */
rs_status rs_covariates_row_squares(const rs_covariates *covariates, const double *factor,
                                    double *squares, rs_arena *arena);

/* One row of Q, which takes O(d^2) in a view. */
void rs_covariates_row(const rs_covariates *covariates, size_t sample, double *row);

#endif
