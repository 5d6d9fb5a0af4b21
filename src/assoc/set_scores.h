/* What a test sees: scores, their covariance, weights and frequencies. It need not know which
 * null model they come from. */
#ifndef RS_ASSOC_SET_SCORES_H
#define RS_ASSOC_SET_SCORES_H

#include "assoc/fitted_trait.h"
#include "assoc/reducer.h"
#include "assoc/settings.h"

enum { RS_BURDEN_RHO = RS_RHO_COUNT - 1 };

typedef struct rs_moments rs_moments;
typedef struct rs_sum_fitter rs_sum_fitter;

/* Start one with rs_calibration_open, after setting the first group of members. */
typedef struct {
    rs_kernel *kernel;
    const double *score; /* U, numbered as V is */
    double scale;        /* Cov U = scale V */
    const rs_fitted_trait *fitted_trait;
    const rs_projection *projection;
    /* When there are levels, a p-value need only lie on the right side of each. */
    rs_reals levels;
    uint64_t key; /* of the set, for random draws */
    rs_test_settings settings;
    const rs_sum_fitter *fitter; /* NULL leaves each `beta` one step from the null model */

    const rs_kernel_reducer *reducer;
    double sum, squares;        /* 1'S and S'S, for S = wU */
    double log_p[RS_RHO_COUNT]; /* NaN until asked for */
    rs_moments *moments;
    /* Under the saddlepoint, the covariance of S is taken to be `stretch` times this kernel's. */
    rs_kernel rescaled;
    double stretch;
    double excess[3]; /* what light tails add to Var S'S, Cov(S'S, (1'S)^2) and Var (1'S)^2 */
} rs_set_scores;

/* The same scores under another kernel, with no levels. They have yet to be opened. */
rs_set_scores rs_set_scores_under(const rs_set_scores *scores, rs_kernel *kernel);

/* Whether all p-values from exp(log_least) to exp(log_most) would do equally well. */
bool rs_set_scores_settled(const rs_set_scores *scores, double log_least, double log_most);

/* Q(rho) at point k of the grid, on the scale of V. */
double rs_set_scores_statistic(const rs_set_scores *scores, size_t k);

/* A weighted sum of the scores of some variants. */
typedef struct {
    rs_columns columns;
    const double *weight;
    double score, variance; /* the sum, and its variance w'(scale V)w, which is positive */
} rs_contrast;

/* 1'S, once the kernel has been summed. */
rs_contrast rs_set_scores_burden(const rs_set_scores *scores);

#endif
