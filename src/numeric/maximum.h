/* The tail of the largest of some correlated standard normals. */
#ifndef RS_NUMERIC_MAXIMUM_H
#define RS_NUMERIC_MAXIMUM_H

#include <stdbool.h>

#include "base/arena.h"
#include "base/random.h"

typedef struct {
    size_t count;
    const double *correlation; /* count x count, full */
    bool two_sided;            /* it is the largest in absolute value */
} rs_normal_maximum;

/* A p-value from random draws. */
typedef struct {
    double log_p;
    double relative_error; /* the standard error of p, over p */
    int64_t draws;
} rs_estimate;

/* The chance that any of them passes the bound that each passes with chance exp(log_each). The
 * relative error is at most 1%, and a quarter of that below 0.001, however small the chance. */
rs_status rs_normal_maximum_tail(const rs_normal_maximum *maximum, double log_each,
                                 rs_random *random, rs_estimate *estimate, rs_arena *arena);

#endif
