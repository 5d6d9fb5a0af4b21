/* What the user is told of each trait's null model. */
#ifndef RS_RUN_NULL_MODELS_REPORT_H
#define RS_RUN_NULL_MODELS_REPORT_H

#include "run/null_models/trait_models.h"

/* It adds to the trait's `warnings`. Dropped covariates are logged only for the `first` fitted
 * trait of a group. */
rs_status rs_trait_models_report(rs_trait_models *models, rs_trait_model *trait,
                                 const rs_null_model_options *options, bool first);

/* Before the fit of a trait that is taken as quantitative: warns of values that suggest otherwise.
 */
void rs_report_values(const char *name, const double *value, size_t n,
                      const rs_null_model_options *options);

#endif
