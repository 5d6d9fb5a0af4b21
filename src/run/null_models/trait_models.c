#include "run/null_models/trait_models.h"

#include <math.h>
#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "run/null_models/report.h"

/* The most numbers that a lean model keeps for each sample. */
enum { LEAN_VALUES = 5 };

static bool has_samples(const rs_cohort *cohort, const bool *included)
{
    for (size_t i = 0; i < cohort->n_genotyped; i++) {
        if (included[i] != rs_bit(cohort->bits, i)) {
            return false;
        }
    }
    return true;
}

rs_status rs_choose_collapsing(const rs_null_model_options *options, double *mac)
{
    const char *text = options->collapse_mac;
    if (text == NULL || strcmp(text, "auto") == 0) {
        *mac = 0;
        return RS_OK;
    }
    char *end = NULL;
    *mac = strtod(text, &end);
    return end != text && *end == '\0' && *mac >= 0 && isfinite(*mac)
               ? RS_OK
               : rs_fail(RS_BAD_INPUT, "--collapse-mac: '%s' is neither auto nor a count", text);
}

/* `wanted` has the rules of the trait's group, and the number of its samples. */
static rs_status join_group(rs_trait_models *models, rs_trait_model *trait, const bool *included,
                            const rs_trait_group *wanted)
{
    for (trait->group = 0; trait->group < models->n_groups; trait->group++) {
        const rs_trait_group *group = &models->group[trait->group];
        if (group->cohort.n == wanted->cohort.n && group->collapse_mac == wanted->collapse_mac &&
            group->whole_masks == wanted->whole_masks && group->lean == wanted->lean &&
            has_samples(&group->cohort, included)) {
            return RS_OK;
        }
    }
    models->group[models->n_groups] = *wanted;
    return rs_cohort_build(&models->group[models->n_groups++].cohort, included,
                           models->phenotypes->n_samples, &models->arena);
}

static rs_model_request request_for(rs_trait_models *models, const rs_trait_model *trait,
                                    const rs_null_model_options *options)
{
    return (rs_model_request){.settings = &options->model,
                              .phenotypes = models->phenotypes,
                              .trait = trait->source,
                              .uncalibrated = options->calibration == RS_CALIBRATE_NONE,
                              .calibration_named = options->calibration != RS_CALIBRATE_AUTO,
                              .dense = &models->dense.source,
                              .arena = &models->arena};
}

static rs_status check_model(const rs_phenotypes *phenotypes, const rs_null_model_options *options)
{
    const rs_model_spec *spec = rs_model_spec_of(&options->model);
    RS_TRY(rs_model_check_options(&options->model));
    if (options->inverse_normal && options->inverse_normal_residuals) {
        return rs_fail(RS_BAD_INPUT, "give either --inverse-normal or --inverse-normal-residuals");
    }
    if ((options->inverse_normal || options->inverse_normal_residuals) &&
        spec->refuses_ranks != NULL) {
        return rs_fail(RS_BAD_INPUT, "--inverse-normal%s cannot be used with --model %s: %s",
                       options->inverse_normal ? "" : "-residuals", spec->name,
                       spec->refuses_ranks);
    }
    return spec->check != NULL ? spec->check(&options->model, phenotypes) : RS_OK;
}

static rs_status find_everyone(rs_trait_models *models, bool *included)
{
    const rs_phenotypes *table = models->phenotypes;
    memset(included, true, table->n_samples);
    for (size_t k = 0; k < table->n_covariates; k++) {
        for (size_t i = 0; i < table->n_samples; i++) {
            included[i] &= !isnan(table->covariates[k].value[i]);
        }
    }
    return rs_cohort_build(&models->everyone.cohort, included, table->n_samples, &models->arena);
}

static rs_status form_groups(rs_trait_models *models, const rs_null_model_options *options)
{
    const rs_phenotypes *table = models->phenotypes;
    bool *included = NULL;
    RS_TRY(RS_TAKE(&models->arena, included, table->n_samples));
    RS_TRY(find_everyone(models, included));
    for (size_t t = 0; t < models->n_traits; t++) {
        rs_trait_model *trait = &models->trait[t];
        trait->source = &table->traits[t];
        for (size_t i = 0; i < table->n_samples; i++) {
            included[i] =
                rs_bit(models->everyone.cohort.bits, i) && !isnan(trait->source->column.value[i]);
        }
        rs_design_exclude(&table->design, t, included, table->n_samples);
        rs_model_request request = request_for(models, trait, options);
        request.included = included;
        for (size_t i = 0; i < table->n_samples; i++) {
            request.n += included[i];
        }
        rs_model_choice choice = rs_model_spec_of(&options->model)->choose(&request);
        trait->kind = choice.kind;
        trait->bytes = choice.bytes;
        trait->prepared.calibration = rs_calibration_for(options->calibration, trait->kind);
        rs_trait_group wanted = {.cohort.n = request.n,
                                 .whole_masks = choice.whole_masks,
                                 .lean = options->lean && trait->kind->lean &&
                                         trait->prepared.calibration != RS_CALIBRATE_MOMENTS};
        RS_TRY(rs_choose_collapsing(options, &wanted.collapse_mac));
        RS_TRY(join_group(models, trait, included, &wanted));
    }
    return RS_OK;
}

static double model_bytes(const rs_trait_models *models)
{
    double columns = (double)models->phenotypes->n_covariates + 1, values = 0;
    for (size_t g = 0; g < models->n_groups; g++) {
        values += (double)models->group[g].cohort.n * (models->group[g].lean ? 1 : columns);
    }
    for (size_t t = 0; t < models->n_traits; t++) {
        const rs_trait_model *trait = &models->trait[t];
        size_t n = models->group[trait->group].cohort.n;
        values += models->group[trait->group].lean ? LEAN_VALUES * (double)n
                                                   : trait->bytes / sizeof(double);
        if (trait->prepared.calibration == RS_CALIBRATE_MOMENTS) {
            values +=
                (double)n * (columns + 1) + rs_bootstrap_bytes(trait->kind, n) / sizeof(double);
        }
    }
    return values * sizeof(double);
}

/* A failure that is the data's fault becomes a message to keep; any other ends the run. */
static rs_status keep_failure(rs_trait_models *models, rs_status status, const char **failure)
{
    if (status != RS_BAD_INPUT && status != RS_NUMERIC) {
        return status;
    }
    return rs_arena_string(&models->arena, rs_error_message(), strlen(rs_error_message()), failure);
}

static rs_status build_whole(rs_trait_models *models, rs_trait_group *group)
{
    rs_covariate_values *values = &group->values;
    RS_TRY(rs_covariate_values_of(values, models->phenotypes, &group->cohort, &models->arena));
    return keep_failure(models,
                        rs_covariates_build(&group->covariates, values->column, values->n_columns,
                                            values->row, group->cohort.n, &models->arena),
                        &group->failure);
}

static rs_status build_view(rs_trait_models *models, rs_trait_group *group)
{
    const rs_cohort *cohort = &group->cohort, *everyone = &models->everyone.cohort;
    rs_covariate_values *values = &group->values;
    RS_TRY(rs_covariate_values_of(values, models->phenotypes, cohort, &models->arena));
    uint32_t *place = cohort->genotyped;
    if (everyone->n < everyone->n_genotyped && cohort->n < everyone->n) {
        RS_TRY(RS_TAKE(&models->arena, place, cohort->n));
        for (size_t i = 0; i < cohort->n; i++) {
            place[i] = rs_cohort_place(everyone, cohort->genotyped[i]);
        }
    }
    return keep_failure(models,
                        rs_covariates_view(&group->covariates, &models->everyone.covariates, place,
                                           values->column, values->n_columns, values->row,
                                           cohort->n, &models->arena),
                        &group->failure);
}

/* Covariates that are of no use in everyone may yet serve a group. */
static rs_status build_covariates(rs_trait_models *models, rs_trait_group *group)
{
    rs_trait_group *everyone = &models->everyone;
    if (group->lean && everyone->covariates.basis == NULL && everyone->failure == NULL) {
        RS_TRY(build_whole(models, everyone));
    }
    group->lean &= everyone->failure == NULL;
    return group->lean ? build_view(models, group) : build_whole(models, group);
}

static rs_status prepare(rs_trait_models *models, rs_trait_model *trait,
                         const rs_null_model_options *options, rs_prepared_trait *prepared)
{
    const rs_model_spec *spec = rs_model_spec_of(&options->model);
    rs_model_request request = request_for(models, trait, options);
    request.cohort = &models->group[trait->group].cohort;
    request.n = request.cohort->n;
    RS_TRY(spec->prepare != NULL ? spec->prepare(&request, prepared) : RS_OK);
    if (prepared->case_label != NULL) {
        rs_trait *relabelled = NULL;
        RS_TRY(RS_TAKE(&models->arena, relabelled, 1));
        *relabelled = *trait->source;
        relabelled->case_label = prepared->case_label;
        relabelled->control_label = prepared->control_label;
        trait->source = relabelled;
    } else if (trait->kind->binary && !trait->source->binary) {
        return rs_fail(RS_BAD_INPUT, "--model %s needs a trait with two values", trait->kind->name);
    }
    return RS_OK;
}

static rs_status fit_trait(rs_trait_models *models, rs_trait_model *trait,
                           const rs_null_model_options *options)
{
    const rs_trait *source = trait->source;
    const rs_trait_group *group = &models->group[trait->group];
    if (group->failure != NULL) {
        return rs_fail(RS_BAD_INPUT, "%s", group->failure);
    }
    size_t n = group->cohort.n;
    double *value = NULL;
    RS_TRY(RS_TAKE(&models->arena, value, n));
    for (size_t i = 0; i < n; i++) {
        value[i] = source->column.value[group->cohort.genotyped[i]];
        if (source->binary && !trait->kind->binary) {
            value[i] = value[i] > 0 ? source->case_value : source->control_value;
        }
    }
    if (!options->quiet && !source->binary && !trait->kind->binary) {
        rs_report_values(source->column.name, value, n, options);
    }
    rs_prepared_trait prepared = {.value = value};
    RS_TRY(prepare(models, trait, options, &prepared));
    if (options->inverse_normal && !trait->kind->binary) {
        RS_TRY(rs_inverse_normal(value, n, &models->arena));
    }
    if (options->inverse_normal_residuals && !trait->kind->binary) {
        RS_TRY(rs_normalise_residuals(value, &group->covariates, &models->arena));
    }
    RS_TRY(rs_null_model_fit(&trait->model, trait->kind, value, &group->covariates, prepared.inputs,
                             &models->arena));
    RS_TRY(rs_examine_residuals(&trait->findings, &trait->model, group->values,
                                options->calibration != RS_CALIBRATE_NONE, &models->arena));
    return rs_fitted_trait_prepare(&trait->prepared, &trait->model, options->calibration,
                                   (uint64_t)options->seed, &models->arena);
}

/* Those that share V come first in their group, since the engine looks for it among neighbours. */
static rs_status enlist(rs_trait_models *models, const rs_null_model_options *options)
{
    for (size_t t = 0; t < models->n_traits; t++) {
        const rs_trait_model *trait = &models->trait[t];
        models->group[trait->group].n_members++;
        models->group[trait->group].n_fitted_traits += trait->failure == NULL;
        if (!options->quiet) {
            rs_trait_models_report(models, trait, options,
                                   models->group[trait->group].n_fitted_traits == 1);
        }
    }
    for (size_t g = 0; g < models->n_groups; g++) {
        rs_trait_group *group = &models->group[g];
        RS_TRY(RS_TAKE(&models->arena, group->fitted_trait, group->n_fitted_traits + 1));
        RS_TRY(RS_TAKE(&models->arena, group->member, group->n_members + 1));
        group->n_fitted_traits = group->n_members = 0;
    }
    for (size_t t = 0; t < models->n_traits; t++) {
        rs_trait_group *group = &models->group[models->trait[t].group];
        group->member[group->n_members++] = t;
    }
    for (int weighted = 0; weighted <= 1; weighted++) {
        for (size_t t = 0; t < models->n_traits; t++) {
            rs_trait_model *trait = &models->trait[t];
            rs_trait_group *group = &models->group[trait->group];
            if (trait->failure == NULL && (trait->model.weight != NULL) == weighted) {
                trait->fitted_trait = group->n_fitted_traits++;
                group->fitted_trait[trait->fitted_trait] = trait->prepared;
            }
        }
    }
    return RS_OK;
}

static rs_status fit_all(rs_trait_models *models, const rs_phenotypes *phenotypes,
                         const rs_null_model_options *options)
{
    models->phenotypes = phenotypes;
    models->n_traits = models->n_listed = phenotypes->n_traits;
    RS_TRY(RS_TAKE_ZEROS(&models->arena, models->trait, models->n_traits + 1));
    RS_TRY(RS_TAKE_ZEROS(&models->arena, models->group, models->n_traits + 1));
    RS_TRY(check_model(phenotypes, options));
    RS_TRY(form_groups(models, options));
    RS_TRY(rs_memory_require(model_bytes(models), "fitting the null models"));
    for (size_t g = 0; g < models->n_groups; g++) {
        RS_TRY(build_covariates(models, &models->group[g]));
    }
    size_t n_fitted = 0;
    for (size_t t = 0; t < models->n_traits; t++) {
        rs_trait_model *trait = &models->trait[t];
        RS_TRY(keep_failure(models, fit_trait(models, trait, options), &trait->failure));
        n_fitted += trait->failure == NULL;
    }
    if (n_fitted == 0 && models->n_traits > 0) {
        return rs_fail(RS_BAD_INPUT, "trait %s cannot be tested: %s%s",
                       models->trait[0].source->column.name, models->trait[0].failure,
                       models->n_traits > 1 ? "; nor can any other" : "");
    }
    return enlist(models, options);
}

rs_status rs_trait_models_fit(rs_trait_models *models, const rs_phenotypes *phenotypes,
                              const rs_null_model_options *options)
{
    rs_dense_grm_init(&models->dense, phenotypes->design.dense_grm, phenotypes->samples);
    return rs_dense_grm_finish(&models->dense, fit_all(models, phenotypes, options));
}

rs_status rs_trait_models_enlist(rs_trait_models *models, rs_trait_model *trait,
                                 const bool *included)
{
    rs_trait_group *group = models->group, *end = group + models->n_groups;
    while (group < end && !has_samples(&group->cohort, included)) {
        group++;
    }
    if (group == end) {
        models->n_groups++;
        RS_TRY(rs_cohort_build(&group->cohort, included, models->phenotypes->n_samples,
                               &models->arena));
        RS_TRY(RS_TAKE(&models->arena, group->fitted_trait, 1));
        RS_TRY(RS_TAKE(&models->arena, group->member, 1));
        RS_TRY(build_covariates(models, group));
    }
    if (group->failure != NULL) {
        return rs_fail(RS_BAD_INPUT, "%s", group->failure);
    }
    trait->group = (size_t)(group - models->group);
    group->member[group->n_members++] = (size_t)(trait - models->trait);
    trait->fitted_trait = group->n_fitted_traits++;
    group->fitted_trait[trait->fitted_trait] = trait->prepared;
    return RS_OK;
}

rs_variant_limits rs_group_limits(const rs_trait_group *group, rs_variant_limits tested)
{
    tested.max_maf = group->whole_masks ? 0.5 : tested.max_maf;
    return tested;
}

void rs_trait_models_free(rs_trait_models *models)
{
    rs_dense_grm_free(&models->dense);
    rs_arena_free(&models->arena);
    *models = (rs_trait_models){0};
}
