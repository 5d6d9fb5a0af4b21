/* What --calibration comes to for one trait. */
#ifndef RS_ASSOC_CALIBRATION_CHOICE_H
#define RS_ASSOC_CALIBRATION_CHOICE_H

#include "assoc/fitted_trait.h"

#define RS_EMPIRICAL_METHOD "empirical-saddlepoint"

/* What a choice comes to under a model that gives the distribution of its residuals. For any other
 * it is none, until the fit shows that they are not normal. */
rs_calibration rs_calibration_for(rs_calibration choice, const rs_model_kind *kind);

/* The fitted trait lives in `arena`, and borrows the model. */
rs_status rs_fitted_trait_prepare(rs_fitted_trait *fitted_trait, const rs_null_model *model,
                                  rs_calibration choice, uint64_t seed, rs_arena *arena);

/* For a model that depends on the variants tested: the trait becomes that of their model, and is
 * calibrated as that one needs. */
rs_status rs_fitted_trait_refit(rs_fitted_trait *fitted_trait, rs_null_model *refitted,
                                const rs_carriers *carriers, rs_columns columns, rs_arena *arena);

/* For scores that are taken as normal, when nothing is known of the trait. */
rs_fitted_trait rs_normal_trait(uint64_t seed);

#endif
