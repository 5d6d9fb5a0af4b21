/* Null models. One is fitted once for a trait, and then gives any set of variants G its scores and
 * their covariance:
 *
 *     U = G' residual        Cov U = scale V
 *     V = G' diag(weight) G - (G' basis)(G' basis)' + (G' added)(G' added)' + the kind's own terms
 */
#ifndef RS_MODEL_NULL_MODEL_H
#define RS_MODEL_NULL_MODEL_H

#include <stdbool.h>

#include "base/random.h"
#include "model/carriers.h"
#include "model/covariates.h"

typedef struct rs_model_kind rs_model_kind;
typedef struct rs_projection rs_projection;
typedef struct rs_block rs_block;
typedef struct rs_combination rs_combination;
typedef struct rs_effect rs_effect;
typedef struct rs_effect_task rs_effect_task;

/* The matrix X plain + diag(weight) X weighted, for the shared rows X of covariates that are a
 * view. Either factor may be NULL. */
typedef struct {
    const double *plain, *weighted;
} rs_factors;

/* What a model with several variances found. NaN or NULL where it has no such thing. */
typedef struct {
    double of_kinship, heritability;
    const char *of_groups; /* the residual variances, as "AFR=3.7,EUR=1.02" */
} rs_variance_components;

typedef struct {
    const rs_model_kind *kind;
    size_t n, d, n_added;
    const double *residual;
    const double *weight; /* NULL when all are 1 */
    const double *basis;  /* n x d */
    const double *added;  /* n x n_added */
    /* When the covariates are a view, those two are NULL and these stand for them; see basis.h. */
    rs_factors basis_factors, added_factors;
    double scale;
    const uint32_t *rank; /* the order in which the kind's own terms take the samples, or NULL */
    const void *own;      /* what else the kind keeps */
    /* If not NULL, `own` gives V only closely enough to screen sets. In its place this gives V
     * exactly, and far more slowly. */
    const void *exact_own;

    const rs_covariates *covariates;
    const void *inputs; /* what the kind needs beside those, as its rs_model_spec prepares it */
    const double *trait;
    const double *offset;      /* a known part of the predictor, or NULL */
    const double *probability; /* of a case or a rare event, if those are independent; or NULL */
    const double *slope;       /* see rs_slope */
    const struct rs_risk_table *risks; /* of a binary trait, for fitting effects */
    const double *event;               /* of a time: 1 for an event, 0 if it is censored; or NULL */

    const char *fit;                   /* how it was fitted */
    const char *method;                /* of its p-values, if the calibration does not say it all */
    const char *remark, *warning;      /* for the user, or NULL */
    double *estimate, *standard_error; /* of the intercept and the kept covariates */
    double residual_variance;          /* NaN where the model has none */
    rs_variance_components components;
    size_t n_cases; /* or events */
} rs_null_model;

/* Some of the variants, in any order. */
typedef struct {
    const size_t *column;
    size_t count;
} rs_columns;

/* All but `name` and `fit` may be left out. */
struct rs_model_kind {
    const char *name;
    bool binary;       /* the trait is 0 or 1 */
    bool ordinary;     /* a regression of unrelated samples, with no design to allow for */
    bool exchangeable; /* the residuals may be permuted */
    bool has_moments;  /* rs_bootstrap_draw serves it */
    bool draws_cases;  /* a residual is drawn as y - probability, with no need of `draw` */
    bool collapses;    /* the saddlepoint is too rough for its rarest variants, so the default pools
                          them */
    bool empirical_tail; /* a score's tail is that of the residuals, each over its weight's root */
    bool lean; /* its covariates may be a view, and its missing calls need not be listed */
    rs_status (*fit)(rs_null_model *model, rs_arena *arena);

    /* Add its own terms to the diagonal of V, and to a block of V. */
    rs_status (*add_variances)(rs_projection *projection, rs_arena *arena);
    rs_status (*add_covariances)(const rs_projection *projection, const rs_block *block,
                                 rs_arena *arena);
    /* And to f'Vf, for a factor of each column. All three must then allow for missing calls that
     * are not listed. */
    rs_status (*add_square)(const rs_projection *projection, const double *factor, double *square,
                            rs_arena *arena);

    /* For a model that depends on the variants tested: fits theirs, which is of another kind. This
     * one then gives no scores itself. */
    rs_status (*refit)(rs_null_model *refitted, const rs_null_model *model,
                       const rs_carriers *carriers, rs_columns columns, rs_arena *arena);
    const char *refitted_draws; /* what rs_draws_method says of that model */

    /* log P(sign T > bound) by the saddlepoint, for the score T of a sum of variants, whose
     * variance V gives as `variance`. The sign is 1 or -1. */
    rs_status (*log_tail)(const rs_null_model *model, const rs_combination *terms, double variance,
                          double sign, double bound, double *log_p, rs_arena *arena);

    /* For a kind in which a sample's own status moves its `probability`: that without it. */
    double (*risk_leaving_out)(const rs_null_model *model, size_t sample);

    /* As rs_fit_effect, for a kind whose scores are neither normal nor those of a logistic or
     * probit regression. */
    rs_status (*fit_effect)(const rs_effect_task *task, rs_effect *effect, rs_arena *arena);

    /* Independent draws of a sample's residual under the model, and their fourth cumulant. */
    void (*draw)(const rs_null_model *model, size_t sample, rs_random *random, double *residual,
                 size_t count);
    double (*fourth_cumulant)(const rs_null_model *model, size_t sample);
};

extern const rs_model_kind rs_linear_model, rs_logistic_model, rs_probit_model, rs_extremes_model;

/* Fits a trait that has a value for each of the covariates' samples. The model lives in `arena`
 * and borrows the trait, the covariates and `inputs`, which is NULL for a kind that needs none.
 * RS_BAD_INPUT and RS_NUMERIC concern this trait alone. */
rs_status rs_null_model_fit(rs_null_model *model, const rs_model_kind *kind, const double *trait,
                            const rs_covariates *covariates, const void *inputs, rs_arena *arena);

/* The same with an offset, which only the logistic and probit kinds heed. It is borrowed. */
rs_status rs_null_model_fit_offset(rs_null_model *model, const rs_model_kind *kind,
                                   const double *trait, const double *offset,
                                   const rs_covariates *covariates, const void *inputs,
                                   rs_arena *arena);

/* A set that gets a p-value below this from a screening V is tested again. */
#define RS_EXACT_BELOW 1e-3

/* The same model, with `exact_own` in place if it has one. */
static inline rs_null_model rs_null_model_exact(const rs_null_model *model)
{
    rs_null_model exact = *model;
    exact.own = model->exact_own != NULL ? model->exact_own : model->own;
    exact.exact_own = NULL;
    return exact;
}

/* Whether V is the same under both, so that it need be computed and reduced only once. */
bool rs_null_models_share_covariance(const rs_null_model *a, const rs_null_model *b);

/* For each sample, 1 if it is a case or has an event, and else 0; or NULL if there are no cases. */
static inline const double *rs_cases_of(const rs_null_model *model)
{
    return model->kind->binary ? model->trait : model->event;
}

static inline double rs_sample_weight(const rs_null_model *model, size_t sample)
{
    return model->weight != NULL ? model->weight[sample] : 1;
}

/* For independent samples with a binary trait, the residual is this times (y - probability). */
static inline double rs_slope(const rs_null_model *model, size_t sample)
{
    return model->slope != NULL ? model->slope[sample] : 1;
}

/* For the models: sets `estimate` and `standard_error` from coefficients on the covariates' basis,
 * whose covariance is `variance` times the inverse of R'R. A NULL factor R is the identity. */
rs_status rs_null_model_summarise(rs_null_model *model, const double *coefficient,
                                  const double *factor, double variance, rs_arena *arena);

/* The same, for a covariance that is `root` (d x width) times its transpose. */
rs_status rs_null_model_summarise_root(rs_null_model *model, const double *coefficient,
                                       const double *root, size_t width, rs_arena *arena);

/* For the models: adds a clause to `remark` or `warning`. */
rs_status rs_null_model_say(const char **text, rs_arena *arena, const char *format, ...)
    RS_PRINTF(3);

/* The places of n values, from the least to the greatest. Ties keep their order. */
rs_status rs_order(const double *value, size_t n, uint32_t *place, rs_arena *arena);

/* Replaces values by the normal scores of their ranks, (rank - 1/2) / n. Ties share their mean
 * rank. */
rs_status rs_inverse_normal(double *value, size_t n, rs_arena *arena);

#endif
