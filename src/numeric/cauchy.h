/* The Cauchy combination of p-values (Liu et al. 2019), which holds in the tail whatever their
 * dependence. */
#ifndef RS_NUMERIC_CAUCHY_H
#define RS_NUMERIC_CAUCHY_H

#include <stdbool.h>
#include <stddef.h>

/* Starts as zeros, but for the first member. */
typedef struct {
    bool uncapped; /* only a p-value of 1, but for rounding, is capped */
    size_t count;
    double weight;
    double sum, log_unit; /* of the weighted terms, in units that keep it from overflowing */
    double last;
} rs_cauchy;

/* tan((1/2 - p) pi), with p capped at 0.99: a p-value of 1 would erase all the others. */
double rs_cauchy_term(double p);

/* A component with no weight is left out. */
void rs_cauchy_add(rs_cauchy *cauchy, double log_p, double weight);

/* There must be a component. One alone is returned as it is. */
double rs_cauchy_log_p(const rs_cauchy *cauchy);

#endif
