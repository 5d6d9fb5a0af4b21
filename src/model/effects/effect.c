#include "model/effects/effect.h"

#include <gsl/gsl_cdf.h>

#include "model/effects/full_firth.h"
#include "numeric/tails.h"

/* The sum of the squared values, each times its sample's weight unless that is NULL. */
static double sum_of_squares(const rs_combination *sum, const double *weight)
{
    double total = 0;
    for (size_t i = 0; i < sum->count; i++) {
        total += sum->value[i] * sum->value[i] * (weight != NULL ? weight[sum->sample[i]] : 1);
    }
    return total;
}

static double student_975(double df)
{
    const double z = RS_NORMAL_975, square = z * z;
    return df < 1000
               ? gsl_cdf_tdist_Pinv(0.975, df)
               : z * (1 + ((square + 1) / 4 + (square * (5 * square + 16) + 3) / (96 * df)) / df);
}

/* The sum joins the regression, and takes its part of the residual variance with it. */
static rs_effect least_squares_effect(const rs_effect_task *task)
{
    double df = (double)(task->model->n - task->model->d) - 1;
    double value = task->score / task->variance, left = fmax(df + 1 - task->score * value, 0);
    return df > 0 ? rs_symmetric_effect(value, sqrt(left / df / task->variance), student_975(df))
                  : (rs_effect){value, NAN, NAN, NAN};
}

/* Least squares again, but the weights are the samples' variances. So V is the variance of U, and
 * no longer its slope in the effect. */
static rs_effect unequal_variance_effect(const rs_effect_task *task)
{
    double slope = task->variance * sum_of_squares(task->sum, NULL) /
                   sum_of_squares(task->sum, task->model->weight);
    return rs_symmetric_effect(task->score / slope, sqrt(task->variance) / slope, RS_NORMAL_975);
}

rs_status rs_fit_response(const rs_effect_task *task, rs_study_response *response,
                          rs_effect *effect, rs_arena *arena)
{
    response->score = task->score;
    response->variance = task->variance;
    return rs_fit_common_effect(&(rs_common_effect){response, 1, 1, task->with_interval}, effect,
                                NULL, arena);
}

static rs_status respond_by_odds(const rs_effect_task *task, const double *risk,
                                 rs_study_response *response, rs_arena *arena)
{
    rs_carrier_risks carriers = {task->sum->count, task->sum->value, risk, task->sum->sample, NULL};
    return rs_odds_response(response, task->model->risks, &carriers, task->model->covariates->d,
                            arena);
}

rs_status rs_fit_odds_ratio(const rs_effect_task *task, const double *risk, double left,
                            double dispersion, rs_effect *effect, rs_arena *arena)
{
    rs_study_response response = {0};
    for (size_t k = 0; k < task->sum->count; k++) {
        size_t i = task->sum->sample[k];
        double value = task->sum->value[k];
        response.score += value * (task->model->trait[i] - risk[i]);
        response.variance += left * value * value * risk[i] * (1 - risk[i]);
    }
    RS_TRY(respond_by_odds(task, risk, &response, arena));
    return rs_fit_common_effect(&(rs_common_effect){&response, 1, dispersion, task->with_interval},
                                effect, NULL, arena);
}

static rs_status fit_binary(const rs_effect_task *task, rs_effect *effect, rs_arena *arena)
{
    const rs_null_model *model = task->model;
    if (model->slope != NULL) {
        double share = task->variance / sum_of_squares(task->sum, model->weight);
        return rs_fit_odds_ratio(task, model->probability, fmin(share, 1), fmax(share, 1), effect,
                                 arena);
    }
    rs_study_response response = {0};
    RS_TRY(respond_by_odds(task, model->probability, &response, arena));
    RS_TRY(rs_fit_response(task, &response, effect, arena));
    return model->kind->ordinary ? rs_refine_by_full_firth(task, effect, arena) : RS_OK;
}

rs_status rs_fit_effect(const rs_effect_task *task, rs_effect *effect, rs_arena *arena)
{
    const rs_null_model *model = task->model;
    rs_arena_mark mark = rs_arena_save(arena);
    rs_status status = RS_OK;
    if (model->kind->fit_effect != NULL) {
        status = model->kind->fit_effect(task, effect, arena);
    } else if (model->kind->binary) {
        status = fit_binary(task, effect, arena);
    } else if (model->kind == &rs_linear_model && model->weight != NULL) {
        *effect = unequal_variance_effect(task);
    } else if (model->kind == &rs_linear_model) {
        *effect = least_squares_effect(task);
    } else {
        *effect = rs_symmetric_effect(task->score / task->variance, 1 / sqrt(task->variance),
                                      RS_NORMAL_975);
    }
    rs_arena_release(arena, mark);
    return status;
}

static double liability_at(double log_odds)
{
    double z = rs_normal_quantile(1 / (1 + exp(fabs(log_odds))));
    return log_odds > 0 ? -z : z;
}

/* The shift of liability that gives a typical carrier the risk that the odds ratio does. */
static rs_effect on_liability_scale(const rs_effect_task *task, rs_effect odds)
{
    double weight = 0, cases = 0, squares = 0;
    for (size_t k = 0; k < task->sum->count; k++) {
        double risk = task->model->probability[task->sum->sample[k]],
               size = fabs(task->sum->value[k]);
        double own = size * risk * (1 - risk);
        weight += own;
        cases += own * risk;
        squares += own * size;
    }
    double value = squares / weight, before = log(cases / (weight - cases));
    double after = before + value * odds.value, z = liability_at(after);
    double slope = sqrt(2 * M_PI) * exp(z * z / 2) / (2 + 2 * cosh(after));
    return rs_symmetric_effect((z - liability_at(before)) / value, slope * odds.se, RS_NORMAL_975);
}

rs_status rs_fit_coefficient(const rs_effect_task *task, rs_effect *effect, rs_arena *arena)
{
    RS_TRY(rs_fit_effect(task, effect, arena));
    if (task->model->kind->binary && task->model->slope != NULL && isfinite(effect->value)) {
        *effect = on_liability_scale(task, *effect);
    }
    return RS_OK;
}
