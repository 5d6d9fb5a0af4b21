/* Firth's logistic regression on every sample and covariate. It takes a pass over them all at each
 * step, so it is kept for the few results that need it. */
#ifndef RS_MODEL_EFFECTS_FULL_FIRTH_H
#define RS_MODEL_EFFECTS_FULL_FIRTH_H

#include "model/effects/effect.h"

/* Replaces the short fit of studies.h where the effect is so large that the two could differ. */
rs_status rs_refine_by_full_firth(const rs_effect_task *task, rs_effect *effect, rs_arena *arena);

#endif
