#include "assoc/calibration/choice.h"

rs_calibration rs_calibration_for(rs_calibration choice, const rs_model_kind *kind, size_t n)
{
    if (kind->log_tail == NULL) {
        return RS_CALIBRATE_NONE;
    }
    if (choice != RS_CALIBRATE_AUTO) {
        return choice;
    }
    return kind->has_moments && n < RS_SADDLEPOINT_FROM ? RS_CALIBRATE_MOMENTS
                                                        : RS_CALIBRATE_SADDLEPOINT;
}

static const char *name_method(const rs_fitted_trait *fitted_trait)
{
    switch (fitted_trait->calibration) {
    case RS_CALIBRATE_MOMENTS:
        return "moments";
    case RS_CALIBRATE_SADDLEPOINT:
        return "saddlepoint";
    default:
        return fitted_trait->model->kind->log_tail != NULL ? "asymptotic(calibration=none)"
                                                           : "asymptotic";
    }
}

/* The draws are not keyed by the trait's name or place, so that a trait gets the same p-values
 * whichever others are scanned with it. */
rs_status rs_fitted_trait_prepare(rs_fitted_trait *fitted_trait, const rs_null_model *model,
                                  rs_calibration choice, uint64_t seed, rs_arena *arena)
{
    *fitted_trait =
        (rs_fitted_trait){.model = model,
                          .calibration = rs_calibration_for(choice, model->kind, model->n),
                          .seed = seed};
    fitted_trait->method = model->method != NULL ? model->method : name_method(fitted_trait);
    if (fitted_trait->calibration != RS_CALIBRATE_MOMENTS) {
        return RS_OK;
    }
    if (!model->kind->has_moments) {
        return rs_fail(
            RS_BAD_INPUT,
            "--calibration moments does not serve the %s model; give auto, saddlepoint or none",
            model->kind->name);
    }
    rs_random random = rs_random_stream(seed, "bootstrap", 0);
    return rs_bootstrap_draw(&fitted_trait->bootstrap, model, &random, arena);
}

rs_fitted_trait rs_normal_trait(uint64_t seed)
{
    static const rs_model_kind any_kind = {.name = "unknown"};
    static const rs_null_model any_model = {.kind = &any_kind};
    return (rs_fitted_trait){.model = &any_model,
                             .calibration = RS_CALIBRATE_NONE,
                             .method = "asymptotic",
                             .seed = seed};
}
