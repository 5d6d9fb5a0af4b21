/* A standard normal that is seen only up to `low` and from `high` on. One of the two may be
 * infinite. */
#ifndef RS_NUMERIC_TRUNCATED_NORMAL_H
#define RS_NUMERIC_TRUNCATED_NORMAL_H

#include <stddef.h>

/* The density at z over the upper tail there, which is given and may have underflowed. */
double rs_normal_hazard(double z, double tail);

typedef struct {
    double log_mass;                      /* of the two tails together */
    double upper_share;                   /* of that mass */
    double mean, variance, third, fourth; /* cumulants */
} rs_truncated_normal;

rs_truncated_normal rs_truncated_normal_of(double low, double high);

/* Replaces probabilities by their quantiles. */
void rs_truncated_normal_quantiles(const rs_truncated_normal *law, double *value, size_t count);

#endif
