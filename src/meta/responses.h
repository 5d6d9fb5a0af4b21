/* How a study's trait responds to an effect, as far as its saved scores tell. */
#ifndef RS_META_RESPONSES_H
#define RS_META_RESPONSES_H

#include "meta/effects.h"

/* What the effect is, for which a study's U is the score. */
typedef enum { RS_OF_MEANS, RS_OF_ODDS, RS_OF_HAZARDS, RS_OF_ANOTHER_LINK } rs_effect_scale;

rs_effect_scale rs_effect_scale_of(const rs_study_scores *study);

/* The mean risk of the carriers of variant j in study k, whose trait is binary. */
double rs_carriers_risk(const rs_meta_sum *sum, size_t k, size_t j);

/* Completes a response of study k that has its score and variance. */
rs_status rs_meta_response(rs_study_response *response, const rs_meta_sum *sum, size_t k);

#endif
