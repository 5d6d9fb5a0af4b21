#include "model/mixed/reml.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "numeric/linear.h"

enum { MOST_ROUNDS = 200, MOST_HALVINGS = 30 };

static const double TOLERANCE = 3e-7;   /* on a step in any variance, and in any probability */
static const double FIRST_SHARE = 0.25; /* of the variance, that kinship starts with */

/* Where covariates separate cases from controls, the log odds stop here. */
static const double MOST_LOG_ODDS = 20, LONGEST_STEP = 4;

typedef struct {
    rs_reml *fit;
    size_t count; /* of the variances, with tau */
    const double *z;
    double log_likelihood;
    double *score, *information; /* both twice the log likelihood's */
    double *step;
    double *term, *solved; /* n x count: each component's matrix A times Pz, and S^-1 times that */
    double *cross;         /* d x count */
} search;

static rs_status agree(const rs_reml *fit, double *values, size_t count)
{
    rs_covariance *s = fit->covariance;
    return s->does->agree != NULL ? s->does->agree(s, values, count) : RS_OK;
}

static size_t group_of(const rs_reml *fit, size_t i)
{
    return fit->group != NULL ? fit->group[i] : 0;
}

static rs_status start(search *at, rs_reml *fit)
{
    size_t n = fit->n, d = fit->d, count = fit->n_groups + 1;
    *at = (search){.fit = fit, .count = count};
    const struct {
        double **array;
        size_t size;
    } all[] = {{&fit->variance, count}, {&fit->diagonal, n},
               {&fit->residual, n},     {&fit->coefficient, d},
               {&fit->factor, d * d},   {&at->score, count},
               {&at->step, count},      {&at->information, count * count},
               {&at->term, n * count},  {&at->solved, n * count},
               {&at->cross, d * count}};
    for (size_t k = 0; k < RS_LENGTH(all); k++) {
        RS_TRY(RS_TAKE_ZEROS(fit->scratch, *all[k].array, all[k].size));
    }
    return RS_OK;
}

/* Generalised least squares at the present variances. The likelihood is -infinity where S is not
 * positive definite. */
static rs_status project(search *at)
{
    rs_reml *fit = at->fit;
    rs_covariance *s = fit->covariance;
    size_t n = fit->n, d = fit->d;
    at->log_likelihood = -INFINITY;
    RS_TRY(s->does->factor(s, fit->diagonal, fit->variance[fit->n_groups], false));
    if (!s->positive) {
        return RS_OK;
    }
    RS_TRY(s->does->solve(s, fit->x, d, fit->basis));
    RS_TRY(s->does->solve(s, at->z, 1, fit->residual));
    rs_cross_matrices(fit->x, d, fit->basis, d, n, fit->factor);
    if (!rs_cholesky(fit->factor, d)) {
        return rs_fail(RS_NUMERIC, "the information of its mixed model is singular");
    }
    rs_cross(fit->basis, n, d, at->z, fit->coefficient);
    rs_cholesky_solve(fit->factor, d, fit->coefficient);
    rs_add_product(fit->basis, n, d, fit->coefficient, -1, fit->residual);
    rs_divide_by_factor(fit->basis, n, d, fit->factor);
    at->log_likelihood = -0.5 * (s->log_determinant + rs_dot(at->z, fit->residual, n));
    for (size_t k = 0; k < d; k++) {
        at->log_likelihood -= log(fit->factor[k * d + k]);
    }
    return agree(fit, &at->log_likelihood, 1);
}

/* With r = Pz, a component's score is r'Ar - tr PA. */
static rs_status find_scores(search *at)
{
    const rs_reml *fit = at->fit;
    rs_covariance *s = fit->covariance;
    size_t n = fit->n, d = fit->d, last = fit->n_groups;
    const double *r = fit->residual;
    double *product = at->solved, explained = 0, lift = last > 0 ? fit->lift : 0;
    memset(at->score, 0, at->count * sizeof *at->score);
    RS_TRY(s->does->multiply(s, r, product));
    for (size_t i = 0; i < n; i++) {
        product[i] += lift * r[i];
        at->term[i * at->count + last] = product[i];
    }
    double whole = 0, of_groups = 0; /* tr P, and the trace with the groups' part of S */
    for (size_t i = 0; i < n && last > 0; i++) {
        const double *row = fit->basis + i * d;
        double entry = s->inverse_diagonal[i] - rs_dot(row, row, d);
        at->term[i * at->count + group_of(fit, i)] = r[i];
        at->score[group_of(fit, i)] += r[i] * r[i] - entry;
        whole += entry;
        of_groups += entry * fit->variance[group_of(fit, i)];
    }
    /* tr PS = n - d, which spares a pass unless tau is too small to divide by. */
    double tau = fit->variance[last], trace = ((double)(n - d) - of_groups) / fmax(tau, 1e-3);
    if (s->has_relatives && (last == 0 || tau < 1e-3)) {
        RS_TRY(s->does->form(s, fit->basis, d, &explained));
        trace = s->kinship_trace - explained + lift * whole;
    }
    at->score[last] = rs_dot(r, product, n) - trace;
    return RS_OK;
}

/* The average information of two components is (Ar)'P(Ar). */
static rs_status differentiate(search *at)
{
    const rs_reml *fit = at->fit;
    size_t count = at->count;
    RS_TRY(find_scores(at));
    RS_TRY(fit->covariance->does->solve(fit->covariance, at->term, count, at->solved));
    rs_cross_matrices(at->term, count, at->solved, count, fit->n, at->information);
    rs_cross_matrices(fit->basis, fit->d, at->term, count, fit->n, at->cross);
    for (size_t k = 0; k < fit->d; k++) {
        const double *row = at->cross + k * count;
        for (size_t a = 0; a < count; a++) {
            rs_add_multiple(at->information + a * count, -row[a], row, count);
        }
    }
    return RS_OK;
}

/* Newton's step in the variances that are not `fixed`, given the steps of those that are. */
static rs_status solve_free(search *at, const bool *fixed, double *matrix, double *side)
{
    size_t count = at->count;
    for (size_t a = 0; a < count; a++) {
        side[a] = fixed[a] ? at->step[a] : at->score[a];
        for (size_t b = 0; b < count; b++) {
            double entry = at->information[a * count + b];
            matrix[a * count + b] = fixed[a] || fixed[b] ? a == b : entry * (1 + 1e-10 * (a == b));
            side[a] -= !fixed[a] && fixed[b] ? entry * at->step[b] : 0;
        }
    }
    double distance = 0;
    return rs_newton_step(matrix, side, count, at->step, &distance)
               ? RS_OK
               : rs_fail(RS_NUMERIC, "its variance components cannot be told apart");
}

/* Tau may go straight to zero, and a residual variance down to a fifth of itself. */
static double least_step(const rs_reml *fit, size_t k)
{
    double variance = fit->variance[k];
    return k < fit->n_groups ? fmax(variance / 5, RS_LEAST_RESIDUAL_VARIANCE) - variance
                             : -variance;
}

/* Holds at its bound each variance that the step would take beyond it. */
static rs_status choose_step(search *at)
{
    const rs_reml *fit = at->fit;
    size_t count = at->count;
    rs_arena_mark mark = rs_arena_save(fit->scratch);
    double *matrix = NULL;
    bool *fixed = NULL;
    RS_TRY(RS_TAKE(fit->scratch, matrix, count * (count + 1)));
    RS_TRY(RS_TAKE_ZEROS(fit->scratch, fixed, count));
    fixed[count - 1] = !fit->covariance->has_relatives;
    at->step[count - 1] = 0;
    for (bool again = true; again;) {
        RS_TRY(solve_free(at, fixed, matrix, matrix + count * count));
        again = false;
        for (size_t k = 0; k < count; k++) {
            if (!fixed[k] && at->step[k] < least_step(fit, k)) {
                at->step[k] = least_step(fit, k);
                again = fixed[k] = true;
            }
        }
    }
    rs_arena_release(fit->scratch, mark);
    return agree(fit, at->step, count);
}

static rs_status project_linear(search *at)
{
    rs_reml *fit = at->fit;
    for (size_t i = 0; i < fit->n; i++) {
        fit->diagonal[i] =
            fit->variance[group_of(fit, i)] + fit->lift * fit->variance[fit->n_groups];
    }
    return project(at);
}

/* Halves the step until the likelihood is no lower, which also keeps S positive definite. */
static rs_status climb(search *at, double *from)
{
    rs_reml *fit = at->fit;
    double least = at->log_likelihood - 1e-11 * (double)fit->n;
    memcpy(from, fit->variance, at->count * sizeof *from);
    for (int halvings = 0; halvings < MOST_HALVINGS; halvings++) {
        for (size_t k = 0; k < at->count; k++) {
            fit->variance[k] = from[k] + ldexp(at->step[k], -halvings);
        }
        RS_TRY(project_linear(at));
        if (at->log_likelihood >= least) {
            return RS_OK;
        }
    }
    return rs_fail(RS_NUMERIC, "its restricted likelihood has no maximum");
}

static rs_status guess_variances(search *at)
{
    rs_reml *fit = at->fit;
    double *size = at->step, least = INFINITY;
    for (size_t i = 0; i < fit->n; i++) {
        fit->variance[group_of(fit, i)] += at->z[i] * at->z[i];
        size[group_of(fit, i)]++;
    }
    for (size_t g = 0; g < fit->n_groups; g++) {
        fit->variance[g] = fmax(fit->variance[g] / size[g], 2 * RS_LEAST_RESIDUAL_VARIANCE);
        least = fmin(least, fit->variance[g]);
    }
    double tau = fit->covariance->has_relatives ? FIRST_SHARE * least : 0;
    for (size_t g = 0; g < fit->n_groups; g++) {
        fit->variance[g] -= tau;
    }
    fit->variance[fit->n_groups] = tau;
    RS_TRY(agree(fit, fit->variance, at->count));
    RS_TRY(project_linear(at));
    return fit->covariance->positive
               ? RS_OK
               : rs_fail(RS_NUMERIC, "its covariance is not positive definite");
}

static bool is_settled(const search *at)
{
    const rs_reml *fit = at->fit;
    double tau = fit->variance[fit->n_groups];
    bool settled = true;
    for (size_t k = 0; k < at->count; k++) {
        settled &=
            fabs(at->step[k]) <= TOLERANCE * (k < fit->n_groups ? fit->variance[k] + tau : 1);
    }
    return settled;
}

/* The average information can be far from the curvature, as with few relatives or heavy tails, and
 * steps then shrink or swing by a steady ratio. The last move tells that ratio. */
static double stretch(const search *at, const double *from, const double *earlier_score)
{
    const double *variance = at->fit->variance;
    double fall = 0, expected = 0;
    for (size_t a = 0; a < at->count; a++) {
        double move = variance[a] - from[a];
        fall += move * (earlier_score[a] - at->score[a]);
        for (size_t b = 0; b < at->count; b++) {
            expected += move * at->information[a * at->count + b] * (variance[b] - from[b]);
        }
    }
    return fall > 0 && expected > 0 ? fmin(fmax(expected / fall, 0.1), 10) : 2;
}

rs_status rs_reml_linear(rs_reml *fit, const double *z)
{
    enum { PLAIN_ROUNDS = 6 };
    search at;
    double *from = NULL, *earlier_score = NULL;
    RS_TRY(start(&at, fit));
    RS_TRY(RS_TAKE_ZEROS(fit->scratch, from, at.count));
    RS_TRY(RS_TAKE_ZEROS(fit->scratch, earlier_score, at.count));
    at.z = z;
    RS_TRY(guess_variances(&at));
    for (int round = 0; round < MOST_ROUNDS; round++) {
        RS_TRY(differentiate(&at));
        double length = round >= PLAIN_ROUNDS ? stretch(&at, from, earlier_score) : 1;
        memcpy(earlier_score, at.score, at.count * sizeof *at.score);
        for (size_t k = 0; k < at.count; k++) {
            at.score[k] *= length;
        }
        RS_TRY(choose_step(&at));
        if (is_settled(&at)) {
            return RS_OK;
        }
        RS_TRY(climb(&at, from));
    }
    return rs_fail(RS_NUMERIC, "its variance components did not converge in %d rounds",
                   MOST_ROUNDS);
}

/* The working trait, z = eta + (y - mu) / w, whose residual variance is 1 / w. */
static void linearise(rs_reml *fit, const double *y, const double *predictor, double *probability,
                      double *z)
{
    for (size_t i = 0; i < fit->n; i++) {
        double odds = exp(predictor[i]), p = odds / (1 + odds), q = 1 / (1 + odds);
        probability[i] = p;
        fit->diagonal[i] = 1 / (p * q);
        z[i] = predictor[i] + (y[i] > 0 ? 1 / p : -1 / q);
    }
}

static double bounded(double value, double bound)
{
    return value > bound ? bound : value < -bound ? -bound : value;
}

/* Moves to eta = z - r / w, as it will be after a step in tau, for which r = Pz changes by -PKr.
 * Gives about the largest change in a probability. */
static double move_predictor(search *at, double *predictor, double step)
{
    const rs_reml *fit = at->fit;
    double largest = 0;
    rs_add_product(fit->basis, fit->n, fit->d, at->cross, -1, at->solved);
    for (size_t i = 0; i < fit->n; i++) {
        double target = at->z[i] - (fit->residual[i] - step * at->solved[i]) * fit->diagonal[i];
        double change = bounded(bounded(target, MOST_LOG_ODDS) - predictor[i], LONGEST_STEP);
        predictor[i] += change;
        largest = RS_MAX(largest, fabs(change) / fit->diagonal[i]);
    }
    return largest;
}

static rs_status project_positive(search *at, double earlier_tau)
{
    double *tau = at->fit->variance;
    for (int halvings = 0; halvings < MOST_HALVINGS; halvings++) {
        RS_TRY(project(at));
        if (at->fit->covariance->positive) {
            return RS_OK;
        }
        *tau = *tau > earlier_tau && halvings < 4 ? (*tau + earlier_tau) / 2 : *tau / 2;
    }
    return rs_fail(RS_NUMERIC, "its covariance is not positive definite");
}

/* PQL has no likelihood to climb. It seeks a tau at which the score is zero once the predictor has
 * followed it, so after the first round the slope is the secant's. */
static double secant_step(double tau, double step, double earlier_tau, double earlier_step)
{
    double slope = (earlier_step - step) / (tau - earlier_tau);
    double length = isfinite(slope) && slope > 0 ? fmin(fmax(1 / slope, 0.2), 5) : 1;
    return fmax(fmin(length * step, 0.5 + tau / 2), -tau);
}

rs_status rs_reml_logistic(rs_reml *fit, const double *y, double *probability)
{
    search at;
    double *predictor = NULL, *z = NULL, earlier_tau = 0, earlier_step = NAN;
    RS_TRY(start(&at, fit));
    RS_TRY(RS_TAKE(fit->scratch, predictor, fit->n));
    RS_TRY(RS_TAKE(fit->scratch, z, fit->n));
    for (size_t i = 0; i < fit->n; i++) {
        predictor[i] = bounded(log(probability[i] / (1 - probability[i])), MOST_LOG_ODDS);
    }
    at.z = z;
    for (int round = 0; round < MOST_ROUNDS; round++) {
        linearise(fit, y, predictor, probability, z);
        RS_TRY(project_positive(&at, earlier_tau));
        RS_TRY(differentiate(&at));
        double tau = fit->variance[0], plain = at.score[0] / at.information[0];
        double step = secant_step(tau, plain, earlier_tau, earlier_step);
        double change[] = {step, move_predictor(&at, predictor, step), plain};
        RS_TRY(agree(fit, change, RS_LENGTH(change)));
        if (!isfinite(change[2])) {
            break;
        }
        if (fabs(change[0]) <= TOLERANCE * (1 + tau) && change[1] <= TOLERANCE) {
            return RS_OK;
        }
        earlier_tau = tau;
        earlier_step = change[2];
        fit->variance[0] += change[0];
    }
    return rs_fail(RS_NUMERIC, "its logistic mixed model did not converge");
}
