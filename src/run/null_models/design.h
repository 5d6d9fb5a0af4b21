/* From the options and the columns of a design to the kind of each trait's model, and its inputs.
 */
#ifndef RS_RUN_NULL_MODELS_DESIGN_H
#define RS_RUN_NULL_MODELS_DESIGN_H

#include "run/null_models/trait_models.h"

/* Refuses a model without its columns, and columns or options without their model. */
rs_status rs_design_check(const rs_phenotypes *phenotypes, const rs_null_model_options *options);

/* `included` says which of the genotyped samples are analysed. */
const rs_model_kind *rs_design_kind(const rs_phenotypes *phenotypes, const rs_trait *trait,
                                    const bool *included, const rs_null_model_options *options);

/* Whether a genotyped sample has all that the design needs for this trait. */
bool rs_design_has(const rs_design_columns *design, const rs_trait *trait, size_t sample);

/* Sets the trait's `inputs`, and may change its values, which are those of its group's samples. */
rs_status rs_design_prepare(rs_trait_models *models, rs_trait_model *trait,
                            const rs_null_model_options *options, double *value);

#endif
