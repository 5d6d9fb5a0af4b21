/* GSU's p-value from permutations of the samples in the traits' adjusted similarity. */
#ifndef RS_ASSOC_SIMILARITY_PERMUTATION_H
#define RS_ASSOC_SIMILARITY_PERMUTATION_H

#include "assoc/similarity/comparison.h"

/* The outcome comes with its statistic and, if there are covariates, its asymptotic p-value. A draw
 * touches only the carriers, so it sees the genetic similarity unadjusted. It is a hit when its own
 * asymptotic p-value is no larger than that one. Without covariates the test is exact. */
rs_status rs_permute_joint(const rs_comparison *comparison, const rs_fitted_trait *fitted_trait,
                           rs_outcome *outcome);

#endif
