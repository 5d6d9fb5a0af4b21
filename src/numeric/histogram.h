/* A distribution as a few cells, each with the chance, mean and variance of the values in it. The
 * mean and variance of the whole are therefore exact, and a value that has a cell to itself stays
 * an atom. All take their memory from `arena`, and leave out what has a chance under
 * exp(log_least). */
#ifndef RS_NUMERIC_HISTOGRAM_H
#define RS_NUMERIC_HISTOGRAM_H

#include <math.h>

#include "base/arena.h"

typedef struct {
    size_t count;
    double *log_chance, *mean, *variance;
} rs_histogram;

/* The number of successes in independent trials, less its mean. */
rs_status rs_histogram_of_trials(rs_histogram *histogram, const double *probability, size_t n,
                                 double log_least, rs_arena *arena);

rs_status rs_histogram_of_normal(rs_histogram *histogram, double log_least, rs_arena *arena);

/* The sum of two independent values of mean zero, in at most `cells` cells. */
rs_status rs_histogram_of_sum(rs_histogram *sum, const rs_histogram *a, const rs_histogram *b,
                              size_t cells, double log_least, rs_arena *arena);

/* factor (value - origin). It shares the chances of `plain`. */
rs_status rs_histogram_scaled(rs_histogram *scaled, const rs_histogram *plain, double origin,
                              double factor, rs_arena *arena);

/* Cells are of equal width on this scale of a standardised value: narrow near the mean, and wide in
 * a long tail. */
static inline double rs_histogram_scale(double z)
{
    return copysign(sqrt(fabs(z) + 1) - 1, z);
}

#endif
