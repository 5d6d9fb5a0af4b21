/* The effect of a sum of variants in families. */
#ifndef RS_MODEL_KINDS_GEE_EFFECT_H
#define RS_MODEL_KINDS_GEE_EFFECT_H

#include "model/effects/effect.h"

/* It serves as a member of rs_model_kind. */
rs_status rs_gee_fit_effect(const rs_effect_task *task, rs_effect *effect, rs_arena *arena);

#endif
