#include "run/null_models/report.h"

#include "base/log.h"

static void report_dropped(const rs_trait_models *models, const rs_trait_model *trait)
{
    const rs_covariates *covariates = &models->group[trait->group].covariates;
    for (size_t k = 0; k < models->phenotypes->n_covariates; k++) {
        if (covariates->fate[k] != RS_COVARIATE_KEPT) {
            rs_warn("covariate %s is dropped: it is %s in the %zu samples of trait %s",
                    models->phenotypes->covariates[k].name,
                    covariates->fate[k] == RS_COVARIATE_CONSTANT
                        ? "constant"
                        : "collinear with the covariates before it",
                    covariates->n, trait->source->column.name);
        }
    }
}

static void report_fit(const rs_trait_model *trait, const rs_null_model_options *options)
{
    const rs_null_model *model = &trait->model;
    const rs_trait *source = trait->source;
    const char *name = source->column.name;
    size_t columns = model->covariates->d - 1;
    if (trait->kind->binary) {
        rs_note("trait %s: %s model, %zu cases (%s) and %zu controls (%s), %zu covariate columns",
                name, trait->kind->name, model->n_cases, source->case_label,
                model->n - model->n_cases, source->control_label, columns);
    } else {
        rs_note("trait %s: %s model%s, %zu samples, %zu covariate columns", name, trait->kind->name,
                options->inverse_normal ? " of normal scores" : "", model->n, columns);
    }
    if (model->remark != NULL) {
        rs_note("trait %s: %s", name, model->remark);
    }
    if (model->warning != NULL) {
        rs_warn("trait %s: %s", name, model->warning);
    }
}

void rs_trait_models_report(const rs_trait_models *models, const rs_trait_model *trait,
                            const rs_null_model_options *options, bool first)
{
    const char *name = trait->source->column.name;
    const rs_trait_group *group = &models->group[trait->group];
    if (trait->failure != NULL) {
        rs_warn("trait %s is not tested: %s", name, trait->failure);
        return;
    }
    if (first) {
        report_dropped(models, trait);
    }
    report_fit(trait, options);
    if (options->calibration > RS_CALIBRATE_NONE &&
        trait->prepared.calibration == RS_CALIBRATE_NONE) {
        rs_note("trait %s: --calibration does not apply to the %s model", name, trait->kind->name);
    }
    if (group->collapse_mac > 0) {
        rs_note("trait %s: variants with at most %g minor alleles are collapsed", name,
                group->collapse_mac);
    }
}
