/* The Wald and likelihood ratio tests of the burden (Tang 2014, Tables 2.12 to 2.14), which fit it
 * together with the covariates. They are there for comparison, and nothing calibrates them. */
#include <string.h>

#include "assoc/sums.h"
#include "assoc/test.h"
#include "model/combination.h"
#include "numeric/ascent.h"
#include "numeric/linear.h"
#include "numeric/tails.h"

/* A coefficient that still moves a carrier's log odds by this much at the top has no maximum. */
static const double ENDLESS_STEP = 0.1;

typedef struct {
    double beta, se;
    double deviance; /* twice what the burden adds to the log likelihood */
    double df;       /* of beta / se; infinite for a normal one */
} burden_fit;

/* The parameters are changes from the null model: of the covariates' basis, then of the burden. */
typedef struct {
    const rs_null_model *model;
    double *burden, *predictor, *residual, *weight; /* of each sample */
    double *score, *gram, *factor;
    double gain, last_step;
    rs_arena *arena;
} logistic_fit;

static const char *object_to_model(const rs_null_model *model)
{
    bool logistic = model->kind == &rs_logistic_model && strcmp(model->fit, "firth") != 0;
    return logistic || model->kind == &rs_linear_model
               ? NULL
               : "needs the linear model, or the logistic one fitted by maximum likelihood";
}

/* The likelihood over that of the null model. A sample with no weight there has none here. */
static double evaluate(void *context, const double *at)
{
    logistic_fit *fit = context;
    const rs_null_model *model = fit->model;
    memset(fit->predictor, 0, model->n * sizeof *fit->predictor);
    rs_covariates_add_product(model->covariates, at, 1, fit->predictor);
    fit->gain = 0;
    for (size_t i = 0; i < model->n; i++) {
        double before = model->probability[i], y = model->trait[i];
        double change =
            model->weight[i] > 0 ? fit->predictor[i] + at[model->d] * fit->burden[i] : 0;
        double factor = exp(-fabs(change));
        double ill = change < 0 ? before * factor : before;
        double well = change < 0 ? 1 - before : (1 - before) * factor;
        fit->gain += y * change - fmax(change, 0) - log(ill + well);
        fit->residual[i] = (y > 0 ? well : -ill) / (ill + well);
        fit->weight[i] = ill * well / ((ill + well) * (ill + well));
    }
    return fit->gain;
}

static rs_status direct(void *context, double *step, double *distance)
{
    logistic_fit *fit = context;
    const rs_covariates *covariates = fit->model->covariates;
    size_t n = covariates->n, d = covariates->d;
    RS_TRY(rs_covariates_gram_and_cross(covariates, fit->weight, fit->residual, fit->gram,
                                        fit->score, fit->arena));
    fit->score[d] = rs_dot(fit->burden, fit->residual, n);
    for (size_t i = 0; i < n; i++) {
        fit->weight[i] *= fit->burden[i];
    }
    rs_covariates_cross(covariates, fit->weight, step);
    for (size_t k = 0; k < d; k++) {
        memcpy(fit->factor + k * (d + 1), fit->gram + k * d, d * sizeof *fit->factor);
        fit->factor[k * (d + 1) + d] = step[k];
    }
    fit->factor[d * (d + 2)] = rs_dot(fit->weight, fit->burden, n);
    if (!rs_newton_step(fit->factor, fit->score, d + 1, step, distance)) {
        return rs_fail(RS_NUMERIC, "the information is singular");
    }
    fit->last_step = step[d];
    return RS_OK;
}

static rs_status fit_logistic(const rs_set_scores *scores, burden_fit *found)
{
    const rs_kernel *kernel = scores->kernel;
    logistic_fit fit = {scores->fitted_trait->model, .arena = kernel->arena};
    size_t n = fit.model->n, d = fit.model->d;
    rs_combination sum;
    double *at = NULL, largest = 0;
    RS_TRY(rs_combine(&sum, scores->projection, kernel->columns, kernel->weight, fit.arena));
    RS_TRY(RS_TAKE_ZEROS(fit.arena, fit.burden, 4 * n));
    RS_TRY(RS_TAKE_ZEROS(fit.arena, at, (d + 1) * (2 * d + 3)));
    fit.predictor = fit.burden + n;
    fit.residual = fit.predictor + n;
    fit.weight = fit.residual + n;
    fit.score = at + d + 1;
    fit.gram = fit.score + d + 1;
    fit.factor = fit.gram + d * d;
    for (size_t k = 0; k < sum.count; k++) {
        fit.burden[sum.sample[k]] = sum.value[k];
        largest = fmax(largest, sum.value[k]);
    }
    RS_TRY(rs_ascend(&(rs_ascent){&fit, d + 1, evaluate, direct, 1e-9}, at, fit.arena));
    bool endless = fabs(fit.last_step) * largest > ENDLESS_STEP;
    *found = (burden_fit){endless ? NAN : at[d], endless ? NAN : 1 / fit.factor[d * (d + 2)],
                          fmax(2 * fit.gain, 0), INFINITY};
    return RS_OK;
}

/* The burden explains the share Z^2 / (n - d) of the residual sum of squares. */
static burden_fit fit_linear(const rs_null_model *model, double score, double variance)
{
    double df = (double)(model->n - model->d) - 1, beta = score / variance;
    double explained = score * beta / (df + 1);
    return (burden_fit){beta, sqrt((1 - explained) * (df + 1) / df / variance),
                        -(double)model->n * log1p(-explained), df};
}

static rs_status run_fitted(rs_set_scores *scores, bool wald, rs_outcome *outcome)
{
    const rs_null_model *model = scores->fitted_trait->model;
    rs_sums sums;
    RS_TRY(rs_sums_of_all(&sums, scores));
    if (sums.n_varying == 0) {
        *outcome = rs_untested(RS_NO_VARIANCE);
        return RS_OK;
    }
    burden_fit fit = fit_linear(model, sums.score[0], sums.variance[0]);
    RS_TRY(model->kind->binary ? fit_logistic(scores, &fit) : RS_OK);
    double z = isnan(fit.beta) ? 0 : fit.beta / fit.se;
    outcome->beta = fit.beta;
    outcome->se = fit.se;
    outcome->statistic = wald ? z * z : fit.deviance;
    outcome->method = wald ? "wald" : "likelihood-ratio";
    rs_alternative alternative = scores->settings.alternative;
    double log_tail = rs_student_log_tail(sqrt(outcome->statistic), wald ? fit.df : INFINITY);
    bool agrees = (sums.score[0] > 0) == (alternative == RS_GREATER);
    outcome->log_p = alternative == RS_TWO_SIDED ? fmin(log_tail + M_LN2, 0)
                     : agrees                    ? log_tail
                                                 : rs_log_complement(log_tail);
    return RS_OK;
}

static rs_status run_wald(rs_set_scores *scores, rs_outcome *outcome)
{
    return run_fitted(scores, true, outcome);
}

static rs_status run_lrt(rs_set_scores *scores, rs_outcome *outcome)
{
    return run_fitted(scores, false, outcome);
}

const rs_test rs_burden_wald_test = {.name = "burden-wald",
                                     .lists_missing_calls = true,
                                     .has_direction = true,
                                     .objection = object_to_model,
                                     .run = run_wald};

const rs_test rs_burden_lrt_test = {.name = "burden-lrt",
                                    .lists_missing_calls = true,
                                    .has_direction = true,
                                    .objection = object_to_model,
                                    .run = run_lrt};
