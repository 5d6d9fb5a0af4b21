/* Null models. One is fitted once for a trait, and then gives any set of variants G its scores and
 * their covariance:
 *
 *     U = G' residual        Cov U = scale V        V = G' diag(weight) G - (G' basis)(G' basis)'
 */
#ifndef RS_MODEL_NULL_MODEL_H
#define RS_MODEL_NULL_MODEL_H

#include <stdbool.h>

#include "model/covariates.h"

typedef struct rs_model_kind rs_model_kind;

typedef struct {
    const rs_model_kind *kind;
    size_t n, d;
    const double *residual;
    const double *weight; /* NULL when all are 1 */
    const double *basis;  /* n x d */
    double scale;

    const rs_covariates *covariates;
    const double *trait;
    const double *probability; /* of being a case; NULL unless the trait is binary */

    const char *fit;                         /* how it was fitted */
    const double *estimate, *standard_error; /* of the intercept and the kept covariates */
    double residual_variance;                /* NaN where the model has none */
    size_t n_cases;
} rs_null_model;

struct rs_model_kind {
    const char *name;
    bool binary; /* the trait is 0 or 1 */
    rs_status (*fit)(rs_null_model *model, rs_arena *arena);
};

extern const rs_model_kind rs_linear_model, rs_logistic_model;

/* Fits a trait that has a value for each of the covariates' samples. The model lives in `arena`
 * and borrows the trait and the covariates. RS_BAD_INPUT and RS_NUMERIC concern this trait alone.
 */
rs_status rs_null_model_fit(rs_null_model *model, const rs_model_kind *kind, const double *trait,
                            const rs_covariates *covariates, rs_arena *arena);

/* Whether V is the same under both, so that it need be computed and reduced only once. */
bool rs_null_models_share_covariance(const rs_null_model *a, const rs_null_model *b);

/* For the models: sets `estimate` and `standard_error` from coefficients on the covariates' basis,
 * whose covariance is `variance` times the inverse of R'R. A NULL factor R is the identity. */
rs_status rs_null_model_summarise(rs_null_model *model, const double *coefficient,
                                  const double *factor, double variance, rs_arena *arena);

/* Replaces values by the normal scores of their ranks, (rank - 1/2) / n. Ties share their mean
 * rank. */
rs_status rs_inverse_normal(double *value, size_t n, rs_arena *arena);

#endif
