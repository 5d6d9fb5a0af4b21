#include "run/null_models/residuals.h"

#include <math.h>
#include <string.h>

#include <gsl/gsl_statistics_double.h>

#include "assoc/residuals.h"
#include "model/basis.h"

const char *rs_variance_finding_name(rs_variance_finding finding)
{
    static const char *const names[] = {[RS_VARIANCE_EQUAL] = "equal",
                                        [RS_VARIANCE_MODELLED] = "modelled",
                                        [RS_VARIANCE_IGNORED] = "ignored"};
    return names[finding];
}

rs_status rs_covariate_values_of(rs_covariate_values *values, const rs_phenotypes *phenotypes,
                                 const rs_cohort *cohort, rs_arena *arena)
{
    const double **column = NULL;
    RS_TRY(RS_TAKE(arena, column, phenotypes->n_covariates));
    for (size_t k = 0; k < phenotypes->n_covariates; k++) {
        column[k] = phenotypes->covariates[k].value;
    }
    *values = (rs_covariate_values){column, phenotypes->n_covariates, cohort->genotyped};
    return RS_OK;
}

/* Samples with the same trait and covariates must tie, so rounding errors are dropped first. */
rs_status rs_normalise_residuals(double *value, const rs_covariates *covariates, rs_arena *arena)
{
    rs_arena_mark mark = rs_arena_save(arena);
    rs_null_model first;
    RS_TRY(rs_null_model_fit(&first, &rs_linear_model, value, covariates, NULL, arena));
    for (size_t i = 0; i < first.n; i++) {
        value[i] = round(first.residual[i] / sqrt(first.scale) * 0x1p30);
    }
    rs_arena_release(arena, mark);
    return rs_inverse_normal(value, first.n, arena);
}

static rs_status find_sd_ratio(const double *variance, size_t n, double *ratio, rs_arena *arena)
{
    rs_arena_mark mark = rs_arena_save(arena);
    double *copy = NULL;
    RS_TRY(RS_TAKE(arena, copy, n));
    memcpy(copy, variance, n * sizeof *copy);
    double low = gsl_stats_select(copy, 1, n, n / 100);
    *ratio = sqrt(gsl_stats_select(copy, 1, n, n - 1 - n / 100) / low);
    rs_arena_release(arena, mark);
    return RS_OK;
}

static rs_status examine_variances(rs_residual_findings *findings, rs_null_model *model,
                                   rs_covariate_values values, bool adjusts, rs_arena *arena)
{
    rs_arena_mark mark = rs_arena_save(arena);
    rs_variances variances;
    RS_TRY(rs_variances_fit(&variances, model->residual, model->covariates, values, arena));
    findings->variance_p = fmax(exp(variances.log_p), 1e-300);
    if (variances.relative == NULL) {
        findings->variance = RS_VARIANCE_EQUAL;
        return RS_OK;
    }
    RS_TRY(find_sd_ratio(variances.relative, model->n, &findings->sd_ratio, arena));
    if (!adjusts) {
        findings->variance = RS_VARIANCE_IGNORED;
        rs_arena_release(arena, mark);
        return RS_OK;
    }
    findings->variance = RS_VARIANCE_MODELLED;
    model->weight = variances.relative;
    return rs_null_model_sandwich(model, arena);
}

rs_status rs_examine_residuals(rs_residual_findings *findings, rs_null_model *model,
                               rs_covariate_values values, bool adjusts, rs_arena *arena)
{
    *findings = (rs_residual_findings){NAN, NAN, RS_VARIANCE_UNTESTED, NAN, NAN};
    if (model->kind->binary || model->residual == NULL || isnan(model->residual_variance)) {
        return RS_OK;
    }
    if (model->kind == &rs_linear_model && model->d > 1) {
        RS_TRY(examine_variances(findings, model, values, adjusts, arena));
    }
    rs_residuals_shape(model, &findings->skew, &findings->excess_kurtosis);
    return RS_OK;
}
