#include "model/mixed/mixed_fit.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "model/mixed/reml.h"
#include "model/mixed/sparse.h"

enum { LARGEST_FAMILY = 1000 };

/* K counts as positive down to an eigenvalue of minus the first, and is refused beyond the second,
 * where it would not allow a heritability of one half. */
static const double ROUNDING = 5e-5, MOST_NEGATIVE = 1;

#define REMEDY                                                                                     \
    "use kinship that is adjusted for ancestry, such as PC-Relate's, or the whole matrix with no " \
    "cutoff"

typedef struct {
    rs_null_model *model;
    const rs_mixed_inputs *inputs;
    rs_null_model plain; /* in the scratch */
    rs_relationship relationship;
    rs_reml reml;
    rs_arena scratch, *arena;
} mixed_fit;

static rs_status pair_families(const mixed_fit *fit, rs_kinships *kinships, rs_arena *scratch)
{
    const rs_mixed_inputs *inputs = fit->inputs;
    size_t n = fit->model->n, count = 0;
    uint32_t *size = NULL, *last = NULL, *before = NULL;
    rs_kinship *pair = NULL;
    RS_TRY(RS_TAKE_ZEROS(scratch, size, inputs->n_families));
    RS_TRY(RS_TAKE_ZEROS(scratch, last, inputs->n_families));
    RS_TRY(RS_TAKE(scratch, before, n));
    for (size_t i = 0; i < n; i++) {
        count += size[inputs->family[i]]++;
        if (size[inputs->family[i]] > LARGEST_FAMILY) {
            return rs_fail(RS_BAD_INPUT,
                           "a family has more than %d members; if one value of --family stands for "
                           "no family, give each such sample its own",
                           LARGEST_FAMILY);
        }
    }
    RS_TRY(RS_TAKE(scratch, pair, count));
    *kinships = (rs_kinships){pair, count};
    for (size_t i = 0; i < n; i++) {
        before[i] = last[inputs->family[i]];
        last[inputs->family[i]] = (uint32_t)i + 1;
        for (uint32_t other = before[i]; other > 0; other = before[other - 1]) {
            *pair++ = (rs_kinship){inputs->cohort->genotyped[i],
                                   inputs->cohort->genotyped[other - 1], 0.5};
        }
    }
    return RS_OK;
}

static bool has_only_families(const rs_mixed_inputs *inputs)
{
    return inputs->dense == NULL && inputs->kinships.pair == NULL && inputs->family != NULL;
}

static rs_status open_covariance(mixed_fit *fit)
{
    const rs_mixed_inputs *inputs = fit->inputs;
    if (inputs->dense != NULL) {
        bool equal = !fit->model->kind->binary && inputs->group == NULL;
        return inputs->dense->open(&fit->reml.covariance, inputs->dense, inputs->cohort, equal,
                                   &fit->scratch);
    }
    rs_kinships kinships = inputs->kinships;
    RS_TRY(has_only_families(inputs) ? pair_families(fit, &kinships, &fit->scratch) : RS_OK);
    int32_t *analysed = NULL;
    RS_TRY(RS_TAKE(&fit->scratch, analysed, inputs->cohort->n_genotyped));
    for (size_t i = 0; i < inputs->cohort->n_genotyped; i++) {
        analysed[i] = rs_cohort_number(inputs->cohort, i);
    }
    RS_TRY(rs_relationship_build(&fit->relationship, kinships, analysed, fit->model->n,
                                 &fit->scratch));
    return rs_sparse_covariance_open(&fit->reml.covariance, &fit->relationship, &fit->scratch);
}

/* Whether K + shift I is positive definite. */
static rs_status try_shift(mixed_fit *fit, double shift, double *diagonal)
{
    for (size_t i = 0; i < fit->model->n; i++) {
        diagonal[i] = shift;
    }
    return fit->reml.covariance->does->factor(fit->reml.covariance, diagonal, 1, true);
}

static rs_status refuse_matrix(const mixed_fit *fit)
{
    const rs_mixed_inputs *inputs = fit->inputs;
    size_t culprit = fit->reml.covariance->culprit;
    char where[RS_KEY_SIZE] = "";
    if (culprit != SIZE_MAX && inputs->samples != NULL) {
        snprintf(where, sizeof where, " among the relatives of sample %.100s",
                 inputs->samples->name[inputs->cohort->genotyped[culprit]]);
    }
    return rs_fail(RS_BAD_INPUT,
                   "the kinship matrix is too far from positive definite: it has an eigenvalue "
                   "below -%g%s. That comes of a cutoff within a group of one ancestry; " REMEDY,
                   MOST_NEGATIVE, where);
}

/* A cutoff, or the noise of estimates, leaves K slightly indefinite. Finds a little more than what
 * its diagonal lacks. */
static rs_status find_lift(mixed_fit *fit)
{
    enum { BISECTIONS = 6 };
    const rs_covariance *s = fit->reml.covariance;
    double *diagonal = NULL, low = ROUNDING, high = MOST_NEGATIVE;
    RS_TRY(RS_TAKE(&fit->scratch, diagonal, fit->model->n));
    RS_TRY(try_shift(fit, low, diagonal));
    if (s->positive) {
        return RS_OK;
    }
    RS_TRY(try_shift(fit, high, diagonal));
    RS_TRY(s->positive ? RS_OK : refuse_matrix(fit));
    for (int k = 0; k < BISECTIONS; k++) {
        double middle = sqrt(low * high);
        RS_TRY(try_shift(fit, middle, diagonal));
        *(s->positive ? &high : &low) = middle;
    }
    fit->reml.lift = 1.1 * high;
    return RS_OK;
}

static rs_status describe_groups(const mixed_fit *fit, double unit, double tau)
{
    rs_null_model *model = fit->model;
    rs_list names = fit->inputs->group_names;
    rs_buffer text = {0};
    rs_status status = RS_OK;
    for (size_t g = 0; g < names.count; g++) {
        double variance = fit->reml.variance[g];
        if (tau == 0 && variance <= 1.01 * RS_LEAST_RESIDUAL_VARIANCE) {
            RS_STEP(rs_fail(RS_BAD_INPUT,
                            "it has next to no variance in the group \"%s\" of --variance-groups; "
                            "leave those samples out, or rescale their values",
                            names.item[g]));
        }
        RS_STEP(rs_buffer_printf(&text, "%s%s=%.7g", g > 0 ? "," : "", names.item[g],
                                 unit * (variance + fit->reml.lift * tau)));
    }
    RS_STEP(rs_arena_string(fit->arena, text.data, text.size, &model->components.of_groups));
    RS_STEP(rs_null_model_say(&model->remark, fit->arena, "residual variances %s", text.data));
done:
    rs_buffer_free(&text);
    return status;
}

static rs_status describe_linear(const mixed_fit *fit, double tau)
{
    rs_null_model *model = fit->model;
    const rs_reml *reml = &fit->reml;
    double unit = fit->plain.residual_variance, mean = 0, least = INFINITY;
    for (size_t i = 0; i < model->n; i++) {
        mean += reml->diagonal[i] / (double)model->n;
    }
    for (size_t g = 0; g < reml->n_groups; g++) {
        least = fmin(least, reml->variance[g]);
    }
    model->residual_variance = unit * mean;
    RS_TRY(reml->group != NULL ? describe_groups(fit, unit, tau) : RS_OK);
    if (tau == 0) {
        return RS_OK;
    }
    bool families = has_only_families(fit->inputs);
    model->components.heritability = families ? NAN : tau / (tau + mean);
    RS_TRY(rs_null_model_say(&model->remark, fit->arena,
                             "variance %.6g with %s and %.6g residual, a %s of %.3f", unit * tau,
                             families ? "the family" : "kinship", unit * mean,
                             families ? "correlation" : "heritability", tau / (tau + mean)));
    if (least > 1.01 * RS_LEAST_RESIDUAL_VARIANCE) {
        return RS_OK;
    }
    return reml->lift > 0.1
               ? rs_null_model_say(
                     &model->warning, fit->arena,
                     "the kinship matrix has an eigenvalue of about -%.2g, which "
                     "holds the heritability down, so p-values may be too small; " REMEDY,
                     reml->lift / 1.1)
               : rs_null_model_say(
                     &model->warning, fit->arena,
                     "the residual variance is at its lower bound, as when duplicates "
                     "have the same value; keep one of each");
}

static rs_status keep_array(const double **kept, const double *value, size_t n, double factor,
                            rs_arena *arena)
{
    double *copy = NULL;
    RS_TRY(RS_TAKE(arena, copy, n));
    for (size_t i = 0; i < n; i++) {
        copy[i] = factor * value[i];
    }
    *kept = copy;
    return RS_OK;
}

static rs_status keep_relatives(mixed_fit *fit)
{
    rs_null_model *model = fit->model;
    rs_relative_terms *terms = NULL;
    RS_TRY(RS_TAKE(fit->arena, terms, 2));
    RS_TRY(fit->reml.covariance->does->keep(fit->reml.covariance, terms, fit->arena));
    model->own = terms;
    if (terms->n_giants > 0) {
        terms[1] = terms[0];
        terms[1].exact = true;
        model->exact_own = &terms[1];
    }
    return RS_OK;
}

/* The linear fit was to the least-squares residuals over their standard deviation. */
static rs_status keep_fit(mixed_fit *fit, double tau)
{
    rs_null_model *model = fit->model;
    rs_reml *reml = &fit->reml;
    bool binary = model->kind->binary;
    double unit = binary ? 1 : fit->plain.residual_variance;
    RS_TRY(keep_array(&model->residual, reml->residual, model->n, 1 / sqrt(unit), fit->arena));
    RS_TRY(keep_array(&model->weight, reml->covariance->inverse_diagonal, model->n, 1, fit->arena));
    model->basis = reml->basis;
    model->scale = 1 / unit;
    model->fit = binary ? "pql" : "reml";
    model->components.of_kinship = unit * tau;
    RS_TRY(rs_null_model_summarise(model, reml->coefficient, reml->factor, unit, fit->arena));
    for (size_t k = 0; k < model->d && !binary; k++) {
        model->estimate[k] = fit->plain.estimate[k] + sqrt(unit) * model->estimate[k];
    }
    RS_TRY(tau > 0 ? keep_relatives(fit) : RS_OK);
    if (!binary) {
        return describe_linear(fit, tau);
    }
    RS_TRY(fit->plain.warning != NULL
               ? rs_null_model_say(&model->warning, fit->arena, "%s", fit->plain.warning)
               : RS_OK);
    return rs_null_model_say(&model->remark, fit->arena, "variance %.6g of the log odds with %s",
                             tau, has_only_families(fit->inputs) ? "the family" : "kinship");
}

static rs_status fit_logistic(mixed_fit *fit)
{
    rs_null_model *model = fit->model;
    double *probability = NULL;
    if (strcmp(fit->plain.fit, "firth") == 0) {
        return rs_fail(RS_BAD_INPUT, "the covariates separate the cases from the controls, and the "
                                     "mixed model has no penalised fit");
    }
    RS_TRY(RS_TAKE(fit->arena, probability, model->n));
    memcpy(probability, fit->plain.probability, model->n * sizeof *probability);
    model->probability = probability;
    return rs_reml_logistic(&fit->reml, model->trait, probability);
}

static rs_status fit_linear(mixed_fit *fit)
{
    const double *z = NULL;
    RS_TRY(keep_array(&z, fit->plain.residual, fit->model->n, sqrt(fit->plain.residual_variance),
                      &fit->scratch));
    fit->reml.group = fit->inputs->group;
    fit->reml.n_groups = fit->inputs->group != NULL ? fit->inputs->group_names.count : 1;
    return rs_reml_linear(&fit->reml, z);
}

static const rs_model_kind *plain_kind(const rs_null_model *model)
{
    return model->kind->binary ? &rs_logistic_model : &rs_linear_model;
}

/* Leaves the model's `fit` NULL if the plain model is to be used. */
static rs_status fit_components(mixed_fit *fit)
{
    rs_null_model *model = fit->model;
    rs_reml *reml = &fit->reml;
    bool grouped = fit->inputs->group != NULL;
    RS_TRY(open_covariance(fit));
    if (!reml->covariance->has_relatives && !grouped) {
        return RS_OK;
    }
    RS_TRY(rs_null_model_fit(&fit->plain, plain_kind(model), model->trait, model->covariates, NULL,
                             &fit->scratch));
    RS_TRY(find_lift(fit));
    RS_TRY(RS_TAKE(fit->arena, reml->basis, model->n * model->d));
    RS_TRY(model->kind->binary ? fit_logistic(fit) : fit_linear(fit));
    double tau = reml->variance[reml->n_groups];
    return tau > 0 || grouped ? keep_fit(fit, tau) : RS_OK;
}

rs_status rs_mixed_fit(rs_null_model *model, rs_arena *arena)
{
    mixed_fit fit = {.model = model, .inputs = model->inputs, .arena = arena};
    fit.reml = (rs_reml){
        .n = model->n, .d = model->d, .x = model->covariates->basis, .scratch = &fit.scratch};
    rs_arena_mark mark = rs_arena_save(arena);
    rs_status status = fit_components(&fit);
    rs_covariance *s = fit.reml.covariance;
    bool related = s != NULL && s->has_relatives;
    status = s != NULL ? s->does->close(s, status) : status;
    rs_arena_free(&fit.scratch);
    if (status != RS_OK || model->fit == NULL) {
        rs_arena_release(arena, mark);
    }
    RS_TRY(status);
    if (model->fit == NULL) {
        RS_TRY(rs_null_model_fit(model, plain_kind(model), model->trait, model->covariates, NULL,
                                 arena));
        RS_TRY(rs_null_model_say(&model->remark, arena, "%s, so the %s model is used",
                                 related ? "no variance goes with kinship"
                                         : "no two of its samples are related",
                                 model->kind->name));
    }
    const rs_mixed_inputs *inputs = fit.inputs;
    if (model->own == NULL) {
        bool asked =
            inputs->dense != NULL || inputs->kinships.pair != NULL || inputs->family != NULL;
        model->components.of_kinship = asked ? 0 : NAN;
        model->components.heritability =
            related && !model->kind->binary && !has_only_families(inputs) ? 0 : NAN;
    }
    return RS_OK;
}
