/* The tests that compare how alike samples are in their genotypes and in their traits. They take
 * no scores from the null model, and no weights or collapsing from the subset. */
#ifndef RS_ASSOC_SIMILARITY_COMPARISON_H
#define RS_ASSOC_SIMILARITY_COMPARISON_H

#include "assoc/analysis.h"
#include "assoc/similarity/genetic.h"
#include "numeric/spectrum.h"

/* One test of one subset, for the fitted traits that have the same covariates and variances. */
typedef struct {
    const rs_analysis *analysis;
    rs_genetic *genetic;
    rs_null_model plain;      /* least squares on those covariates, with those variances */
    rs_projection projection; /* of the genetic columns, under that */
    rs_columns every;         /* of them */
    rs_power_sums powers;     /* of the spectrum */
    rs_arena *arena;

    /* The rest is set by the test's `prepare`. */
    rs_mixture spectrum;   /* of its genetic matrix */
    double unit;           /* about the size of an entry of that matrix */
    double shift;          /* for WU-SEQ: 1 - c */
    double *diagonal;      /* for GSU: that of rs_genetic_diagonal */
    rs_mixture unadjusted; /* for GSU's permutations: the spectrum without the covariates */
} rs_comparison;

struct rs_comparer {
    /* Ranks that are at a set together must make the same collective calls in it. */
    rs_status (*prepare)(rs_comparison *comparison);
    /* Fills in an outcome that starts as RS_TESTED. */
    rs_status (*run)(const rs_comparison *comparison, const rs_fitted_trait *fitted_trait,
                     rs_outcome *outcome);
};

/* The `objection` of these tests. */
const char *rs_comparison_objection(const rs_null_model *model);

/* Writes the outcomes of these tests for one subset, as rs_analysis_run lays them out. */
void rs_compare(const rs_analysis *analysis, size_t subset, rs_outcome *outcome, rs_arena *arena);

/* Raises the demand to what these tests need for some variants. */
rs_status rs_comparison_demand(const rs_analysis *analysis, rs_columns variants, size_t n,
                               rs_demand *demand, rs_arena *arena);

/* The rest is for the tests. This sets the three members that follow from a linear model. */
rs_status rs_comparison_project(rs_comparison *comparison, const rs_null_model *plain);

/* What resampling needs, but for the kernel and the projection. */
rs_set_scores rs_comparison_scores(const rs_comparison *comparison,
                                   const rs_fitted_trait *fitted_trait);

/* Collective with a reducer: the eigenvalues of a matrix. `so_far` is how the steps before it went,
 * and the matrix is not looked at after a failure. */
rs_status rs_comparison_solve(const rs_comparison *comparison, rs_status so_far,
                              const rs_symmetric *matrix, double **values);

/* Against levels: whether a statistic is so near the mean of the mixture with these power sums that
 * a lower bound on its p-value will do. */
bool rs_comparison_is_plainly_null(const rs_comparison *comparison, rs_power_sums powers, double q,
                                   double *log_least);

#endif
