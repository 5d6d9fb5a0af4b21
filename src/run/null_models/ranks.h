/* What the tests of similarity need of a fitted panel's traits. */
#ifndef RS_RUN_NULL_MODELS_RANKS_H
#define RS_RUN_NULL_MODELS_RANKS_H

#include "run/null_models/trait_models.h"

/* For WU-SEQ: gives each trait the linear model of its ranks, if that can be fitted. */
rs_status rs_trait_models_rank(rs_trait_models *models, rs_rank_scores scores, bool quiet);

/* For GSU: sets `joint`, on the samples that have every trait. It is collective when there is a
 * reducer. */
rs_status rs_trait_models_join(rs_trait_models *models, const rs_similarity_settings *settings,
                               const rs_kernel_reducer *reducer, bool quiet);

/* After either: warns of each trait whose variance depends on the covariates, and unless the tests
 * permute, of each whose ties leave its scores with heavy tails. */
rs_status rs_trait_models_check_assumptions(rs_trait_models *models, bool permutes);

#endif
