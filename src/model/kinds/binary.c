/* Newton's method. When covariates separate some cases from controls, as a batch without cases
 * does, the likelihood has only a limit, in which those samples hold no information. When they
 * separate all, Firth's (1993) penalised fit takes its place. */
#include "model/kinds/binary.h"

#include <math.h>
#include <string.h>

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

typedef struct {
    const char *name;
    const rs_link *link;
    size_t n, d;
    const double *x, *y;
    double *coefficient, *step, *factor;
    double *predictor, *change, *probability, *weight, *residual;
    double *slope;    /* NULL for the canonical link */
    double *whitened; /* X R^-1, where R'R is the information */
    bool at_limit;
    rs_arena *arena;
} binary_fit;

static rs_status evaluate(binary_fit *fit, bool expected)
{
    for (size_t i = 0; i < fit->n; i++) {
        rs_link_point point = fit->link->at(fit->predictor[i], fit->y[i] > 0);
        fit->probability[i] = point.probability;
        fit->weight[i] = expected ? point.weight : point.curvature;
        fit->residual[i] = point.residual;
        if (fit->slope != NULL) {
            fit->slope[i] = point.slope;
        }
    }
    RS_TRY(rs_gram(fit->x, fit->weight, fit->n, fit->d, fit->factor, fit->arena));
    return rs_cholesky(fit->factor, fit->d)
               ? RS_OK
               : rs_fail(RS_NUMERIC, "the information of its %s model is singular", fit->name);
}

static void whiten(binary_fit *fit)
{
    memcpy(fit->whitened, fit->x, fit->n * fit->d * sizeof(double));
    rs_divide_by_factor(fit->whitened, fit->n, fit->d, fit->factor);
}

static void add_firth_term(binary_fit *fit)
{
    whiten(fit);
    for (size_t i = 0; i < fit->n; i++) {
        const double *row = fit->whitened + i * fit->d;
        double leverage = fit->weight[i] * rs_dot(row, row, fit->d);
        fit->residual[i] += leverage * fit->link->at(fit->predictor[i], false).bias;
    }
}

/* Newton's step for the current residuals. Returns the largest change in predictor. */
static double find_step(binary_fit *fit)
{
    rs_cross(fit->x, fit->n, fit->d, fit->residual, fit->step);
    rs_cholesky_solve(fit->factor, fit->d, fit->step);
    memset(fit->change, 0, fit->n * sizeof(double));
    rs_add_product(fit->x, fit->n, fit->d, fit->step, 1, fit->change);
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

static rs_status iterate(binary_fit *fit, size_t n_cases, bool firth)
{
    double start = fit->link->predictor((double)n_cases, (double)(fit->n - n_cases));
    memset(fit->coefficient, 0, fit->d * sizeof(double));
    fit->coefficient[0] = start * sqrt((double)fit->n);
    for (size_t i = 0; i < fit->n; i++) {
        fit->predictor[i] = start;
    }
    /* Firth's score falls up to twice as fast as the information says, so whole steps can circle
     * the root for ever. An outlying covariate needs longer steps the further it has come. */
    double damping = firth ? 0.7 : 1, reach = LONGEST_STEP;
    int most = firth ? MOST_FIRTH_ITERATIONS : MOST_ITERATIONS;
    for (int iteration = 0, stalled = 0; iteration < most; iteration++) {
        RS_TRY(evaluate(fit, firth));
        if (firth) {
            add_firth_term(fit);
        }
        double largest = find_step(fit);
        bool drifts = !firth && largest > STILL_MOVING &&
                      rs_dot(fit->change, fit->residual, fit->n) < NO_GAIN;
        stalled = drifts ? stalled + 1 : 0;
        fit->at_limit = stalled == STEPS_AT_LIMIT;
        if (largest < TOLERANCE || fit->at_limit) {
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
static rs_status set_separated_aside(binary_fit *fit, rs_null_model *model)
{
    size_t count[2] = {0};
    for (size_t i = 0; i < fit->n; i++) {
        if (is_separated(fit, i)) {
            count[fit->y[i] > 0]++;
            fit->weight[i] = fit->residual[i] = 0;
            fit->probability[i] *= fit->y[i];
        }
    }
    return rs_null_model_say(&model->warning, fit->arena,
                             "the covariates alone give the status of %zu cases and %zu controls, "
                             "as when a batch has no cases; those samples add nothing to the tests",
                             count[1], count[0]);
}

static rs_status take_arrays(binary_fit *fit)
{
    double **per_sample[] = {&fit->predictor, &fit->change, &fit->probability, &fit->weight,
                             &fit->residual};
    for (size_t k = 0; k < sizeof per_sample / sizeof *per_sample; k++) {
        RS_TRY(RS_TAKE(fit->arena, *per_sample[k], fit->n));
    }
    RS_TRY(fit->link->canonical ? RS_OK : RS_TAKE(fit->arena, fit->slope, fit->n));
    RS_TRY(RS_TAKE(fit->arena, fit->coefficient, fit->d));
    RS_TRY(RS_TAKE(fit->arena, fit->step, fit->d));
    RS_TRY(RS_TAKE(fit->arena, fit->factor, fit->d * fit->d));
    return RS_TAKE(fit->arena, fit->whitened, fit->n * fit->d);
}

rs_status rs_binary_fit(rs_null_model *model, const rs_link *link, rs_arena *arena)
{
    binary_fit fit = {.name = model->kind->name,
                      .link = link,
                      .n = model->n,
                      .d = model->d,
                      .x = model->covariates->basis,
                      .y = model->trait,
                      .arena = arena};
    RS_TRY(take_arrays(&fit));
    model->fit = "maximum-likelihood";
    rs_status status = iterate(&fit, model->n_cases, false);
    bool firth = status == RS_NUMERIC || is_all_separated(&fit);
    if (firth) {
        model->fit = "firth";
        model->warning =
            "the covariates separate the cases from the controls, so the null model is "
            "Firth's penalised fit";
        status = iterate(&fit, model->n_cases, true);
    }
    RS_TRY(status);
    if (firth || !link->canonical) {
        RS_TRY(evaluate(&fit, true));
        find_step(&fit);
    }
    RS_TRY(fit.at_limit ? set_separated_aside(&fit, model) : RS_OK);
    /* V has the covariates projected out, so U must too. Firth's residuals are not orthogonal to
     * them as they stand. */
    whiten(&fit);
    for (size_t i = 0; i < fit.n; i++) {
        fit.residual[i] -= fit.weight[i] * fit.change[i];
        for (size_t k = 0; k < fit.d; k++) {
            fit.whitened[i * fit.d + k] *= fit.weight[i];
        }
    }
    model->residual = fit.residual;
    model->weight = fit.weight;
    model->basis = fit.whitened;
    model->probability = fit.probability;
    model->slope = fit.slope;
    return rs_null_model_summarise(model, fit.coefficient, fit.factor, 1, arena);
}

rs_status rs_binary_log_tail(const rs_null_model *model, const rs_combination *terms,
                             double variance, double sign, double bound, double *log_p,
                             rs_arena *arena)
{
    double *coefficient = NULL, *probability = NULL;
    RS_TRY(rs_combination_adjust(terms, model, &coefficient, &variance, arena));
    RS_TRY(RS_TAKE(arena, probability, terms->count));
    for (size_t i = 0; i < terms->count; i++) {
        coefficient[i] *= rs_slope(model, terms->sample[i]);
        probability[i] = model->probability[terms->sample[i]];
    }
    rs_bernoulli_sum sum = {terms->count, coefficient, probability, variance};
    return rs_bernoulli_sum_log_tail(&sum, sign, bound, log_p);
}

double rs_binary_fourth_cumulant(const rs_null_model *model, size_t sample)
{
    double slope = rs_slope(model, sample), variance = model->weight[sample];
    return variance * (slope * slope - 6 * variance);
}
