/* The distribution of a weighted sum of independent chi-square variables. */
#ifndef RS_NUMERIC_MIXTURE_H
#define RS_NUMERIC_MIXTURE_H

#include <stddef.h>

#include "base/error.h"

typedef struct {
    size_t count;
    const double *weight; /* of either sign; zeros are ignored */
    const double *df;     /* real and positive; NULL when every term has one degree of freedom */
} rs_mixture;

/* log P(Q > q), with relative accuracy in P however small it is. Fails with RS_NUMERIC. */
rs_status rs_mixture_log_tail(const rs_mixture *mixture, double q, double *log_p);

#endif
