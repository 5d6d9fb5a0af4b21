/* Logistic regression. */
#include <math.h>

#include "model/kinds/binary.h"

static double log_odds_of(double cases, double controls)
{
    return log(cases / controls);
}

static rs_link_point logit_at(double log_odds, bool is_case)
{
    double odds = exp(-fabs(log_odds)), large = 1 / (1 + odds), small = odds * large;
    double p = log_odds > 0 ? large : small, q = log_odds > 0 ? small : large;
    return (rs_link_point){.probability = p,
                           .slope = 1,
                           .residual = is_case ? q : -p,
                           .weight = p * q,
                           .curvature = p * q,
                           .bias = 0.5 - p};
}

const rs_link rs_logit_link = {.canonical = true, .predictor = log_odds_of, .at = logit_at};

static rs_status fit_logistic(rs_null_model *model, rs_arena *arena)
{
    return rs_binary_fit(model, &rs_logit_link, arena);
}

const rs_model_kind rs_logistic_model = {.name = "logistic",
                                         .binary = true,
                                         .ordinary = true,
                                         .lean = true,
                                         .has_moments = true,
                                         .draws_cases = true,
                                         .fit = fit_logistic,
                                         .log_tail = rs_binary_log_tail,
                                         .fourth_cumulant = rs_binary_fourth_cumulant};
