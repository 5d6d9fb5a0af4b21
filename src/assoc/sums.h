/* Several weighted sums of a set's scores, of which most tests beside SKAT are made. */
#ifndef RS_ASSOC_SUMS_H
#define RS_ASSOC_SUMS_H

#include "assoc/set_scores.h"

/* All of it lives in the kernel's arena. */
typedef struct {
    const rs_set_scores *scores;
    bool nested; /* each sum also has the terms of those before it in its pass */
    size_t count, n_terms;
    size_t *start;          /* count + 1 places among the terms */
    size_t *place, *column; /* of each term, among the kernel's columns and in G */
    double *weight;

    /* Once they are measured, on the scale of U: */
    double *score, *variance; /* 0 for a sum that does not vary */
    size_t n_varying;
    double *covariance; /* count x count, when it was asked for */
} rs_sums;

/* Makes room for the terms, which go through the kernel's columns at most `passes` times. A pass
 * takes each column once, in any order, and only the last may leave some out. */
rs_status rs_sums_begin(rs_sums *sums, const rs_set_scores *scores, size_t passes);
void rs_sums_add_term(rs_sums *sums, size_t place, double weight);
void rs_sums_end_sum(rs_sums *sums); /* does nothing when there is no new term */

/* Nested sums must be measured `jointly`, which gives their covariance too. */
rs_status rs_sums_measure(rs_sums *sums, bool jointly);

/* One sum for each of the kernel's columns, measured. */
rs_status rs_sums_of_columns(rs_sums *sums, const rs_set_scores *scores, bool jointly);

/* The one sum of all the kernel's columns, with its weights, measured. */
rs_status rs_sums_of_all(rs_sums *sums, const rs_set_scores *scores);

/* The first of all the terms of sum k. */
static inline size_t rs_sums_first_term(const rs_sums *sums, size_t k)
{
    size_t own = sums->start[k];
    return sums->nested ? own - own % sums->scores->kernel->columns.count : own;
}

/* Whether it has the terms of the sum before it. */
static inline bool rs_sums_continues(const rs_sums *sums, size_t k)
{
    return rs_sums_first_term(sums, k) < sums->start[k];
}

rs_contrast rs_sums_contrast(const rs_sums *sums, size_t k);

#endif
