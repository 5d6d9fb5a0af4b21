/* The similarity S of the samples in several traits at once. With E the diagonal of the centred S,
 * and H the projection that takes out the covariates, GSU works with H(S - E)H. */
#ifndef RS_ASSOC_SIMILARITY_JOINT_H
#define RS_ASSOC_SIMILARITY_JOINT_H

#include "assoc/fitted_trait.h"
#include "assoc/similarity/genetic.h"
#include "numeric/low_rank.h"
#include "numeric/spectrum.h"
#include "numeric/symmetric.h"

struct rs_joint {
    const rs_covariates *covariates;
    size_t n_traits;
    const double
        *point; /* n x n_traits: normal scores, scaled so that the measure has no weights */
    bool gaussian;
    rs_low_rank factor; /* on the low-rank route S is LL'; on the dense one the rank is 0 */
    double *loading;    /* L'B */
    bool truncated;     /* L has all the columns allowed, and is still short of S */
    double *held;       /* S, on the dense route when it is small; else NULL */

    double *own; /* E */
    rs_projected projected;
    double *diagonal, trace; /* of H(S - E)H */
    rs_mixture spectrum;
    rs_power_sums powers;
    rs_null_model plain; /* least squares with no trait, which the caller may give variances */
};

/* A linear model that has no trait, and so serves only to project genotypes. */
static inline rs_null_model rs_plain_model(const rs_covariates *covariates)
{
    return (rs_null_model){.kind = &rs_linear_model,
                           .n = covariates->n,
                           .d = covariates->d,
                           .basis = covariates->basis,
                           .covariates = covariates};
}

/* `point` comes with the normal scores, and is kept. RS_BAD_INPUT concerns these traits alone.
 * The result points at itself, and lives in `arena`. */
rs_status rs_joint_open(rs_joint *joint, double *point, size_t n_traits,
                        const rs_covariates *covariates, const rs_similarity_settings *settings,
                        rs_arena *arena);

/* Finishes it, with the solver if its route is the dense one. `values` has room for n. */
rs_status rs_joint_decompose(rs_joint *joint, rs_eigensolver *solver, double *values,
                             rs_arena *arena);

/* Gives each sample a residual whose variance is in proportion to that of its row of H(S - E)H. A
 * set's statistic varies more where those are large. */
void rs_joint_residuals(const rs_joint *joint, double *residual);

/* GSU's statistic, tr (ZMZ' - D) H(S - E)H, where D is as rs_genetic_diagonal gives it. */
rs_status rs_joint_contract(const rs_joint *joint, const rs_genetic *genetic,
                            const double *diagonal, double *sum, rs_arena *arena);

/* An entry of S, whichever the route. The context is the rs_joint. */
double rs_joint_entry(const void *context, size_t i, size_t j);

#endif
