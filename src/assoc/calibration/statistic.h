/* What a test tells the calibration of its statistic. */
#ifndef RS_ASSOC_CALIBRATION_STATISTIC_H
#define RS_ASSOC_CALIBRATION_STATISTIC_H

#include <math.h>

#include "assoc/sums.h"
#include "assoc/test.h"

/* S is the kernel's weighted scores. */
typedef enum {
    RS_BURDEN,         /* 1'S */
    RS_SUM_OF_SQUARES, /* S'S */
    RS_BEST_RHO,       /* the least p-value of Q(rho) over the grid */
    /* The most significant of `sums`. The search is allowed for by their joint distribution if they
     * were measured jointly, and else by Bonferroni's bound. The outcome has that sum's effect and
     * its Z^2. */
    RS_BEST_SUM,
    /* The Cauchy combination of the p-values of `sums`, by a `weight` for each. Those add up to 1.
     */
    RS_CAUCHY_OF_SUMS,
    /* The sum of the squares of uncorrelated parts. `sums` are single columns, and row k of
     * `weight`, up to its diagonal, gives part k a variance of 1 or is zeros. */
    RS_SQUARED_PARTS
} rs_statistic_kind;

typedef struct {
    rs_statistic_kind kind;
    const rs_sums *sums;
    const double *weight;
    size_t best; /* is set to the sum that RS_BEST_SUM found */
} rs_statistic;

/* Of p-values whose logarithms differ by less, a search keeps the first. */
#define RS_SAME_LOG_P 1e-10

/* One way to find the p-value of one kind of statistic. */
typedef rs_status rs_calibrator(rs_set_scores *scores, rs_statistic *statistic,
                                rs_outcome *outcome);

#endif
