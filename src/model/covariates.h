/* The covariates of the analysed samples, as an orthonormal basis. A score test depends only on
 * the space that they span, and in this basis every fit is well conditioned. */
#ifndef RS_MODEL_COVARIATES_H
#define RS_MODEL_COVARIATES_H

#include <stdint.h>

#include "base/arena.h"

typedef enum { RS_COVARIATE_KEPT, RS_COVARIATE_CONSTANT, RS_COVARIATE_COLLINEAR } rs_covariate_fate;

typedef struct {
    size_t n, d;             /* samples; dimensions, with the intercept */
    double *basis;           /* n x d. The first column is the intercept. */
    double *transform;       /* d x d: basis = (1, kept covariates) transform */
    rs_covariate_fate *fate; /* of each covariate that was given */
} rs_covariates;

/* Sample i has the values column[k][row[i]]; `row` may be NULL for row i. A covariate that is
 * constant, or a combination of earlier ones, is dropped. The result lives in `arena`. */
rs_status rs_covariates_build(rs_covariates *covariates, const double *const *column,
                              size_t n_columns, const uint32_t *row, size_t n, rs_arena *arena);

/* The covariates followed by `count` further ones, which are given one after another and destroyed.
 * Collinear ones are dropped, and `fate` is left as it was. The basis begins with the old one. */
rs_status rs_covariates_extend(rs_covariates *extended, const rs_covariates *covariates,
                               double *columns, size_t count, rs_arena *arena);

#endif
