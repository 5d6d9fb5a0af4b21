/* A null model's `basis` and `added`, whether it holds them whole or as factors. */
#ifndef RS_MODEL_BASIS_H
#define RS_MODEL_BASIS_H

#include "model/null_model.h"

/* For the models, with Q the covariates' basis and W = diag(weight). The first sets `basis` to
 * W Q R^-1, where R'R = Q'WQ; without weights `factor` is NULL. */
rs_status rs_null_model_set_basis(rs_null_model *model, const double *factor, rs_arena *arena);

/* Sets `basis` and `added` so that V = G'(I - QQ') W (I - QQ')G: the covariance of least-squares
 * scores when the weights are the samples' variances. */
rs_status rs_null_model_sandwich(rs_null_model *model, rs_arena *arena);

/* What the covariates predict of a genotype in some samples, given the genotype's loading. */
void rs_fitted_genotypes(const rs_null_model *model, const double *loading, const uint32_t *sample,
                         size_t count, double *fitted);

/* The sum of some rows of `basis`, each times its factor. */
void rs_basis_sum(const rs_null_model *model, const uint32_t *sample, const double *factor,
                  size_t count, double *sum);

/* One row, which may take O(d^2). */
void rs_basis_row(const rs_null_model *model, size_t sample, double *row);

#endif
