/* Variance components by restricted maximum likelihood, with the average information (Gilmour,
 * Thompson and Cullis 1995), and for a binary trait by penalised quasi-likelihood (Breslow and
 * Clayton 1993), as GMMAT has them (Chen et al. 2016). The traces are exact.
 *
 * With B = S^-1 X (X'S^-1 X)^-1/2, the projection is P = S^-1 - BB'. */
#ifndef RS_MODEL_MIXED_REML_H
#define RS_MODEL_MIXED_REML_H

#include "model/mixed/covariance.h"

/* No residual variance goes below this, for a trait whose own is 1. Duplicates with equal values
 * would take it to zero. */
#define RS_LEAST_RESIDUAL_VARIANCE 1e-4

typedef struct {
    /* Given. */
    rs_covariance *covariance;
    size_t n, d;
    const double *x;
    const uint32_t *group; /* of each sample's residual variance; NULL for one group */
    size_t n_groups;       /* 0 for a binary trait */
    double lift;   /* what K needs on its diagonal to be positive. A linear model's D is its group's
                    * variance and this times tau, so the bound on that variance keeps S positive. */
    double *basis; /* room for B */
    rs_arena *scratch;

    /* Found, in `scratch`. */
    double *variance;             /* of each group, and then tau */
    double *diagonal;             /* D */
    double *residual;             /* Pz */
    double *coefficient, *factor; /* on X, and the factor of X'S^-1 X */
} rs_reml;

/* z is a trait with a residual variance of about 1. */
rs_status rs_reml_linear(rs_reml *fit, const double *z);

/* `probability` comes in as that of a logistic model without relatives, and goes out with each
 * sample's random effect. */
rs_status rs_reml_logistic(rs_reml *fit, const double *y, double *probability);

#endif
