/* The fitted effect of a sum of variants on a trait, under any null model. */
#ifndef RS_MODEL_EFFECTS_EFFECT_H
#define RS_MODEL_EFFECTS_EFFECT_H

#include "model/combination.h"
#include "model/effects/odds.h"

struct rs_effect_task {
    const rs_null_model *model;
    const rs_combination *sum; /* it has a carrier; its loading is not used */
    double score, variance;    /* the sum's U and scale V, which is positive */
    bool with_interval;
};

/* In the trait's units, or as the log of an odds or hazard ratio, for one unit of the sum. An
 * effect that cannot be fitted is NaN, and no failure. */
rs_status rs_fit_effect(const rs_effect_task *task, rs_effect *effect, rs_arena *arena);

/* The same, but on the scale of the model's coefficients. That differs only under a probit link. */
rs_status rs_fit_coefficient(const rs_effect_task *task, rs_effect *effect, rs_arena *arena);

/* For the models. The first fits a response whose score and variance are the task's. */
rs_status rs_fit_response(const rs_effect_task *task, rs_study_response *response,
                          rs_effect *effect, rs_arena *arena);

/* Fits a log odds ratio from each sample's `risk`, which `model->risks` tabulates, when the model's
 * own scores are not those of a logistic regression. The covariates leave the share `left` of the
 * information, and the design multiplies the variance by `dispersion`. */
rs_status rs_fit_odds_ratio(const rs_effect_task *task, const double *risk, double left,
                            double dispersion, rs_effect *effect, rs_arena *arena);

#endif
