/* The distribution of T = sum of a_i (y_i - p_i), for independent y_i that are 1 with probability
 * p_i and else 0, plus an independent normal term. */
#ifndef RS_NUMERIC_BERNOULLI_SUM_H
#define RS_NUMERIC_BERNOULLI_SUM_H

#include <stddef.h>

#include "base/error.h"

typedef struct {
    size_t count;
    const double *coefficient, *probability;
    double normal_variance;
} rs_bernoulli_sum;

/* A sum of at most this many terms is enumerated; a longer one takes the saddlepoint. */
enum { RS_MOST_ENUMERATED = 10 };

/* log P(sign T > bound), with half of any mass at the bound. `sign` is 1 or -1. */
rs_status rs_bernoulli_sum_log_tail(const rs_bernoulli_sum *sum, double sign, double bound,
                                    double *log_p);

#endif
