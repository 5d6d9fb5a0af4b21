/* A running sum for each of RS_LANES draws. In plain loops the compiler vectorises across the terms
 * instead of the lanes, which is several times slower. Every width gives the same bits. */
#ifndef RS_NUMERIC_LANE_SUMS_H
#define RS_NUMERIC_LANE_SUMS_H

#include "numeric/lanes.h"

typedef double rs_four __attribute__((vector_size(32), aligned(8), may_alias));

/* Starts as zeros. */
typedef struct {
    rs_four a, b, c, d;
} rs_lane_sum;
_Static_assert(sizeof(rs_lane_sum) == RS_LANES * sizeof(double), "there is a sum for each lane");

/* Adds `factor` times each of RS_LANES terms, or times its square. */
RS_INLINE void rs_lanes_add(rs_lane_sum *sum, double factor, const double *term)
{
    const rs_four *x = (const rs_four *)term;
    sum->a += factor * x[0];
    sum->b += factor * x[1];
    sum->c += factor * x[2];
    sum->d += factor * x[3];
}

RS_INLINE void rs_lanes_add_square(rs_lane_sum *sum, double factor, const double *term)
{
    const rs_four *x = (const rs_four *)term;
    sum->a += factor * x[0] * x[0];
    sum->b += factor * x[1] * x[1];
    sum->c += factor * x[2] * x[2];
    sum->d += factor * x[3] * x[3];
}

RS_INLINE void rs_lanes_store(const rs_lane_sum *sum, double *value)
{
    rs_four *x = (rs_four *)value;
    x[0] = sum->a;
    x[1] = sum->b;
    x[2] = sum->c;
    x[3] = sum->d;
}

/* 1 when x > 0, else 0, with no branch. */
RS_INLINE double rs_lane_positive(double x)
{
    return rs_lane_real(rs_lane_bits(1) & rs_lane_negative(0 - x));
}

#endif
