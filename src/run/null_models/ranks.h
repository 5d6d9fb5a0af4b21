/* What the tests of similarity need of the fitted traits. */
#ifndef RS_RUN_NULL_MODELS_RANKS_H
#define RS_RUN_NULL_MODELS_RANKS_H

#include "run/null_models/trait_models.h"

typedef struct {
    rs_similarity_settings settings;
    rs_calibration calibration; /* as it was asked for */
    bool permutes, quiet;
} rs_rank_options;

/* For WU-SEQ: gives each trait the linear model of its ranks, if that can be fitted. */
rs_status rs_trait_models_rank(rs_trait_models *models, const rs_rank_options *options);

/* For GSU: sets `joint`, on the samples that have every trait. It is collective when there is a
 * reducer. */
rs_status rs_trait_models_join(rs_trait_models *models, const rs_rank_options *options,
                               const rs_kernel_reducer *reducer);

#endif
