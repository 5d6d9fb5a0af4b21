/* The distribution of a quantitative trait's residuals, each divided by its standard deviation. */
#ifndef RS_ASSOC_RESIDUALS_H
#define RS_ASSOC_RESIDUALS_H

#include "model/null_model.h"

enum { RS_RESIDUAL_CELLS = 64, RS_MOST_OUTLIERS = 12, RS_MOST_STRATA = 4 };

/* It has mean 0, and variance 1 unless it is of a stratum. The first cells are the outliers: the
 * residuals that are largest in size, one to a cell. Each of the others has the share, mean and
 * variance of the residuals in a range. Cells beyond `count` are zeros. */
typedef struct {
    size_t n, n_outliers, count;
    double share[RS_RESIDUAL_CELLS], mean[RS_RESIDUAL_CELLS], variance[RS_RESIDUAL_CELLS];
} rs_residuals;

void rs_residuals_shape(const rs_null_model *model, double *skewness, double *excess_kurtosis);

/* Whether their skewness, kurtosis or largest value is more than a normal sample's. About one
 * normal trait in 5,000 fails this. */
bool rs_residuals_depart(const rs_null_model *model);

/* Where variances differ, so may shapes, as those of counts do. This divides the samples into
 * strata by weight, and returns their number. Stratum s is above edge[s] and at most edge[s + 1].
 */
size_t rs_residuals_stratify(const rs_null_model *model, double edge[RS_MOST_STRATA + 1]);

/* Of the stratum between two edges, or with NULL of all the samples. */
void rs_residuals_tabulate(rs_residuals *residuals, const rs_null_model *model,
                           const double edge[2]);

/* The mean of all but the outliers. */
double rs_residuals_bulk_mean(const rs_residuals *residuals);

#endif
