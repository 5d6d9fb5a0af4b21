#include "assoc/calibration/choice.h"

#include "assoc/calibration/light_tails.h"

rs_calibration rs_calibration_for(rs_calibration choice, const rs_model_kind *kind)
{
    return kind->log_tail == NULL        ? RS_CALIBRATE_NONE
           : choice == RS_CALIBRATE_AUTO ? RS_CALIBRATE_SADDLEPOINT
                                         : choice;
}

static rs_status take_residuals(rs_fitted_trait *fitted_trait, rs_arena *arena)
{
    rs_residuals *residuals = NULL;
    size_t count = rs_residuals_stratify(fitted_trait->model, fitted_trait->edge);
    RS_TRY(RS_TAKE(arena, residuals, count + (count > 1)));
    rs_residuals_tabulate(residuals, fitted_trait->model, NULL);
    for (size_t s = 0; s < count && count > 1; s++) {
        rs_residuals_tabulate(&residuals[s + 1], fitted_trait->model, fitted_trait->edge + s);
    }
    fitted_trait->calibration = RS_CALIBRATE_SADDLEPOINT;
    fitted_trait->empirical_sums = fitted_trait->model->kind->log_tail == NULL;
    fitted_trait->method =
        fitted_trait->empirical_sums ? RS_EMPIRICAL_METHOD : fitted_trait->method;
    fitted_trait->tilts = true;
    fitted_trait->all_residuals = residuals;
    fitted_trait->residuals = residuals + (count > 1);
    fitted_trait->n_strata = count;
    return RS_OK;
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
    *fitted_trait = (rs_fitted_trait){.model = model,
                                      .calibration = rs_calibration_for(choice, model->kind),
                                      .uncalibrated = choice == RS_CALIBRATE_NONE,
                                      .seed = seed};
    fitted_trait->method = model->method != NULL ? model->method : name_method(fitted_trait);
    fitted_trait->tilts =
        fitted_trait->calibration == RS_CALIBRATE_SADDLEPOINT && model->probability != NULL;
    fitted_trait->light_tailed =
        fitted_trait->calibration == RS_CALIBRATE_SADDLEPOINT && rs_has_light_tails(model);
    if (model->kind->empirical_tail && choice != RS_CALIBRATE_NONE &&
        fitted_trait->calibration != RS_CALIBRATE_MOMENTS && !fitted_trait->light_tailed &&
        rs_residuals_depart(model)) {
        return take_residuals(fitted_trait, arena);
    }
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

rs_status rs_fitted_trait_refit(rs_fitted_trait *fitted_trait, rs_null_model *refitted,
                                const rs_carriers *carriers, rs_columns columns, rs_arena *arena)
{
    const rs_fitted_trait general = *fitted_trait;
    RS_TRY(general.model->kind->refit(refitted, general.model, carriers, columns, arena));
    RS_TRY(rs_fitted_trait_prepare(fitted_trait, refitted,
                                   general.uncalibrated ? RS_CALIBRATE_NONE : RS_CALIBRATE_AUTO,
                                   general.seed, arena));
    fitted_trait->role = general.role;
    return RS_OK;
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
