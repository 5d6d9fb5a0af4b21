/* Newton's method. When covariates separate some cases from controls, as a batch without cases
 * does, the likelihood has only a limit, in which those samples hold no information. When they
 * separate all, Firth's (1993) penalised fit takes its place. */
#include "model/kinds/binary.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "model/combination.h"
#include "numeric/bernoulli_sum.h"
#include "numeric/linear.h"

enum { MOST_ITERATIONS = 50, MOST_FIRTH_ITERATIONS = 500 };

/* On the change in any sample's predictor. Under separation some keep moving by about 1. */
static const double TOLERANCE = 1e-8, LONGEST_STEP = 4;

/* The limit is reached when, for some steps in a row, the likelihood gains next to nothing while
 * some predictors are still moving. Theirs are the separated samples. */
static const double NO_GAIN = 1e-7, STILL_MOVING = 0.01;
enum { STEPS_AT_LIMIT = 3 };

/* A large study is first fitted to so many of its cases and of its controls, or more with many
 * covariates. That halves the passes over all the samples. */
enum { PILOT_SAMPLES = 8000, PILOT_SAMPLES_A_COLUMN = 100, LEAST_PILOT_SAVING = 4 };

/* Such a study stops sooner, which saves a pass. The residuals are corrected for the step that is
 * left, and the weights are within this share of theirs. */
static const double PILOTED_TOLERANCE = 1e-5;

typedef struct {
    const char *name;
    const rs_link *link;
    size_t n, d;
    const rs_covariates *covariates;
    const double *y;
    double stands_for[2]; /* how many controls each control counts as, and cases each case */
    double *coefficient, *step, *factor;
    double *predictor, *change, *probability, *weight, *residual;
    double *slope; /* NULL for the canonical link */
    bool at_limit, piloted;
    rs_arena *arena;
} binary_fit;

static void apply_link(binary_fit *fit, bool expected)
{
    for (size_t i = 0; i < fit->n; i++) {
        bool is_case = fit->y[i] > 0;
        rs_link_point point = fit->link->at(fit->predictor[i], is_case);
        fit->probability[i] = point.probability;
        fit->weight[i] = fit->stands_for[is_case] * (expected ? point.weight : point.curvature);
        fit->residual[i] = fit->stands_for[is_case] * point.residual;
        if (fit->slope != NULL) {
            fit->slope[i] = point.slope;
        }
    }
}

/* Leaves the factor of the information, and the score in `step`. */
static rs_status evaluate(binary_fit *fit, bool expected)
{
    apply_link(fit, expected);
    RS_TRY(rs_covariates_gram_and_cross(fit->covariates, fit->weight, fit->residual, fit->factor,
                                        fit->step, fit->arena));
    return rs_cholesky(fit->factor, fit->d)
               ? RS_OK
               : rs_fail(RS_NUMERIC, "the information of its %s model is singular", fit->name);
}

static rs_status add_firth_term(binary_fit *fit)
{
    double *squares = fit->change;
    RS_TRY(rs_covariates_row_squares(fit->covariates, fit->factor, squares, fit->arena));
    for (size_t i = 0; i < fit->n; i++) {
        double leverage = fit->weight[i] * squares[i];
        fit->residual[i] += leverage * fit->link->at(fit->predictor[i], false).bias;
    }
    rs_covariates_cross(fit->covariates, fit->residual, fit->step);
    return RS_OK;
}

/* Turns the score into Newton's step. Returns the largest change in predictor. */
static double find_step(binary_fit *fit)
{
    rs_cholesky_solve(fit->factor, fit->d, fit->step);
    memset(fit->change, 0, fit->n * sizeof(double));
    rs_covariates_add_product(fit->covariates, fit->step, 1, fit->change);
    double largest = 0;
    for (size_t i = 0; i < fit->n; i++) {
        largest = fabs(fit->change[i]) > largest ? fabs(fit->change[i]) : largest;
    }
    return largest;
}

static void take_step(binary_fit *fit, double length)
{
    for (size_t k = 0; k < fit->d; k++) {
        fit->coefficient[k] += length * fit->step[k];
    }
    for (size_t i = 0; i < fit->n; i++) {
        fit->predictor[i] += length * fit->change[i];
    }
}

static void start_flat(binary_fit *fit, const rs_null_model *model)
{
    double start =
        fit->link->predictor((double)model->n_cases, (double)(model->n - model->n_cases));
    memset(fit->coefficient, 0, fit->d * sizeof(double));
    fit->coefficient[0] = start * sqrt((double)model->n);
    for (size_t i = 0; i < fit->n; i++) {
        fit->predictor[i] = start + (model->offset != NULL ? model->offset[i] : 0);
    }
}

/* The first in all the samples, with the pilot's information. */
static void take_first_step(binary_fit *fit)
{
    apply_link(fit, false);
    rs_covariates_cross(fit->covariates, fit->residual, fit->step);
    take_step(fit, fmin(1, LONGEST_STEP / find_step(fit)));
}

static rs_status iterate(binary_fit *fit, bool firth)
{
    /* Firth's score falls up to twice as fast as the information says, so whole steps can circle
     * the root for ever. An outlying covariate needs longer steps the further it has come. */
    double damping = firth ? 0.7 : 1, reach = LONGEST_STEP;
    int most = firth ? MOST_FIRTH_ITERATIONS : MOST_ITERATIONS;
    for (int iteration = 0, stalled = 0; iteration < most; iteration++) {
        RS_TRY(evaluate(fit, firth));
        RS_TRY(firth ? add_firth_term(fit) : RS_OK);
        double largest = find_step(fit);
        bool drifts = !firth && largest > STILL_MOVING &&
                      rs_dot(fit->change, fit->residual, fit->n) < NO_GAIN;
        stalled = drifts ? stalled + 1 : 0;
        fit->at_limit = stalled == STEPS_AT_LIMIT;
        if (largest < (fit->piloted ? PILOTED_TOLERANCE : TOLERANCE) || fit->at_limit) {
            return RS_OK;
        }
        take_step(fit, damping * fmin(1, reach / largest));
        reach = largest > reach ? 2 * reach : reach;
    }
    return rs_fail(RS_NUMERIC, "its %s model did not converge, even with Firth's penalty",
                   fit->name);
}

static bool is_separated(const binary_fit *fit, size_t i)
{
    return fit->at_limit && fabs(fit->change[i]) > STILL_MOVING;
}

static bool is_all_separated(const binary_fit *fit)
{
    size_t i = 0;
    while (i < fit->n && is_separated(fit, i)) {
        i++;
    }
    return i == fit->n;
}

/* A variant that only they carry then has no variance, and is not tested. */
static void set_separated_aside(binary_fit *fit, size_t count[2])
{
    for (size_t i = 0; i < fit->n && fit->at_limit; i++) {
        if (is_separated(fit, i)) {
            count[fit->y[i] > 0]++;
            fit->weight[i] = fit->residual[i] = 0;
            fit->probability[i] *= fit->y[i];
        }
    }
}

/* What the model keeps. */
static rs_status take_arrays(binary_fit *fit)
{
    RS_TRY(RS_TAKE(fit->arena, fit->probability, fit->n));
    RS_TRY(RS_TAKE(fit->arena, fit->weight, fit->n));
    RS_TRY(RS_TAKE(fit->arena, fit->residual, fit->n));
    RS_TRY(fit->link->canonical ? RS_OK : RS_TAKE(fit->arena, fit->slope, fit->n));
    RS_TRY(RS_TAKE(fit->arena, fit->coefficient, fit->d));
    RS_TRY(RS_TAKE(fit->arena, fit->step, fit->d));
    return RS_TAKE(fit->arena, fit->factor, fit->d * fit->d);
}

static rs_status take_scratch(binary_fit *fit)
{
    RS_TRY(RS_TAKE(fit->arena, fit->predictor, fit->n));
    return RS_TAKE(fit->arena, fit->change, fit->n);
}

/* Sets the coefficients from evenly spaced cases and controls, when that is worth it and works. */
static rs_status fit_pilot(const binary_fit *fit, const rs_null_model *model, bool *found)
{
    size_t wanted = RS_MAX((size_t)PILOT_SAMPLES, PILOT_SAMPLES_A_COLUMN * fit->d);
    size_t gap[] = {(fit->n - model->n_cases) / wanted + 1, model->n_cases / wanted + 1};
    *found = false;
    if (fit->n < LEAST_PILOT_SAVING * (wanted + model->n_cases / gap[1])) {
        return RS_OK;
    }
    binary_fit pilot = *fit;
    rs_covariates picked;
    uint32_t *sample = NULL;
    double *y = NULL;
    RS_TRY(RS_TAKE(fit->arena, sample, 2 * wanted + 2));
    RS_TRY(RS_TAKE(fit->arena, y, 2 * wanted + 2));
    size_t wait[2] = {0};
    pilot.n = 0;
    for (uint32_t i = 0; i < fit->n; i++) {
        bool is_case = fit->y[i] > 0;
        if (wait[is_case]-- == 0) {
            wait[is_case] = gap[is_case] - 1;
            sample[pilot.n] = i;
            y[pilot.n++] = is_case;
        }
    }
    RS_TRY(rs_covariates_pick(&picked, fit->covariates, sample, pilot.n, fit->arena));
    pilot.covariates = &picked;
    pilot.y = y;
    pilot.stands_for[0] = (double)gap[0];
    pilot.stands_for[1] = (double)gap[1];
    start_flat(&pilot, model);
    rs_status status = iterate(&pilot, false);
    *found = status == RS_OK && !pilot.at_limit;
    return status == RS_NUMERIC ? RS_OK : status;
}

static rs_status maximise(binary_fit *fit, const rs_null_model *model)
{
    bool warm = false;
    RS_TRY(model->offset == NULL ? fit_pilot(fit, model, &warm) : RS_OK);
    if (warm) {
        memset(fit->predictor, 0, fit->n * sizeof(double));
        rs_covariates_add_product(fit->covariates, fit->coefficient, 1, fit->predictor);
        take_first_step(fit);
        fit->piloted = true;
        rs_status status = iterate(fit, false);
        fit->piloted = false;
        if (status != RS_NUMERIC) {
            return status;
        }
    }
    start_flat(fit, model);
    return iterate(fit, false);
}

/* `separated` gets the numbers of controls and of cases that are set aside. */
static rs_status find_residuals(binary_fit *fit, rs_null_model *model, size_t separated[2])
{
    RS_TRY(take_scratch(fit));
    model->fit = "maximum-likelihood";
    rs_status status = maximise(fit, model);
    bool firth = status == RS_NUMERIC || is_all_separated(fit);
    if (firth) {
        model->fit = "firth";
        model->warning =
            "the covariates separate the cases from the controls, so the null model is "
            "Firth's penalised fit";
        start_flat(fit, model);
        status = iterate(fit, true);
    }
    RS_TRY(status);
    if (firth || !fit->link->canonical) {
        RS_TRY(evaluate(fit, true));
        find_step(fit);
    }
    set_separated_aside(fit, separated);
    /* V has the covariates projected out, so U must too. Firth's residuals are not orthogonal to
     * them as they stand. */
    for (size_t i = 0; i < fit->n; i++) {
        fit->residual[i] -= fit->weight[i] * fit->change[i];
    }
    return RS_OK;
}

rs_status rs_binary_fit(rs_null_model *model, const rs_link *link, rs_arena *arena)
{
    binary_fit fit = {.name = model->kind->name,
                      .link = link,
                      .n = model->n,
                      .d = model->d,
                      .covariates = model->covariates,
                      .y = model->trait,
                      .stands_for = {1, 1},
                      .arena = arena};
    size_t separated[2] = {0};
    RS_TRY(take_arrays(&fit));
    rs_arena_mark mark = rs_arena_save(arena);
    RS_TRY(find_residuals(&fit, model, separated));
    rs_arena_release(arena, mark);
    if (fit.at_limit) {
        RS_TRY(rs_null_model_say(
            &model->warning, arena,
            "the covariates alone give the status of %zu cases and %zu controls, as when a batch "
            "has no cases; those samples add nothing to the tests",
            separated[1], separated[0]));
    }
    model->residual = fit.residual;
    model->weight = fit.weight;
    model->probability = fit.probability;
    model->slope = fit.slope;
    RS_TRY(rs_null_model_set_basis(model, fit.factor, arena));
    return rs_null_model_summarise(model, fit.coefficient, fit.factor, 1, arena);
}

static rs_status take_terms(rs_bernoulli_sum *sum, const rs_null_model *model,
                            const rs_combination *terms, double variance, rs_arena *arena)
{
    double *coefficient = NULL, *probability = NULL;
    RS_TRY(rs_combination_adjust(terms, model, &coefficient, &variance, arena));
    RS_TRY(RS_TAKE(arena, probability, terms->count));
    for (size_t i = 0; i < terms->count; i++) {
        coefficient[i] *= rs_slope(model, terms->sample[i]);
        probability[i] = model->probability[terms->sample[i]];
    }
    *sum = (rs_bernoulli_sum){terms->count, coefficient, probability, variance};
    return RS_OK;
}

rs_status rs_binary_log_tail(const rs_null_model *model, const rs_combination *terms,
                             double variance, double sign, double bound, double *log_p,
                             rs_arena *arena)
{
    rs_bernoulli_sum sum;
    RS_TRY(take_terms(&sum, model, terms, variance, arena));
    return rs_bernoulli_sum_log_tail(&sum, sign, bound, log_p);
}

double rs_risk_leaving_out(const rs_null_model *model, size_t sample)
{
    double p = model->probability[sample], weight = model->weight[sample];
    double effect_variance = weight > 0 && p > 0 && p < 1 ? 1 / weight - 1 / (p * (1 - p)) : 0;
    return p / (p + (1 - p) * exp(fmax(effect_variance, 0) * (model->trait[sample] - p)));
}

/* The fitted random effects take up a part of each residual, and more when relatives are carriers
 * together. So the score varies less than independent terms would, and is stretched to their
 * variance. A few terms are left alone, since stretching would carry it past their own values. */
rs_status rs_related_binary_log_tail(const rs_null_model *model, const rs_combination *terms,
                                     double variance, double sign, double bound, double *log_p,
                                     rs_arena *arena)
{
    rs_bernoulli_sum sum;
    RS_TRY(take_terms(&sum, model, terms, variance, arena));
    double independent = 0, *risk = NULL;
    for (size_t i = 0; i < sum.count; i++) {
        independent +=
            sum.coefficient[i] * sum.coefficient[i] * sum.probability[i] * (1 - sum.probability[i]);
    }
    sum.normal_variance = fmax(variance - independent, 0);
    if (sum.count > RS_MOST_ENUMERATED) {
        RS_TRY(RS_TAKE(arena, risk, sum.count));
        for (size_t i = 0; i < sum.count; i++) {
            risk[i] = rs_risk_leaving_out(model, terms->sample[i]);
        }
        sum.probability = risk;
        bound *= sqrt(fmax(independent / variance, 1));
    }
    return rs_bernoulli_sum_log_tail(&sum, sign, bound, log_p);
}

double rs_binary_fourth_cumulant(const rs_null_model *model, size_t sample)
{
    double slope = rs_slope(model, sample), variance = model->weight[sample];
    return variance * (slope * slope - 6 * variance);
}
