/* What --calibration comes to for one trait. */
#ifndef RS_ASSOC_CALIBRATION_CHOICE_H
#define RS_ASSOC_CALIBRATION_CHOICE_H

#include "assoc/fitted_trait.h"

/* `auto` is the moments below this many samples, for a model that has them, else the saddlepoint.
 */
enum { RS_SADDLEPOINT_FROM = 2000 };

/* Under the saddlepoint, variants with at most this many minor alleles are collapsed by default. */
enum { RS_ULTRA_RARE_MAC = 10 };

/* What a choice comes to. A model with no saddlepoint is never adjusted. */
rs_calibration rs_calibration_for(rs_calibration choice, const rs_model_kind *kind, size_t n);

/* The fitted trait lives in `arena`, and borrows the model. */
rs_status rs_fitted_trait_prepare(rs_fitted_trait *fitted_trait, const rs_null_model *model,
                                  rs_calibration choice, uint64_t seed, rs_arena *arena);

/* For scores that are taken as normal, when nothing is known of the trait. */
rs_fitted_trait rs_normal_trait(uint64_t seed);

#endif
