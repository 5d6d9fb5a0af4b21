#include "model/effects/full_firth.h"

#include <string.h>

#include "numeric/linear.h"

typedef struct {
    const rs_null_model *model;
    double largest_value;
    double effect, kept_effect;
    /* For each sample. */
    double *value, *predictor, *kept_predictor, *risk, *weight, *residual, *adjusted, *spare;
    /* For each covariate, and their factor. */
    double *regression, *step, *factor;
    rs_arena *arena;
    rs_status status;
} full_fit;

static double weigh_samples(full_fit *fit)
{
    double total = 0;
    for (size_t i = 0; i < fit->model->n; i++) {
        double eta = fit->predictor[i], odds = exp(-fabs(eta)), large = 1 / (1 + odds);
        fit->risk[i] = eta > 0 ? large : odds * large;
        fit->weight[i] = odds * large * large;
        total += log(large) - ((eta > 0) == (fit->model->trait[i] > 0) ? 0 : fabs(eta));
    }
    return total;
}

/* Factors the covariates' information under `weight`, and takes them out of the values. Gives the
 * information that those have left, or NaN. */
static double adjust_values(full_fit *fit)
{
    const rs_covariates *covariates = fit->model->covariates;
    size_t n = covariates->n, d = covariates->d;
    for (size_t i = 0; i < n; i++) {
        fit->spare[i] = fit->weight[i] * fit->value[i];
    }
    fit->status = rs_covariates_gram_and_cross(covariates, fit->weight, fit->spare, fit->factor,
                                               fit->regression, fit->arena);
    if (fit->status != RS_OK || !rs_cholesky(fit->factor, d)) {
        return NAN;
    }
    rs_cholesky_solve(fit->factor, d, fit->regression);
    memcpy(fit->adjusted, fit->value, n * sizeof *fit->adjusted);
    rs_covariates_add_product(covariates, fit->regression, -1, fit->adjusted);
    return rs_dot(fit->spare, fit->adjusted, n);
}

/* A sample's leverage counts as half a case and half a control more. Gives the penalty. */
static double add_leverages(full_fit *fit, double information)
{
    const rs_covariates *covariates = fit->model->covariates;
    fit->status = rs_covariates_row_squares(covariates, fit->factor, fit->spare, fit->arena);
    if (fit->status != RS_OK) {
        return NAN;
    }
    for (size_t i = 0; i < covariates->n; i++) {
        double leverage =
            fit->weight[i] * (fit->spare[i] + fit->adjusted[i] * fit->adjusted[i] / information);
        fit->residual[i] = fit->model->trait[i] - fit->risk[i] + leverage * (0.5 - fit->risk[i]);
        fit->weight[i] *= 1 + leverage;
    }
    double penalty = log(information) / 2;
    for (size_t k = 0; k < covariates->d; k++) {
        penalty += log(fit->factor[k * (covariates->d + 1)]);
    }
    return penalty;
}

static bool evaluate(void *context, rs_profile_point *point)
{
    full_fit *fit = context;
    const rs_covariates *covariates = fit->model->covariates;
    *point = (rs_profile_point){.effect = fit->effect, .value = weigh_samples(fit)};
    point->information = adjust_values(fit);
    point->value += point->information > 0 ? add_leverages(fit, point->information) : NAN;
    point->curvature = isfinite(point->value) ? adjust_values(fit) : NAN;
    if (!(point->curvature > 0)) {
        return false;
    }
    point->slope = rs_dot(fit->adjusted, fit->residual, covariates->n);
    rs_covariates_cross(covariates, fit->residual, fit->regression);
    memcpy(fit->step, fit->regression, covariates->d * sizeof *fit->step);
    rs_cholesky_solve(fit->factor, covariates->d, fit->step);
    point->gain = rs_dot(fit->step, fit->regression, covariates->d) / 2;
    return true;
}

static void move(void *context, double change)
{
    full_fit *fit = context;
    double wanted = 0;
    for (size_t i = 0; i < fit->model->n; i++) {
        fit->spare[i] = change * fit->adjusted[i];
    }
    rs_covariates_add_product(fit->model->covariates, fit->step, 1, fit->spare);
    for (size_t i = 0; i < fit->model->n; i++) {
        wanted = fmax(wanted, fabs(fit->spare[i]));
    }
    double share = rs_step_share(wanted, fit->largest_value * fabs(fit->effect));
    rs_add_multiple(fit->predictor, share, fit->spare, fit->model->n);
    fit->effect += share * change;
}

static void keep(void *context, bool back)
{
    full_fit *fit = context;
    memcpy(back ? fit->predictor : fit->kept_predictor, back ? fit->kept_predictor : fit->predictor,
           fit->model->n * sizeof *fit->predictor);
    fit->kept_effect = back ? fit->kept_effect : fit->effect;
    fit->effect = fit->kept_effect;
    if (back) {
        evaluate(fit, &(rs_profile_point){0});
    }
}

static rs_status take_arrays(full_fit *fit)
{
    size_t d = fit->model->covariates->d;
    double **per_sample[] = {&fit->value,  &fit->predictor, &fit->kept_predictor, &fit->risk,
                             &fit->weight, &fit->residual,  &fit->adjusted,       &fit->spare};
    for (size_t k = 0; k < sizeof per_sample / sizeof *per_sample; k++) {
        RS_TRY(RS_TAKE_ZEROS(fit->arena, *per_sample[k], fit->model->n));
    }
    RS_TRY(RS_TAKE(fit->arena, fit->regression, d));
    RS_TRY(RS_TAKE(fit->arena, fit->step, d));
    return RS_TAKE(fit->arena, fit->factor, d * d);
}

/* The short fit lets carriers pull at the covariates' coefficients only through the predictor as a
 * whole. That matters when they account for a share of the cases. The excess must also be beyond
 * chance, by the deviance of a Poisson count, so that sets without an effect do not pay for it. */
static bool is_worth_it(const rs_effect_task *task)
{
    static const double LEAST_SHARE = 0.02, LEAST_DEVIANCE = 15;
    double sum = 0, squares = 0, cases = (double)task->model->n_cases;
    for (size_t k = 0; k < task->sum->count; k++) {
        sum += fabs(task->sum->value[k]);
        squares += task->sum->value[k] * task->sum->value[k];
    }
    double unit = squares / sum, excess = fabs(task->score) / unit;
    double expected = task->variance / (unit * unit);
    return task->model->covariates->d > 1 &&
           excess >= LEAST_SHARE * cases * (1 - cases / (double)task->model->n) &&
           2 * ((expected + excess) * log1p(excess / expected) - excess) >= LEAST_DEVIANCE;
}

/* The sum has zeros for missing calls, where V has their means. */
static bool misses_few_calls(full_fit *fit, double variance)
{
    memcpy(fit->weight, fit->model->weight, fit->model->n * sizeof *fit->weight);
    return fabs(adjust_values(fit) / variance - 1) < 0.02;
}

rs_status rs_refine_by_full_firth(const rs_effect_task *task, rs_effect *effect, rs_arena *arena)
{
    if (!is_worth_it(task)) {
        return RS_OK;
    }
    const rs_null_model *model = task->model;
    full_fit fit = {
        .model = model, .effect = isfinite(effect->value) ? effect->value : 0, .arena = arena};
    RS_TRY(take_arrays(&fit));
    for (size_t k = 0; k < task->sum->count; k++) {
        fit.value[task->sum->sample[k]] = task->sum->value[k];
        fit.largest_value = fmax(fit.largest_value, fabs(task->sum->value[k]));
    }
    if (!misses_few_calls(&fit, task->variance)) {
        return fit.status;
    }
    for (size_t i = 0; i < model->n; i++) {
        double risk = model->probability[i];
        fit.predictor[i] = log(risk / (1 - risk)) + fit.effect * fit.value[i];
    }
    rs_effect full =
        rs_profile_fit(&(rs_profile){&fit, evaluate, move, keep, 1}, task->with_interval);
    if (isfinite(task->with_interval ? full.low + full.high : full.value)) {
        *effect = full;
    }
    return fit.status;
}
