#include "run/null_models/ranks.h"

#include <math.h>
#include <string.h>

#include "assoc/calibration/choice.h"
#include "assoc/similarity/comparison.h"
#include "assoc/similarity/joint.h"
#include "base/buffer.h"
#include "base/log.h"
#include "base/memory.h"
#include "model/basis.h"

/* That of a binary trait with one case in six. Normal scores without ties have none. */
static const double MOST_EXCESS_KURTOSIS = 1.2;

/* Ties share their mean rank. */
static rs_status replace_by_ranks(double *value, size_t n, rs_arena *arena)
{
    rs_arena_mark mark = rs_arena_save(arena);
    uint32_t *order = NULL;
    RS_TRY(RS_TAKE(arena, order, n));
    RS_TRY(rs_order(value, n, order, arena));
    for (size_t first = 0, end = 0; first < n; first = end) {
        while (end < n && value[order[end]] == value[order[first]]) {
            end++;
        }
        for (size_t i = first; i < end; i++) {
            value[order[i]] = (double)(first + end + 1) / 2;
        }
    }
    rs_arena_release(arena, mark);
    return RS_OK;
}

static bool is_lopsided(const double *score, size_t count)
{
    double n = (double)count, mean = 0, second = 0, fourth = 0;
    for (size_t i = 0; i < count; i++) {
        mean += score[i] / n;
    }
    for (size_t i = 0; i < count; i++) {
        double square = (score[i] - mean) * (score[i] - mean);
        second += square;
        fourth += square * square;
    }
    return n * fourth > (3 + MOST_EXCESS_KURTOSIS) * second * second;
}

static void warn_of_ties(const rs_trait_model *trait, const char *test,
                         const rs_rank_options *options)
{
    if (!options->quiet && !options->permutes) {
        rs_warn("trait %s has one value in most samples, so with rare variants the asymptotic "
                "p-values of %s are too small; confirm hits with --resample",
                trait->source->column.name, test);
    }
}

/* Where the residuals' variance follows the covariates, it becomes the model's weights, with a mean
 * of 1. The caller then sets the basis. */
static rs_status model_variances(rs_trait_models *models, const rs_trait_model *trait,
                                 const char *test, const double *residual,
                                 const rs_rank_options *options, rs_null_model *model)
{
    const char *name = trait->source->column.name;
    bool adjusts = options->calibration != RS_CALIBRATE_NONE;
    rs_variances variances;
    RS_TRY(rs_variances_fit(&variances, residual, model->covariates,
                            models->group[trait->group].values, &models->arena));
    if (variances.relative == NULL) {
        return RS_OK;
    }
    if (!options->quiet) {
        rs_log(adjusts ? RS_NOTE : RS_WARNING,
               "%s of %s: the variance of the ranks follows the covariates, %s", test, name,
               adjusts ? "which is modelled"
                       : "which --calibration none ignores, so p-values can be too small");
    }
    double mean = 0;
    for (size_t i = 0; i < model->n; i++) {
        mean += variances.relative[i] / (double)model->n;
    }
    for (size_t i = 0; i < model->n; i++) {
        variances.relative[i] /= mean;
    }
    model->weight = adjusts ? variances.relative : NULL;
    return RS_OK;
}

static void publish(rs_trait_models *models, const rs_trait_model *trait)
{
    models->group[trait->group].fitted_trait[trait->fitted_trait] = trait->prepared;
}

/* The ranks of a binary trait say no more than the trait, and its own model knows each sample's
 * variance and skew. Those of another are calibrated as any quantitative trait is. Permutation
 * needs neither, unless the variances differ. */
static rs_status calibrate_ranks(rs_trait_models *models, rs_trait_model *trait,
                                 rs_null_model *ranks, const rs_rank_options *options)
{
    const rs_null_model *model = &trait->model;
    bool binary = model->kind->binary;
    bool needed = !binary ? !options->permutes
                          : ranks->weight != NULL ||
                                (!options->permutes && is_lopsided(ranks->trait, ranks->n));
    if (!needed || options->calibration == RS_CALIBRATE_NONE ||
        options->settings.genetic == RS_EXP_DISTANCE) {
        return RS_OK;
    }
    rs_fitted_trait *calibrated = NULL;
    RS_TRY(RS_TAKE(&models->arena, calibrated, 1));
    *calibrated = trait->prepared;
    RS_TRY(binary ? rs_null_model_fit(ranks, &rs_linear_model, model->residual, model->covariates,
                                      NULL, &models->arena)
                  : rs_fitted_trait_prepare(calibrated, ranks, options->calibration,
                                            trait->prepared.seed, &models->arena));
    trait->prepared.calibrated_ranks =
        calibrated->calibration != RS_CALIBRATE_NONE ? calibrated : NULL;
    return RS_OK;
}

static rs_status fit_ranks(rs_trait_models *models, rs_trait_model *trait,
                           const rs_rank_options *options)
{
    const rs_null_model *model = &trait->model;
    rs_null_model *ranks = NULL;
    double *value = NULL;
    RS_TRY(RS_TAKE(&models->arena, ranks, 1));
    RS_TRY(RS_TAKE(&models->arena, value, model->n));
    memcpy(value, model->trait, model->n * sizeof *value);
    RS_TRY((options->settings.scores == RS_PLAIN_RANKS ? replace_by_ranks : rs_inverse_normal)(
        value, model->n, &models->arena));
    RS_TRY(
        rs_null_model_fit(ranks, &rs_linear_model, value, model->covariates, NULL, &models->arena));
    RS_TRY(model_variances(models, trait, "wuseq", ranks->residual, options, ranks));
    RS_TRY(ranks->weight != NULL ? rs_null_model_sandwich(ranks, &models->arena) : RS_OK);
    RS_TRY(calibrate_ranks(models, trait, ranks, options));
    if (trait->prepared.calibrated_ranks == NULL && is_lopsided(value, model->n)) {
        warn_of_ties(trait, "wuseq", options);
    }
    trait->prepared.ranks = ranks;
    publish(models, trait);
    return RS_OK;
}

rs_status rs_trait_models_rank(rs_trait_models *models, const rs_rank_options *options)
{
    for (rs_trait_model *trait = models->trait; trait < models->trait + models->n_traits; trait++) {
        if (trait->failure != NULL || rs_comparison_objection(&trait->model) != NULL) {
            continue;
        }
        rs_status status = fit_ranks(models, trait, options);
        if (status == RS_BAD_INPUT && !options->quiet) {
            rs_warn("trait %s is not tested by wuseq: %s", trait->source->column.name,
                    rs_error_message());
        }
        RS_TRY(status == RS_BAD_INPUT ? RS_OK : status);
    }
    return RS_OK;
}

static rs_status check_traits(const rs_trait_models *models, const rs_similarity_settings *settings)
{
    size_t n_weights = settings->trait_weights.count;
    if (n_weights > 0 && n_weights != models->n_traits) {
        return rs_fail(RS_BAD_INPUT, "--trait-weights has %zu numbers, and there are %zu traits",
                       n_weights, models->n_traits);
    }
    for (size_t t = 0; t < models->n_traits; t++) {
        const rs_trait_model *trait = &models->trait[t];
        if (trait->failure != NULL) {
            return rs_fail(RS_BAD_INPUT, "gsu needs every trait, and %s cannot be tested: %s",
                           trait->source->column.name, trait->failure);
        }
        const char *objection = rs_comparison_objection(&trait->model);
        if (objection != NULL) {
            return rs_fail(RS_BAD_INPUT, "the test gsu %s", objection);
        }
    }
    return RS_OK;
}

static rs_status name_jointly(rs_trait_models *models, const char **name)
{
    rs_buffer text = {0};
    rs_status status = RS_OK;
    for (size_t t = 0; t < models->n_traits; t++) {
        RS_STEP(rs_buffer_printf(&text, "%s%s", t > 0 ? "+" : "",
                                 models->trait[t].source->column.name));
    }
    RS_STEP(rs_arena_string(&models->arena, text.data, text.size, name));
done:
    rs_buffer_free(&text);
    return status;
}

/* Several traits are listed once more, as one that has no model. */
static rs_status add_joint_trait(rs_trait_models *models)
{
    size_t n_genotyped = models->phenotypes->n_samples, n = 0;
    rs_trait *source = NULL;
    bool *included = NULL;
    RS_TRY(RS_TAKE_ZEROS(&models->arena, source, 1));
    RS_TRY(name_jointly(models, &source->column.name));
    RS_TRY(RS_TAKE(&models->arena, included, n_genotyped));
    for (size_t i = 0; i < n_genotyped; i++) {
        included[i] = true;
        for (size_t g = 0; g < models->n_groups; g++) {
            included[i] &= rs_bit(models->group[g].cohort.bits, i);
        }
        n += included[i];
    }
    if (n == 0) {
        return rs_fail(RS_BAD_INPUT, "no sample has them all");
    }
    models->joint = &models->trait[models->n_listed++];
    *models->joint =
        (rs_trait_model){.source = source,
                         .prepared = {.role = RS_ALL_TRAITS, .seed = models->trait->prepared.seed}};
    return rs_trait_models_enlist(models, models->joint, included);
}

/* The ranks are those among the samples that are tested. */
static rs_status score_trait(rs_trait_models *models, size_t t, const rs_rank_options *options,
                             double *value, double *point)
{
    const rs_cohort *cohort = &models->group[models->joint->group].cohort;
    const rs_trait_model *trait = &models->trait[t];
    const rs_cohort *own = &models->group[trait->group].cohort;
    bool varies = false;
    for (size_t i = 0; i < cohort->n; i++) {
        value[i] = trait->model.trait[rs_cohort_place(own, cohort->genotyped[i])];
        varies |= value[i] != value[0];
    }
    if (!varies) {
        return rs_fail(RS_BAD_INPUT, "%s is constant in the %zu samples that have them all",
                       trait->source->column.name, cohort->n);
    }
    RS_TRY(rs_inverse_normal(value, cohort->n, &models->arena));
    if (is_lopsided(value, cohort->n)) {
        warn_of_ties(trait, "gsu", options);
    }
    for (size_t i = 0; i < cohort->n; i++) {
        point[i * models->n_traits + t] = value[i];
    }
    return RS_OK;
}

static rs_status weigh_joint(rs_trait_models *models, const rs_rank_options *options,
                             rs_joint *joint, double *residual)
{
    rs_null_model *plain = &joint->plain;
    if (plain->d == 1) {
        return RS_OK;
    }
    rs_joint_residuals(joint, residual);
    RS_TRY(model_variances(models, models->joint, "gsu", residual, options, plain));
    RS_TRY(plain->weight != NULL ? rs_null_model_sandwich(plain, &models->arena) : RS_OK);
    plain->n_added = 0; /* its spectra take the covariates out by weighted least squares */
    return RS_OK;
}

/* `values` gets room for a number for each sample. */
static rs_status open_joint(rs_trait_models *models, const rs_rank_options *options,
                            rs_joint **joint, double **values)
{
    if (models->n_traits > 1) {
        RS_TRY(add_joint_trait(models));
    } else {
        models->joint = models->trait;
        models->joint->prepared.role = RS_SOLE_TRAIT;
    }
    const rs_trait_group *group = &models->group[models->joint->group];
    size_t n = group->cohort.n;
    if (n < group->covariates.d + 2) {
        return rs_fail(RS_BAD_INPUT, "only %zu samples have them all", n);
    }
    double *point = NULL;
    RS_TRY(RS_TAKE(&models->arena, *joint, 1));
    RS_TRY(RS_TAKE(&models->arena, *values, n));
    RS_TRY(RS_TAKE(&models->arena, point, n * models->n_traits));
    for (size_t t = 0; t < models->n_traits; t++) {
        RS_TRY(score_trait(models, t, options, *values, point));
    }
    RS_TRY(rs_joint_open(*joint, point, models->n_traits, &group->covariates, &options->settings,
                         &models->arena));
    return weigh_joint(models, options, *joint, *values);
}

static void report_joint(const rs_trait_models *models, const rs_joint *joint)
{
    const char *name = models->joint->source->column.name;
    size_t n = joint->covariates->n;
    if (joint->factor.rank == 0) {
        rs_note("gsu of %s: %zu samples, by the dense route", name, n);
        return;
    }
    rs_note("gsu of %s: %zu samples, by the low-rank route with rank %zu", name, n,
            joint->factor.rank);
    if (joint->truncated) {
        rs_warn("gsu: that rank leaves out %.2g%% of the traits' similarity; the test keeps its "
                "size, but its p-values may differ from those of --gsu-route dense",
                100 * joint->factor.left_out / (1 + joint->factor.left_out));
    }
}

rs_status rs_trait_models_join(rs_trait_models *models, const rs_rank_options *options,
                               const rs_kernel_reducer *reducer)
{
    rs_joint *joint = NULL;
    double *values = NULL;
    RS_TRY(check_traits(models, &options->settings));
    rs_status status = rs_agreed(reducer, open_joint(models, options, &joint, &values));
    if (status == RS_OK) {
        status = rs_agreed(
            reducer, rs_joint_decompose(joint, rs_eigensolver_of(reducer), values, &models->arena));
    }
    if (status != RS_OK) {
        rs_error_prefix("gsu cannot test the traits together");
        return status;
    }
    models->joint->prepared.joint = joint;
    publish(models, models->joint);
    if (!options->quiet) {
        report_joint(models, joint);
    }
    return RS_OK;
}
