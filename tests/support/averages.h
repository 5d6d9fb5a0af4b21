/* Compares the mean of independent random values with theory. */
#ifndef TESTS_SUPPORT_AVERAGES_H
#define TESTS_SUPPORT_AVERAGES_H

#include "support/testing.h"

typedef struct {
    double count, sum, squares;
} average;

static inline void average_add(average *a, double value)
{
    a->count++;
    a->sum += value;
    a->squares += value * value;
}

static inline double average_error(average a)
{
    return sqrt((a.squares - a.sum * a.sum / a.count) / (a.count - 1) / a.count);
}

/* Within four standard errors, and one of those must be at most `precision`. */
#define assert_mean(a, expected, precision)                                                        \
    assert_that(fabs((a).sum / (a).count - (expected)) <= 4 * average_error(a) &&                  \
                    average_error(a) <= (precision),                                               \
                "%s is %g +- %g, expected %g", #a, (a).sum / (a).count, average_error(a),          \
                (double)(expected))

#endif
