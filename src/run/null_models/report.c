#include "run/null_models/report.h"

#include <math.h>
#include <stdio.h>

#include "base/log.h"

/* A trait with more values than this is plainly not binary. */
enum { MOST_CODES = 7 };

typedef struct {
    size_t count; /* MOST_CODES + 1 when there are more */
    double value[MOST_CODES + 1];
    size_t samples[MOST_CODES + 1];
} value_counts;

static value_counts count_values(const double *value, size_t n)
{
    value_counts counts = {0};
    for (size_t i = 0; i < n && counts.count <= MOST_CODES; i++) {
        size_t k = 0;
        while (k < counts.count && counts.value[k] != value[i]) {
            k++;
        }
        counts.count += k == counts.count;
        counts.value[k] = value[i];
        counts.samples[k]++;
    }
    return counts;
}

/* Biobanks write "do not know" and "prefer not to answer" as -1, -3, 9 and the like. A trait that
 * goes on to the next whole number is a count or a scale instead. */
static bool report_stray_codes(const char *name, const value_counts *counts, size_t n, int control)
{
    char codes[MOST_CODES * 16] = "";
    size_t length = 0, n_usual = 0, strays = 0;
    for (size_t k = 0; k < counts->count; k++) {
        double value = counts->value[k];
        if (value == control + 2 || (value == 0 && control == 1)) {
            return false;
        }
        if (value == control || value == control + 1) {
            n_usual++;
        } else {
            strays += counts->samples[k];
            length += (size_t)snprintf(codes + length, sizeof codes - length, "%s%g",
                                       length > 0 ? "," : "", value);
        }
    }
    if (n_usual < 2 || 3 * strays > n) {
        return false;
    }
    rs_warn("trait %s is %d or %d in all but %zu samples, which have %s, so it is fitted as "
            "quantitative; if it is binary and those codes mean no answer, give --missing=%s",
            name, control, control + 1, strays, codes, codes);
    return true;
}

void rs_report_values(const char *name, const double *value, size_t n,
                      const rs_null_model_options *options)
{
    value_counts counts = count_values(value, n);
    if (counts.count > MOST_CODES || rs_model_spec_of(&options->model)->refuses_ranks != NULL) {
        return;
    }
    if (counts.count == 2 && rs_model_is(&options->model, "auto")) {
        rs_warn("trait %s has two values in the samples analysed but more in its table, so it is "
                "taken as quantitative; if it is binary, give the others to --missing",
                name);
    }
    if (counts.count > 2 && !report_stray_codes(name, &counts, n, 0)) {
        (void)report_stray_codes(name, &counts, n, 1);
    }
}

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

static void report_residuals(const rs_trait_model *trait)
{
    const rs_residual_findings *found = &trait->findings;
    const char *name = trait->source->column.name;
    if (isnan(found->skew)) {
        return;
    }
    char variance[160] = "";
    if (found->variance == RS_VARIANCE_EQUAL) {
        (void)snprintf(variance, sizeof variance, ", no evidence of unequal variance (p = %.2g)",
                       found->variance_p);
    } else if (found->variance != RS_VARIANCE_UNTESTED) {
        (void)snprintf(variance, sizeof variance,
                       ", unequal variance (p = %.2g; the SD differs %.3g-fold with the "
                       "covariates), which is %s",
                       found->variance_p, found->sd_ratio,
                       found->variance == RS_VARIANCE_MODELLED ? "modelled" : "ignored");
    }
    rs_note("trait %s: residuals have skew %.2f, excess kurtosis %.2f%s; p-values: %s", name,
            found->skew, found->excess_kurtosis, variance, trait->prepared.method);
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
                options->inverse_normal             ? " of normal scores"
                : options->inverse_normal_residuals ? " of the residuals' normal scores"
                                                    : "",
                model->n, columns);
    }
    report_residuals(trait);
    if (model->remark != NULL) {
        rs_note("trait %s: %s", name, model->remark);
    }
    if (model->warning != NULL) {
        rs_warn("trait %s: %s", name, model->warning);
    }
}

static void report_trait(const rs_trait_models *models, const rs_trait_model *trait,
                         const rs_null_model_options *options, bool first)
{
    const char *name = trait->source->column.name;
    const rs_trait_group *group = &models->group[trait->group];
    if (trait->failure != NULL) {
        rs_warn("trait %s is not tested: %s", name, trait->failure);
        return;
    }
    rs_log_level level = rs_log_only_from(RS_SILENCE);
    rs_log_only_from(first ? level : RS_SILENCE);
    report_dropped(models, trait);
    rs_log_only_from(level);
    report_fit(trait, options);
    if ((options->inverse_normal || options->inverse_normal_residuals) && trait->kind->binary) {
        rs_note("trait %s: --inverse-normal%s does not apply to a binary trait", name,
                options->inverse_normal ? "" : "-residuals");
    }
    if (options->calibration > RS_CALIBRATE_NONE &&
        options->calibration != (int)trait->prepared.calibration &&
        !(trait->kind->empirical_tail && options->calibration == RS_CALIBRATE_SADDLEPOINT)) {
        rs_note("trait %s: --calibration does not apply to the %s model", name, trait->kind->name);
    }
    if (group->collapse_mac > 0) {
        rs_note("trait %s: variants with at most %g minor alleles are collapsed", name,
                group->collapse_mac);
    }
}

rs_status rs_trait_models_report(rs_trait_models *models, rs_trait_model *trait,
                                 const rs_null_model_options *options, bool first)
{
    rs_warnings warnings;
    rs_warnings_begin(&warnings, trait->warnings, options->muted);
    report_trait(models, trait, options, first);
    return rs_warnings_end(&warnings, &trait->warnings, &models->arena);
}
