/* What a test sees: scores, their covariance, weights and frequencies, and calibrated p-values for
 * the statistics that most tests are made of. It need not know which null model they come from. */
#ifndef RS_ASSOC_SET_SCORES_H
#define RS_ASSOC_SET_SCORES_H

#include "assoc/fitted_trait.h"
#include "assoc/kernel.h"
#include "assoc/similarity/settings.h"
#include "assoc/weights.h"
#include "base/names.h"

enum { RS_BURDEN_RHO = RS_RHO_COUNT - 1 };

typedef struct rs_moments rs_moments;

typedef enum { RS_TWO_SIDED, RS_GREATER, RS_LESS } rs_alternative;

/* What the user chose for the tests. Zeros give the defaults. */
typedef struct {
    rs_alternative alternative; /* for the tests that have a direction */
    int64_t most_draws;         /* for resampling; 0 for none */
    double vt_min_mac;
    const rs_weighting *tmax_weighting;
    rs_list tmax_names; /* of those weightings */
    rs_similarity_settings similarity;
} rs_test_settings;

/* Start one with rs_set_scores_begin, after setting the first group of members. */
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

    double sum, squares;        /* 1'S and S'S, for S = wU */
    double log_p[RS_RHO_COUNT]; /* NaN until asked for */
    rs_moments *moments;
    /* Under the saddlepoint, the covariance of S is taken to be `stretch` times this kernel's. */
    rs_kernel rescaled;
    double stretch;
} rs_set_scores;

void rs_set_scores_begin(rs_set_scores *scores);

/* How its p-values are computed, for the `method` column. */
const char *rs_set_scores_method(const rs_set_scores *scores);
const char *rs_set_scores_contrast_method(const rs_set_scores *scores);

/* Whether all p-values from exp(log_least) to exp(log_most) would do equally well. */
bool rs_set_scores_settled(const rs_set_scores *scores, double log_least, double log_most);

/* Q(rho) at point k of the grid, on the scale of V; and its p-value. */
double rs_set_scores_statistic(const rs_set_scores *scores, size_t k);
rs_status rs_set_scores_log_p(rs_set_scores *scores, size_t k, double *log_p);

/* The p-value of the least of those, given its logarithm. */
rs_status rs_set_scores_log_minimum_p(rs_set_scores *scores, double log_minimum, double *log_p);

/* A weighted sum of the scores of some variants. */
typedef struct {
    rs_columns columns;
    const double *weight;
    double score, variance; /* the sum, and its variance w'(scale V)w, which is positive */
} rs_contrast;

/* Its p-value. For a binary trait with any calibration, that is by the saddlepoint. */
rs_status rs_set_scores_contrast_log_p(const rs_set_scores *scores, const rs_contrast *contrast,
                                       rs_alternative alternative, double *log_p);

#endif
