/* Least squares. V does not depend on the trait, so traits with the same samples share it. */
#include <math.h>

#include "model/basis.h"
#include "numeric/linear.h"

static rs_status fit_linear(rs_null_model *model, rs_arena *arena)
{
    size_t n = model->n, d = model->d;
    double *residual = NULL, *coefficient = NULL;
    RS_TRY(RS_TAKE(arena, residual, n));
    RS_TRY(RS_TAKE(arena, coefficient, d));

    /* Taking a typical value away first keeps the digits of a trait that lies far from zero. */
    double origin = model->trait[0];
    for (size_t i = 0; i < n; i++) {
        residual[i] = model->trait[i] - origin;
    }
    double total = rs_dot(residual, residual, n);
    rs_covariates_cross(model->covariates, residual, coefficient);
    rs_covariates_add_product(model->covariates, coefficient, -1, residual);
    coefficient[0] += origin * sqrt((double)n);

    double left = rs_dot(residual, residual, n), variance = left / (double)(n - d);
    if (!isfinite(total) || (left > 0 && !isfinite(1 / variance))) {
        return rs_fail(RS_BAD_INPUT, "its values are too large or too small to square; rescale it");
    }
    if (!(left > 1e-20 * total)) {
        return rs_fail(RS_BAD_INPUT, "the covariates explain it completely");
    }
    for (size_t i = 0; i < n; i++) {
        residual[i] /= variance;
    }
    model->residual = residual;
    model->scale = 1 / variance;
    model->residual_variance = variance;
    model->fit = "least-squares";
    RS_TRY(rs_null_model_set_basis(model, NULL, arena));
    return rs_null_model_summarise(model, coefficient, NULL, variance, arena);
}

/* Under unequal variances: another sample's residual, rescaled to this one's variance. */
static void draw(const rs_null_model *model, size_t sample, rs_random *random, double *residual,
                 size_t count)
{
    for (size_t k = 0; k < count; k++) {
        size_t other = rs_random_below(random, model->n);
        double ratio = rs_sample_weight(model, sample) / rs_sample_weight(model, other);
        residual[k] = model->residual[other] * sqrt(ratio);
    }
}

const rs_model_kind rs_linear_model = {.name = "linear",
                                       .ordinary = true,
                                       .exchangeable = true,
                                       .empirical_tail = true,
                                       .lean = true,
                                       .fit = fit_linear,
                                       .draw = draw};
