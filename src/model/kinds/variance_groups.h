/* --variance-groups, which the weighted and the mixed model share. */
#ifndef RS_MODEL_KINDS_VARIANCE_GROUPS_H
#define RS_MODEL_KINDS_VARIANCE_GROUPS_H

#include "model/kinds/spec.h"
#include "model/mixed/mixed_fit.h"

extern const rs_option rs_variance_groups_option;
extern const rs_model_spec rs_weighted_spec;

/* These serve as members of rs_model_spec, whether or not the option is given. */
rs_status rs_variance_groups_request(const rs_model_settings *settings, rs_buffer *requests,
                                     rs_arena *arena);
rs_status rs_variance_groups_check(const rs_model_settings *settings,
                                   const rs_phenotypes *phenotypes);

/* Makes the inputs of a trait, with its groups if it is quantitative and with no relatives. */
rs_status rs_variance_groups_prepare(const rs_model_request *request, bool binary,
                                     rs_mixed_inputs **inputs);

#endif
