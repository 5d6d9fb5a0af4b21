/* rarescan's statistics, for programs that have their own scores.
 * Build with the flags from `pkg-config --cflags --libs rarescan`.
 *
 * No function prints, exits or changes its inputs, and several threads may call them at once.
 * A p-value is given as -log10 p, so that it does not underflow. */
#ifndef RARESCAN_RARESCAN_H
#define RARESCAN_RARESCAN_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* After a failure, every number that the call was to give is NaN. */
typedef enum {
    RARESCAN_OK = 0,
    RARESCAN_BAD_INPUT = 1,
    RARESCAN_NO_VARIANCE = 2, /* the statistic is constant, so there is nothing to test */
    RARESCAN_NO_MEMORY = 3,
    RARESCAN_NOT_CONVERGED = 4
} rarescan_status;

typedef struct {
    double statistic, neglog10p;
    double beta, se; /* of the burden test; NaN for the others */
} rarescan_result;

/* The library's version, such as "1.2.3". */
const char *rarescan_version(void);

/* The cause of the calling thread's last failure. It lasts until that thread's next call. */
const char *rarescan_error_message(void);

/* -log10 P(Q > q), where Q is the sum of `count` independent chi-square variables, each times its
 * weight. Weights may have either sign. `df` holds their degrees of freedom, or is NULL for 1. */
rarescan_status rarescan_mixture_tail(size_t count, const double *weights, const double *df,
                                      double q, double *neglog10p);

/* Tests of m variants, whose `scores` are normal under the null hypothesis, with mean 0 and the
 * full m x m `covariance`. Each score is multiplied by its weight, or by 1 if `weights` is NULL. */
rarescan_status rarescan_burden(size_t m, const double *scores, const double *covariance,
                                const double *weights, rarescan_result *result);
rarescan_status rarescan_skat(size_t m, const double *scores, const double *covariance,
                              const double *weights, rarescan_result *result);
rarescan_status rarescan_skato(size_t m, const double *scores, const double *covariance,
                               const double *weights, rarescan_result *result);

#ifdef __cplusplus
}
#endif

#endif
