/* Several weighted sums of the scores's scores, of which most tests beside SKAT are made. */
#ifndef RS_ASSOC_CALIBRATION_SUMS_H
#define RS_ASSOC_CALIBRATION_SUMS_H

#include "assoc/calibration/resample.h"

/* All of it lives in the kernel's arena. */
typedef struct {
    const rs_set_scores *scores;
    bool nested; /* each sum also has the terms of those before it */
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

/* The calibrated p-value of a sum that varies. */
rs_status rs_sums_log_p(const rs_sums *sums, size_t k, rs_alternative alternative, double *log_p);

/* Sum k of each draw, over its standard deviation, for sums that are not nested. */
void rs_sums_standardise(const rs_sums *sums, size_t k, const rs_draws *draws, double *z);

/* Tests the most significant sum, allowing for the search: by their joint normal distribution if
 * they were measured jointly, and else by Bonferroni's bound. The outcome has that sum's effect and
 * its Z^2.
 */
rs_status rs_sums_test_best(const rs_sums *sums, rs_outcome *outcome, size_t *best);

/* The same for the one sum of all the kernel's columns, with its weights. */
rs_status rs_test_weighted_sum(rs_set_scores *scores, rs_outcome *outcome);

#endif
