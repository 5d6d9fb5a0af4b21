/* From the options and the columns of a design to the kind of each trait's model, and its inputs.
 */
#ifndef RS_RUN_PANEL_DESIGN_H
#define RS_RUN_PANEL_DESIGN_H

#include "run/panel.h"

/* Refuses a model without its columns, and columns or options without their model. */
rs_status rs_design_check(const rs_phenotypes *phenotypes, const rs_panel_options *options);

/* `included` says which of the genotyped samples are analysed. */
const rs_model_kind *rs_design_kind(const rs_phenotypes *phenotypes, const rs_trait *trait,
                                    const bool *included, const rs_panel_options *options);

/* Whether a genotyped sample has all that the design needs for this trait. */
bool rs_design_has(const rs_design_columns *design, const rs_trait *trait, size_t sample);

/* Sets the trait's `inputs`, and may change its values, which are those of its group's samples. */
rs_status rs_design_prepare(rs_panel *panel, rs_panel_trait *trait, const rs_panel_options *options,
                            double *value);

#endif
