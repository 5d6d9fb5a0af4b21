#include "run/null_models/trait_models.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/fingerprint.h"
#include "base/log.h"
#include "base/memory.h"
#include "run/null_models/fitting.h"
#include "run/null_models/report.h"

/* Numbers for each sample: the most that a lean model keeps, the most that any other adds for its
 * values and their ranks, and the scratch of one fit. */
enum { LEAN_LINEAR_VALUES = 2, LEAN_BINARY_VALUES = 4, FURTHER_VALUES = 3, SCRATCH_VALUES = 12 };

/* Beside those, a model has some d x d matrices and small tables. */
enum { SMALL_MATRICES = 8, SMALL_BYTES = 8000 };

static bool has_samples(const rs_cohort *cohort, const bool *included)
{
    for (size_t i = 0; i < cohort->n_genotyped; i++) {
        if (included[i] != rs_bit(cohort->bits, i)) {
            return false;
        }
    }
    return true;
}

enum { ULTRA_RARE_MAC = 10 };

static bool collapses_by_default(const rs_null_model_options *options)
{
    return options->collapse_mac == NULL || strcmp(options->collapse_mac, "auto") == 0;
}

rs_status rs_choose_collapsing(const rs_null_model_options *options, const rs_model_kind *kind,
                               double *mac)
{
    const char *text = options->collapse_mac;
    if (collapses_by_default(options)) {
        bool collapses = kind != NULL && kind->collapses &&
                         rs_calibration_for(options->calibration, kind) == RS_CALIBRATE_SADDLEPOINT;
        *mac = collapses ? ULTRA_RARE_MAC : 0;
        return RS_OK;
    }
    char *end = NULL;
    *mac = strtod(text, &end);
    return end != text && *end == '\0' && *mac >= 0 && isfinite(*mac)
               ? RS_OK
               : rs_fail(RS_BAD_INPUT, "--collapse-mac: '%s' is neither auto nor a count", text);
}

/* `wanted` has the rules of the trait's group. Group g has key g among `keys`. */
rs_subset_rules rs_trait_group_rules(const rs_trait_group *group, rs_subset_rules rules)
{
    rules.collapse_mac = group->collapse_mac;
    rules.weighs_parts = group->weighs_parts;
    rules.whole_masks = group->whole_masks;
    return rules;
}

static rs_status join_group(rs_trait_models *models, rs_trait_model *trait, const bool *included,
                            const rs_trait_group *wanted, rs_names *keys)
{
    size_t n = models->phenotypes->n_samples;
    uint64_t digest = 0;
    do {
        char key[RS_KEY_SIZE];
        digest = rs_fingerprint_bytes(digest, included, n);
        (void)snprintf(key, sizeof key, "%" PRIx64 " %d %d %d %d", digest, wanted->collapse_mac > 0,
                       wanted->whole_masks, wanted->lean, wanted->unlisted);
        RS_TRY(rs_names_intern(keys, key, &trait->group));
    } while (trait->group < models->n_groups &&
             !has_samples(&models->group[trait->group].cohort, included));
    if (trait->group < models->n_groups) {
        return RS_OK;
    }
    models->group[models->n_groups] = *wanted;
    return rs_cohort_build(&models->group[models->n_groups++].cohort, included, n, &models->arena);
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

/* Gives the trait its kind, and says what its group must be like. */
static rs_trait_group choose_model(rs_trait_models *models, rs_trait_model *trait,
                                   const bool *included, const rs_null_model_options *options)
{
    rs_model_request request = request_for(models, trait, options);
    request.included = included;
    for (size_t i = 0; i < models->phenotypes->n_samples; i++) {
        request.n += included[i];
    }
    rs_model_choice choice = rs_model_spec_of(&options->model)->choose(&request);
    trait->kind = choice.kind;
    trait->prepared.calibration = rs_calibration_for(options->calibration, trait->kind);
    bool moments = trait->prepared.calibration == RS_CALIBRATE_MOMENTS;
    bool lean = options->lean && trait->kind->lean && !moments;
    double column = (double)request.n * sizeof(double),
           d = (double)models->phenotypes->n_covariates + 1;
    trait->bytes = lean ? column * (trait->kind->binary ? LEAN_BINARY_VALUES : LEAN_LINEAR_VALUES)
                        : choice.bytes + column * FURTHER_VALUES;
    trait->bytes *=
        models->phenotypes->design.predictions != NULL ? 2 : 1; /* the first fit stays */
    trait->bytes += moments ? column * (d + 1) + rs_bootstrap_bytes(trait->kind, request.n) : 0;
    return (rs_trait_group){.cohort.n = request.n,
                            .whole_masks = choice.whole_masks,
                            .lean = lean,
                            .unlisted = lean || (options->lean && trait->kind->add_square != NULL)};
}

static rs_status form_groups(rs_trait_models *models, const rs_null_model_options *options,
                             rs_names *keys)
{
    const rs_phenotypes *table = models->phenotypes;
    bool *included = NULL;
    RS_TRY(RS_TAKE(&models->arena, included, table->n_samples));
    RS_TRY(find_everyone(models, included));
    for (size_t t = 0; t < models->n_traits; t++) {
        rs_trait_model *trait = &models->trait[t];
        trait->source = &table->traits[options->first_trait + t];
        trait->warnings = trait->source->warnings;
        for (size_t i = 0; i < table->n_samples; i++) {
            included[i] =
                rs_bit(models->everyone.cohort.bits, i) & !isnan(trait->source->column.value[i]);
        }
        rs_design_exclude(&table->design, options->first_trait + t, included, table->n_samples);
        rs_trait_group wanted = choose_model(models, trait, included, options);
        models->everyone.unlisted |= wanted.unlisted;
        wanted.weighs_parts = collapses_by_default(options);
        RS_TRY(rs_choose_collapsing(options, trait->kind, &wanted.collapse_mac));
        RS_TRY(join_group(models, trait, included, &wanted, keys));
    }
    return RS_OK;
}

/* Of its covariates; those of a view are its samples' places. */
static double covariate_bytes(const rs_phenotypes *table, const rs_trait_group *group)
{
    double row =
        group->lean ? sizeof(uint32_t) : (double)(table->n_covariates + 1) * sizeof(double);
    return (double)group->cohort.n * row;
}

static double shared_bytes(const rs_trait_models *models, const rs_null_model_options *options)
{
    return options->lean ? covariate_bytes(models->phenotypes, &models->everyone) : 0;
}

static double model_bytes(const rs_trait_models *models, const rs_null_model_options *options)
{
    double bytes = shared_bytes(models, options);
    for (size_t g = 0; g < models->n_groups; g++) {
        bytes += covariate_bytes(models->phenotypes, &models->group[g]);
    }
    for (size_t t = 0; t < models->n_traits; t++) {
        bytes += models->trait[t].bytes;
    }
    return bytes;
}

/* Each trait is taken to have a group of its own. A model is chosen only for the first trait of
 * each sort, in everyone, and the others' memory goes by their numbers of values. */
static rs_status foresee(rs_trait_models *models, const rs_null_model_options *options,
                         double *bytes)
{
    const rs_phenotypes *table = models->phenotypes;
    bool *included = NULL;
    RS_TRY(RS_TAKE(&models->arena, included, table->n_samples));
    RS_TRY(find_everyone(models, included));
    double in_everyone[2] = {NAN, NAN}, d = (double)table->n_covariates + 1;
    double fixed = (double)table->n_samples * sizeof(uint32_t) +
                   SMALL_MATRICES * d * d * sizeof(double) + SMALL_BYTES;
    for (size_t t = 0; t < table->n_traits; t++) {
        const rs_trait *source = &table->traits[t];
        if (isnan(in_everyone[source->binary])) {
            rs_trait_model trait = {.source = source};
            rs_trait_group group = choose_model(models, &trait, included, options);
            in_everyone[source->binary] = trait.bytes + covariate_bytes(table, &group);
        }
        double share = (double)source->n_values / fmax((double)models->everyone.cohort.n, 1);
        bytes[t] = fixed + fmin(share, 1) * in_everyone[source->binary];
    }
    return RS_OK;
}

rs_status rs_trait_models_foresee(const rs_phenotypes *phenotypes,
                                  const rs_null_model_options *options, double *bytes,
                                  double *shared)
{
    rs_trait_models models = {.phenotypes = phenotypes};
    RS_TRY(check_model(phenotypes, options));
    rs_status status = foresee(&models, options, bytes);
    *shared = shared_bytes(&models, options) +
              (double)phenotypes->n_samples * SCRATCH_VALUES * sizeof(double);
    rs_trait_models_free(&models);
    return status;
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

/* The trait in its group's samples. A lean model keeps it in the table's own column. */
static rs_status take_values(rs_trait_models *models, const rs_trait_model *trait,
                             const rs_null_model_options *options, double **value)
{
    const rs_trait_group *group = &models->group[trait->group];
    rs_trait *source = &models->phenotypes->traits[trait->source - models->phenotypes->traits];
    double *column = source->column.value;
    if (group->lean && rs_model_spec_of(&options->model)->prepare == NULL) {
        *value = column;
        source->column.value = NULL;
    } else {
        RS_TRY(RS_TAKE(&models->arena, *value, group->cohort.n));
    }
    bool decodes = source->binary && !trait->kind->binary;
    for (size_t i = 0; i < group->cohort.n; i++) {
        double own = column[group->cohort.genotyped[i]];
        (*value)[i] = !decodes ? own : own > 0 ? source->case_value : source->control_value;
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
    RS_TRY(take_values(models, trait, options, &value));
    if (!options->quiet && !source->binary && !trait->kind->binary) {
        rs_report_values(source->column.name, value, n, options);
    }
    trait->given = (rs_prepared_trait){.value = value};
    RS_TRY(prepare(models, trait, options, &trait->given));
    if (options->inverse_normal && !trait->kind->binary) {
        RS_TRY(rs_inverse_normal(value, n, &models->arena));
    }
    if (options->inverse_normal_residuals && !trait->kind->binary) {
        RS_TRY(rs_normalise_residuals(value, &group->covariates, &models->arena));
    }
    return rs_trait_model_fit(models, trait, options);
}

/* Those that share V come first in their group, since the engine looks for it among neighbours. */
void rs_trait_models_list_fitted(rs_trait_models *models)
{
    for (size_t g = 0; g < models->n_groups; g++) {
        models->group[g].n_fitted_traits = 0;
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
}

static rs_status enlist(rs_trait_models *models, const rs_null_model_options *options)
{
    for (size_t t = 0; t < models->n_traits; t++) {
        rs_trait_model *trait = &models->trait[t];
        models->group[trait->group].n_members++;
        models->group[trait->group].n_fitted_traits += trait->failure == NULL;
        RS_TRY(options->quiet
                   ? RS_OK
                   : rs_trait_models_report(models, trait, options,
                                            models->group[trait->group].n_fitted_traits == 1));
    }
    for (size_t g = 0; g < models->n_groups; g++) {
        rs_trait_group *group = &models->group[g];
        RS_TRY(RS_TAKE(&models->arena, group->fitted_trait, group->n_fitted_traits + 1));
        RS_TRY(RS_TAKE(&models->arena, group->member, group->n_members + 1));
        group->n_members = 0;
    }
    for (size_t t = 0; t < models->n_traits; t++) {
        rs_trait_group *group = &models->group[models->trait[t].group];
        group->member[group->n_members++] = t;
    }
    rs_trait_models_list_fitted(models);
    return RS_OK;
}

static rs_status fit_all(rs_trait_models *models, const rs_phenotypes *phenotypes,
                         const rs_null_model_options *options)
{
    models->phenotypes = phenotypes;
    models->n_traits = models->n_listed =
        options->n_traits > 0 ? options->n_traits : phenotypes->n_traits;
    RS_TRY(RS_TAKE_ZEROS(&models->arena, models->trait, models->n_traits + 1));
    RS_TRY(RS_TAKE_ZEROS(&models->arena, models->group, models->n_traits + 1));
    RS_TRY(check_model(phenotypes, options));
    rs_names keys = {0};
    rs_status status = form_groups(models, options, &keys);
    rs_names_free(&keys);
    RS_TRY(status);
    RS_TRY(rs_memory_require(model_bytes(models, options), "fitting the null models"));
    for (size_t g = 0; g < models->n_groups; g++) {
        RS_TRY(build_covariates(models, &models->group[g]));
    }
    size_t n_fitted = 0;
    for (size_t t = 0; t < models->n_traits; t++) {
        rs_trait_model *trait = &models->trait[t];
        rs_warnings warnings;
        rs_warnings_begin(&warnings, trait->warnings, options->muted);
        status = keep_failure(models, fit_trait(models, trait, options), &trait->failure);
        RS_TRY(rs_warnings_end(&warnings, &trait->warnings, &models->arena));
        RS_TRY(status);
        n_fitted += trait->failure == NULL;
    }
    if (n_fitted == 0 && models->n_traits > 0 && options->n_traits == 0) {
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
    rs_arena_free(&models->of_chromosome);
    rs_arena_free(&models->arena);
    *models = (rs_trait_models){0};
}
