/* A test's genetic variables (Tang 2014, 4.2), study by study. Each is a weighted sum of variants,
 * and a study holds only those that it has. */
#ifndef RS_META_VARIABLES_H
#define RS_META_VARIABLES_H

#include "meta/scores_by_study.h"

/* With C a covariance matrix: tr C, 1'C1, tr CC, 1'CC1 and (1'C1)^2. Those of several studies are
 * summed. */
typedef struct {
    double trace, total, squares, row_squares, total_square;
} rs_sizes;

typedef struct {
    size_t study;
    size_t count;
    size_t *variable; /* of each of its rows */
    double *score;
    double *matrix; /* count x count: the covariance C, until it is replaced by its root */
    rs_sizes sizes;
} rs_part;

typedef struct {
    size_t count;
    double unit;   /* scores have been divided by it, so that they are not far from 1 */
    rs_part *part; /* for each study in which anything varies */
    size_t n_parts;
    rs_sizes sizes;
    size_t n_rows; /* of all parts */
} rs_variables;

/* Variant a enters variable[a] with weight[a]. */
typedef struct {
    size_t count;
    const size_t *variable; /* NULL: each variant is a variable */
    const double *weight;   /* NULL: ones */
    bool pooled;            /* the studies are summed into one */
} rs_recipe;

/* A variable whose variance cancels in a study has zeros there. */
rs_status rs_variables_build(rs_variables *variables, const rs_scores_by_study *by_study,
                             const rs_recipe *recipe);

/* The variants with their weights, and the sum of those. */
rs_status rs_weighted_variants(rs_variables *variables, const rs_scores_by_study *by_study,
                               bool pooled);
rs_status rs_weighted_burden(rs_variables *variables, const rs_scores_by_study *by_study);

/* For y normal, Q(rho) = (1 - rho) y'y + rho (1'y)^2. The mean and the variance of the studies'
 * sum of it. */
double rs_sizes_mean(const rs_sizes *sizes, double rho);
double rs_sizes_variance(const rs_sizes *sizes, double rho);

/* Whether 1'y has any variance. */
bool rs_sizes_burden_varies(const rs_sizes *sizes);

#endif
