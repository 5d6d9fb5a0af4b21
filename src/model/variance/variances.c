/* The evidence comes from bounded sizes, but the fit is to the squared residuals. Only those give
 * the variance when the shape of the distribution changes too, as that of a count does. The terms
 * are not shrunk: a group's own mean square is what its carriers' scores vary by. */
#include "model/variance/variances.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "model/variance/evidence.h"
#include "numeric/linear.h"

/* Once variances are known to differ, a term too many does less harm than one too few. */
static const double TERM_LEVEL = 0.05;
enum { MOST_ROUNDS = 8, MOST_TERMS = 48, SAMPLES_FOR_A_TERM = 30 };

/* Each coefficient starts from so many residuals with the pooled variance. That keeps the variance
 * of a tiny category, or of one in which the trait is constant, away from 0. */
static const double PRIOR_RESIDUALS = 2;

enum { MOST_STEPS = 100, MOST_HALVINGS = 20, FEWEST_KNOTS = 3, MOST_KNOTS = 12 };
static const double TOLERANCE = 1e-6, LONGEST_STEP = 2;

typedef struct {
    const rs_covariates *covariates;
    const double *residual;
    size_t n;
    rs_axes axes;
    bool *curved;             /* of each axis */
    double *term[MOST_TERMS]; /* orthonormal, and orthogonal to the covariates */
    size_t n_terms;
    double *square; /* the response: residuals squared, over the pooled variance */
    double *log_variance;
    double *work, *step, *coefficient;
    rs_arena *arena;
} variance_fit;

/* out += factor times the projection of y on the covariates and the terms. They may be one array.
 * Gives the projection's squared length. */
static double add_projection(const variance_fit *fit, const double *y, double factor, double *out)
{
    size_t d = fit->covariates->d;
    rs_covariates_cross(fit->covariates, y, fit->coefficient);
    for (size_t k = 0; k < fit->n_terms; k++) {
        fit->coefficient[d + k] = rs_dot(fit->term[k], y, fit->n);
    }
    rs_covariates_add_product(fit->covariates, fit->coefficient, factor, out);
    for (size_t k = 0; k < fit->n_terms; k++) {
        rs_add_multiple(out, factor * fit->coefficient[d + k], fit->term[k], fit->n);
    }
    return rs_dot(fit->coefficient, fit->coefficient, d + fit->n_terms);
}

/* The gamma log likelihood after part of the step. `work` gets its gradient. */
static double evaluate(const variance_fit *fit, double length)
{
    double total = 0;
    for (size_t i = 0; i < fit->n; i++) {
        double log_variance = fit->log_variance[i] + length * fit->step[i];
        fit->work[i] = fit->square[i] * exp(-log_variance) - 1;
        total -= fit->work[i] + log_variance;
    }
    return total;
}

/* Fisher's scoring. With a log link the information is the identity, so a step is a projection. */
static void maximise(const variance_fit *fit)
{
    memset(fit->step, 0, fit->n * sizeof *fit->step);
    double value = evaluate(fit, 0);
    for (int count = 0; count < MOST_STEPS; count++) {
        memset(fit->step, 0, fit->n * sizeof *fit->step);
        double distance = add_projection(fit, fit->work, 1, fit->step), longest = LONGEST_STEP;
        for (size_t i = 0; i < fit->n; i++) {
            longest = fabs(fit->step[i]) > longest ? fabs(fit->step[i]) : longest;
        }
        double length = 2 * LONGEST_STEP / longest, next = -INFINITY;
        for (int k = 0; k < MOST_HALVINGS && distance > TOLERANCE && !(next > value); k++) {
            length /= 2;
            next = evaluate(fit, length);
        }
        if (!(next > value)) {
            return;
        }
        rs_add_multiple(fit->log_variance, length, fit->step, fit->n);
        value = next;
    }
}

/* Takes the term in `work`, unless it is nothing new or there is no room. */
static rs_status add_term(variance_fit *fit)
{
    size_t n = fit->n;
    if (fit->n_terms == MOST_TERMS || fit->n_terms >= n / SAMPLES_FOR_A_TERM) {
        return RS_OK;
    }
    double explained = add_projection(fit, fit->work, -1, fit->work);
    double left = rs_dot(fit->work, fit->work, n);
    if (left > 1e-6 * explained) {
        RS_TRY(RS_TAKE_ZEROS(fit->arena, fit->term[fit->n_terms], n));
        rs_add_multiple(fit->term[fit->n_terms++], 1 / sqrt(left), fit->work, n);
    }
    return RS_OK;
}

/* A broken line, whose knots are at quantiles that lie closer together in the tails. */
static rs_status add_curve(variance_fit *fit, const uint8_t *bin)
{
    size_t count[RS_AXIS_BINS] = {0}, knot = 0, below = 0;
    for (size_t i = 0; i < fit->n; i++) {
        count[bin[i]]++;
    }
    int knots = (int)fmin(fmax(cbrt((double)fit->n) / 2.5, FEWEST_KNOTS), MOST_KNOTS);
    for (int k = 0; k <= knots; k++) {
        double wanted = (double)fit->n * (1 - cos(M_PI * k / (knots + 1))) / 2;
        while ((double)(below + count[knot]) < wanted) {
            below += count[knot++];
        }
        for (size_t i = 0; i < fit->n; i++) {
            fit->work[i] = bin[i] > knot ? (double)(bin[i] - knot) : 0;
        }
        RS_TRY(add_term(fit));
    }
    return RS_OK;
}

static rs_status add_pattern(variance_fit *fit, const rs_pattern *pattern)
{
    const uint8_t *bin = fit->axes.axis[pattern->axis].bin;
    const uint8_t *other = fit->axes.axis[pattern->other].bin;
    if (pattern->shape == RS_PRODUCT) {
        for (size_t i = 0; i < fit->n; i++) {
            fit->work[i] = rs_bin_place(bin[i]) * rs_bin_place(other[i]);
        }
        return add_term(fit);
    }
    if (pattern->shape == RS_STRETCH) {
        for (size_t i = 0; i < fit->n; i++) {
            fit->work[i] = bin[i] >= pattern->first && bin[i] < pattern->end;
        }
        RS_TRY(add_term(fit));
    }
    bool curved = fit->curved[pattern->axis];
    fit->curved[pattern->axis] = true;
    return curved ? RS_OK : add_curve(fit, bin);
}

/* In what the fit leaves. The fitted variance is an axis too, which finds a pattern that lies
 * across the covariates. */
static rs_status find_next_pattern(variance_fit *fit, rs_pattern *pattern)
{
    memcpy(fit->work, fit->log_variance, fit->n * sizeof *fit->work);
    rs_axis_cut(&fit->axes.axis[fit->axes.count - 1], fit->work, fit->n);
    for (size_t i = 0; i < fit->n; i++) {
        fit->work[i] = fit->residual[i] * exp(-fit->log_variance[i] / 2);
    }
    rs_measure_sizes(fit->work, fit->axes.leverage, fit->n);
    add_projection(fit, fit->work, -1, fit->work);
    return rs_find_pattern(pattern, &fit->axes, fit->work, fit->arena);
}

static rs_status start(variance_fit *fit)
{
    size_t n = fit->n, d = fit->covariates->d;
    rs_axis *fitted = &fit->axes.axis[fit->axes.count++];
    fitted->column = SIZE_MAX;
    RS_TRY(RS_TAKE(fit->arena, fitted->bin, n));
    RS_TRY(RS_TAKE_ZEROS(fit->arena, fit->curved, fit->axes.count));
    RS_TRY(RS_TAKE(fit->arena, fit->square, n));
    RS_TRY(RS_TAKE_ZEROS(fit->arena, fit->log_variance, n));
    RS_TRY(RS_TAKE(fit->arena, fit->step, n));
    RS_TRY(RS_TAKE(fit->arena, fit->coefficient, d + MOST_TERMS));
    double pooled = rs_dot(fit->residual, fit->residual, n) / (double)(n - d);
    for (size_t i = 0; i < n; i++) {
        double leverage = fit->axes.leverage[i], prior = PRIOR_RESIDUALS * leverage;
        fit->square[i] =
            (fit->residual[i] * fit->residual[i] / pooled + prior) / (1 - leverage + prior);
    }
    return RS_OK;
}

static rs_status fit_variances(variance_fit *fit)
{
    RS_TRY(start(fit));
    maximise(fit);
    for (int round = 0; round < MOST_ROUNDS; round++) {
        size_t before = fit->n_terms;
        rs_pattern pattern;
        RS_TRY(find_next_pattern(fit, &pattern));
        RS_TRY(pattern.log_p < log(TERM_LEVEL) ? add_pattern(fit, &pattern) : RS_OK);
        if (fit->n_terms == before) {
            break;
        }
        maximise(fit);
    }
    return RS_OK;
}

/* Half the level goes to each of the two tests. */
static rs_status weigh_evidence(variance_fit *fit, rs_covariate_values values, double *log_p)
{
    rs_pattern pattern;
    RS_TRY(rs_axes_build(&fit->axes, fit->covariates, values, fit->arena));
    RS_TRY(RS_TAKE(fit->arena, fit->work, fit->n));
    memcpy(fit->work, fit->residual, fit->n * sizeof *fit->work);
    rs_measure_sizes(fit->work, fit->axes.leverage, fit->n);
    RS_TRY(rs_linear_evidence(fit->covariates, fit->work, log_p, fit->arena));
    RS_TRY(rs_find_pattern(&pattern, &fit->axes, fit->work, fit->arena));
    *log_p = fmin(fmin(*log_p, pattern.log_p) + M_LN2, 0);
    return RS_OK;
}

rs_status rs_variances_fit(rs_variances *variances, const double *residual,
                           const rs_covariates *covariates, rs_covariate_values values,
                           rs_arena *arena)
{
    *variances = (rs_variances){0};
    if (covariates->d == 1) {
        return RS_OK;
    }
    variance_fit fit = {covariates, residual, covariates->n, .arena = arena};
    rs_arena_mark before = rs_arena_save(arena);
    double *relative = NULL;
    RS_TRY(RS_TAKE(arena, relative, fit.n));
    rs_arena_mark after = rs_arena_save(arena);
    RS_TRY(weigh_evidence(&fit, values, &variances->log_p));
    if (variances->log_p < log(RS_UNEQUAL_VARIANCE_LEVEL)) {
        RS_TRY(fit_variances(&fit));
        for (size_t i = 0; i < fit.n; i++) {
            relative[i] = exp(fit.log_variance[i]);
        }
        variances->relative = relative;
        variances->n_further = fit.n_terms;
    }
    rs_arena_release(arena, variances->relative != NULL ? after : before);
    return RS_OK;
}
