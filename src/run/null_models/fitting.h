/* The fit of one trait. With polygenic predictions, it is done again for each chromosome. */
#ifndef RS_RUN_NULL_MODELS_FITTING_H
#define RS_RUN_NULL_MODELS_FITTING_H

#include "run/null_models/trait_models.h"

/* Fits the trait's `given` values; with predictions, for the first chromosome of their file. */
rs_status rs_trait_model_fit(rs_trait_models *models, rs_trait_model *trait,
                             const rs_null_model_options *options);

/* In place of a chromosome, the models as they were first fitted. */
enum { RS_FIRST_FIT = -1 };

/* Makes the models those for the sets of one chromosome, which their predictions must have. It does
 * nothing without predictions, and says nothing. */
rs_status rs_trait_models_turn_to(rs_trait_models *models, const rs_contigs *contigs,
                                  int32_t contig, const rs_null_model_options *options);

#endif
