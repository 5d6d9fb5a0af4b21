/* Null models whose covariance has variance components: a residual variance for each group of
 * samples, and a random effect that follows kinship. */
#ifndef RS_MODEL_MIXED_MIXED_FIT_H
#define RS_MODEL_MIXED_MIXED_FIT_H

#include "input/tables/kinship.h"
#include "model/mixed/covariance.h"

/* The `inputs` of these models. K comes from the first of its three sources that is not NULL. */
typedef struct {
    const rs_cohort *cohort;
    const rs_names *samples; /* NULL for simulated ones */
    rs_covariance_source *dense;
    rs_kinships kinships;
    const uint32_t *family; /* K is 1 within each */
    size_t n_families;
    const uint32_t *group; /* of each sample's residual variance, or NULL */
    rs_list group_names;
} rs_mixed_inputs;

/* A member of rs_model_kind. When nothing is left of the components but one residual variance, the
 * model becomes a linear or a logistic one. */
rs_status rs_mixed_fit(rs_null_model *model, rs_arena *arena);

#endif
