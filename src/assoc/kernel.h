/* The part of the scores that does not depend on the trait's values, and that traits may
 * therefore share. With weights w, C = wVw. */
#ifndef RS_ASSOC_KERNEL_H
#define RS_ASSOC_KERNEL_H

#include "model/scores.h"
#include "numeric/quadratic.h"

typedef struct {
    rs_columns columns; /* these number the entries of the four arrays below */
    const rs_allele *allele;
    const double *unadjusted;
    const double *variance;   /* the diagonal of V */
    const double *covariance; /* V, set for these columns; NULL when it is not held whole */
    size_t stride;
    const double *weight; /* one for each of `columns` */
    const double *grid;   /* of rho; see rs_rho_in */

    double burden_variance;  /* 1'C1 */
    rs_quadratic *reduction; /* NULL until a test asks for it */
    rs_traces traces;        /* zeros until a test asks for them */
    rs_arena *arena;
} rs_kernel;

/* The same variants under other weights, with nothing worked out yet. */
rs_kernel rs_kernel_reweighted(const rs_kernel *kernel, const double *weight);

/* Sets `burden_variance` from `covariance`. */
void rs_kernel_sum(rs_kernel *kernel);

/* Whether anything is left of C, and of 1'C1, once the covariates are taken out. */
bool rs_kernel_varies(const rs_kernel *kernel);
bool rs_kernel_burden_varies(const rs_kernel *kernel);

/* Reduces C on first use. The result takes memory from the kernel's arena. */
rs_status rs_kernel_reduction(rs_kernel *kernel, rs_quadratic **reduction);

/* The mean and variance of Q(rho) at point k of the grid, for normal scores. They cost O(m^2). */
void rs_kernel_moments(rs_kernel *kernel, size_t k, double *mean, double *variance);

#endif
