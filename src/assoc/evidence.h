/* What a test sees: scores, their covariance, weights and frequencies. It need not know whether
 * they come from one null model or another, or from several studies. */
#ifndef RS_ASSOC_EVIDENCE_H
#define RS_ASSOC_EVIDENCE_H

#include "model/scores.h"
#include "numeric/quadratic.h"

/* The part that does not depend on the trait's values, and that traits may therefore share. With
 * weights w, C = wVw. */
typedef struct {
    rs_columns columns; /* these number the entries of the three arrays below */
    const rs_allele *allele;
    const double *unadjusted;
    const double *covariance; /* V, symmetric; NULL when it is spread over the ranks */
    size_t stride;
    const double *weight; /* one for each of `columns` */

    double burden_variance; /* 1'C1 */
    rs_quadratic *family;   /* NULL until a test asks for it */
    rs_arena *arena;
} rs_kernel;

/* Sets `burden_variance` from `covariance`. */
void rs_kernel_sum(rs_kernel *kernel);

/* Whether anything is left of C, and of 1'C1, once the covariates are taken out. */
bool rs_kernel_varies(const rs_kernel *kernel);
bool rs_kernel_burden_varies(const rs_kernel *kernel);

/* Reduces C on first use. The result takes memory from the kernel's arena. */
rs_status rs_kernel_family(rs_kernel *kernel, rs_quadratic **family);

typedef struct {
    rs_kernel *kernel;
    const double *score; /* U, numbered as V is */
    double scale;        /* Cov U = scale V */
    const char *method;  /* how its p-values are computed */

    double sum, squares;        /* 1'S and S'S, for S = wU */
    double log_p[RS_RHO_COUNT]; /* NaN until asked for */
} rs_evidence;

rs_evidence rs_evidence_of(rs_kernel *kernel, const double *score, double scale,
                           const char *method);

/* The p-value of Q(rho) at point k of the grid. */
rs_status rs_evidence_log_p(rs_evidence *evidence, size_t k, double *log_p);

#endif
