/* Probit regression (Tang 2014, 3.2). The residual is the signed inverse Mills ratio, and the
 * weight is the expected information. */
#include <math.h>

#include "model/kinds/binary.h"
#include "numeric/tails.h"
#include "numeric/truncated_normal.h"

static double liability_of(double cases, double controls)
{
    return rs_normal_quantile(cases / (cases + controls));
}

static rs_link_point probit_at(double liability, bool is_case)
{
    double z = fabs(liability), small = 0.5 * erfc(z * M_SQRT1_2);
    double unlikely = rs_normal_hazard(z, small), likely = unlikely * small / (1 - small);
    double residual = (is_case ? 1 : -1) * (is_case == (liability > 0) ? likely : unlikely);
    return (rs_link_point){.probability = liability > 0 ? 1 - small : small,
                           .slope = likely + unlikely,
                           .residual = residual,
                           .weight = likely * unlikely,
                           .curvature = residual * (residual + liability),
                           .bias = -liability / 2};
}

static rs_status fit_probit(rs_null_model *model, rs_arena *arena)
{
    static const rs_link link = {.predictor = liability_of, .at = probit_at};
    return rs_binary_fit(model, &link, arena);
}

static void draw_probit(const rs_null_model *model, size_t sample, rs_random *random,
                        double *residual, size_t count)
{
    double p = model->probability[sample];
    for (size_t k = 0; k < count; k++) {
        residual[k] = model->slope[sample] * ((rs_random_uniform(random) < p) - p);
    }
}

const rs_model_kind rs_probit_model = {.name = "probit",
                                       .binary = true,
                                       .ordinary = true,
                                       .lean = true,
                                       .has_moments = true,
                                       .fit = fit_probit,
                                       .log_tail = rs_binary_log_tail,
                                       .draw = draw_probit,
                                       .fourth_cumulant = rs_binary_fourth_cumulant};
