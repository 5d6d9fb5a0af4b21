/* Logistic regression by Newton's method. When covariates separate cases from controls the
 * likelihood has no maximum, and Firth's (1993) penalised fit takes its place. */
#include <math.h>
#include <string.h>

#include "model/null_model.h"
#include "numeric/linear.h"

enum { MOST_ITERATIONS = 30, MOST_FIRTH_ITERATIONS = 500 };

/* On the change in any sample's log odds. Under separation some keep moving by about 1. */
static const double TOLERANCE = 1e-8, LONGEST_STEP = 4;

typedef struct {
    size_t n, d;
    const double *x, *y;
    double *coefficient, *step, *factor;
    double *log_odds, *change, *probability, *weight, *residual;
    double *whitened; /* X R^-1, where R'R is the information */
    rs_arena *arena;
} logistic_fit;

static rs_status evaluate(logistic_fit *fit)
{
    for (size_t i = 0; i < fit->n; i++) {
        double odds = exp(-fabs(fit->log_odds[i])), large = 1 / (1 + odds), small = odds * large;
        bool likely = fit->log_odds[i] > 0;
        fit->probability[i] = likely ? large : small;
        fit->weight[i] = large * small;
        fit->residual[i] = fit->y[i] > 0 ? (likely ? small : large) : -fit->probability[i];
    }
    RS_TRY(rs_gram(fit->x, fit->weight, fit->n, fit->d, fit->factor, fit->arena));
    return rs_cholesky(fit->factor, fit->d)
               ? RS_OK
               : rs_fail(RS_NUMERIC, "the information of its logistic model is singular");
}

static void whiten(logistic_fit *fit)
{
    memcpy(fit->whitened, fit->x, fit->n * fit->d * sizeof(double));
    rs_divide_by_factor(fit->whitened, fit->n, fit->d, fit->factor);
}

static void add_firth_term(logistic_fit *fit)
{
    whiten(fit);
    for (size_t i = 0; i < fit->n; i++) {
        const double *row = fit->whitened + i * fit->d;
        double leverage = fit->weight[i] * rs_dot(row, row, fit->d);
        fit->residual[i] += leverage * (0.5 - fit->probability[i]);
    }
}

/* Newton's step for the current residuals. Returns the largest change in log odds. */
static double find_step(logistic_fit *fit)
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

static void take_step(logistic_fit *fit, double length)
{
    for (size_t k = 0; k < fit->d; k++) {
        fit->coefficient[k] += length * fit->step[k];
    }
    for (size_t i = 0; i < fit->n; i++) {
        fit->log_odds[i] += length * fit->change[i];
    }
}

static rs_status iterate(logistic_fit *fit, size_t n_cases, bool firth)
{
    double start = log((double)n_cases / (double)(fit->n - n_cases));
    memset(fit->coefficient, 0, fit->d * sizeof(double));
    fit->coefficient[0] = start * sqrt((double)fit->n);
    for (size_t i = 0; i < fit->n; i++) {
        fit->log_odds[i] = start;
    }
    /* Firth's score falls up to twice as fast as the information says, so whole steps can circle
     * the root for ever. An outlying covariate needs longer steps the further it has come. */
    double damping = firth ? 0.7 : 1, reach = LONGEST_STEP;
    int most = firth ? MOST_FIRTH_ITERATIONS : MOST_ITERATIONS;
    for (int iteration = 0; iteration < most; iteration++) {
        RS_TRY(evaluate(fit));
        if (firth) {
            add_firth_term(fit);
        }
        double largest = find_step(fit);
        if (largest < TOLERANCE) {
            return RS_OK;
        }
        take_step(fit, damping * fmin(1, reach / largest));
        reach = largest > reach ? 2 * reach : reach;
    }
    return rs_fail(RS_NUMERIC, "its logistic model did not converge, even with Firth's penalty");
}

static rs_status take_arrays(logistic_fit *fit)
{
    double **per_sample[] = {&fit->log_odds, &fit->change, &fit->probability, &fit->weight,
                             &fit->residual};
    for (size_t k = 0; k < sizeof per_sample / sizeof *per_sample; k++) {
        RS_TRY(RS_TAKE(fit->arena, *per_sample[k], fit->n));
    }
    RS_TRY(RS_TAKE(fit->arena, fit->coefficient, fit->d));
    RS_TRY(RS_TAKE(fit->arena, fit->step, fit->d));
    RS_TRY(RS_TAKE(fit->arena, fit->factor, fit->d * fit->d));
    return RS_TAKE(fit->arena, fit->whitened, fit->n * fit->d);
}

static rs_status fit_logistic(rs_null_model *model, rs_arena *arena)
{
    logistic_fit fit = {.n = model->n,
                        .d = model->d,
                        .x = model->covariates->basis,
                        .y = model->trait,
                        .arena = arena};
    RS_TRY(take_arrays(&fit));
    model->fit = "maximum-likelihood";
    rs_status status = iterate(&fit, model->n_cases, false);
    if (status == RS_NUMERIC) {
        model->fit = "firth";
        RS_TRY(iterate(&fit, model->n_cases, true));
        RS_TRY(evaluate(&fit));
        find_step(&fit);
    } else {
        RS_TRY(status);
    }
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
    return rs_null_model_summarise(model, fit.coefficient, fit.factor, 1, arena);
}

const rs_model_kind rs_logistic_model = {.name = "logistic", .binary = true, .fit = fit_logistic};
