/* The paper's EM algorithm crawls when few are sequenced, so this is Newton's method. Apart from
 * one term of rank one for each node of the unsequenced, the information couples a mass only with
 * its own sample's mean and the variance. The masses are therefore eliminated one by one, and a
 * step costs O(n (p + nodes)^2). A term -n_cohort sum(mass) in the likelihood makes them add up
 * to 1. */
#include "model/kinds/cohort_fit.h"

#include <cblas.h>

#include "base/memory.h"
#include "numeric/ascent.h"
#include "numeric/lanes.h"
#include "numeric/linear.h"

enum { FEWEST_NODES = 16, MOST_NODES = 128, POWERS = 5, MOST_DAMPINGS = 30 };

static const double NULL_TOLERANCE = 1e-8, SET_TOLERANCE = 1e-5;

typedef struct {
    rs_cohort_fit *fit;
    const double *mass;
    /* POWERS x n: for each sample, the sum over the unsequenced of posterior times z^k, for their
     * standardised distance z from its mean. */
    double *power;
    double *mass_score, *with_mean, *with_sd; /* of each mass: its score, and its information */
    double *score, *information, *node_score;
} climber;

RS_VECTORISED static double weigh_samples(const climber *c, double node, double offset,
                                          double *restrict posterior)
{
    const double *restrict mean = c->fit->mean, *restrict mass = c->mass;
    double precision = 1 / (c->fit->sd * c->fit->sd);
    size_t n = c->fit->n;
#pragma omp simd
    for (size_t i = 0; i < n; i++) {
        double distance = node - mean[i];
        posterior[i] = mass[i] * rs_lane_exp(0.5 * precision * (offset - distance * distance));
    }
    double total = cblas_dasum((int)n, posterior, 1);
    cblas_dscal((int)n, 1 / total, posterior, 1);
    return log(total) - 0.5 * precision * offset;
}

static double evaluate(void *context, const double *at)
{
    climber *c = context;
    rs_cohort_fit *fit = c->fit;
    size_t n = fit->n;
    double cohort = (double)fit->n_cohort, total = -cohort * at[fit->p];
    double least = INFINITY, most = -INFINITY;
    fit->sd = exp(at[fit->p]);
    c->mass = at + fit->p + 1;
    memset(fit->mean, 0, n * sizeof *fit->mean);
    rs_add_product(fit->x, n, fit->p, at, 1, fit->mean);
    for (size_t i = 0; i < n; i++) {
        double z = (fit->trait[i] - fit->mean[i]) / fit->sd;
        total += log(c->mass[i]) - cohort * c->mass[i] - 0.5 * z * z;
        least = RS_MIN(least, fit->mean[i]);
        most = RS_MAX(most, fit->mean[i]);
    }
    for (size_t h = 0; h < fit->unsequenced.count && isfinite(total); h++) {
        /* A node far from every mean would underflow. */
        double node = fit->unsequenced.node[h], gap = fmax(fmax(least - node, node - most), 0);
        total +=
            fit->unsequenced.weight[h] * weigh_samples(c, node, gap * gap, fit->posterior + h * n);
    }
    return total;
}

RS_VECTORISED static void sum_powers(const climber *c)
{
    const rs_cohort_fit *fit = c->fit;
    size_t n = fit->n;
    double *restrict power = c->power, inverse = 1 / fit->sd;
    memset(power, 0, POWERS * n * sizeof *power);
    for (size_t h = 0; h < fit->unsequenced.count; h++) {
        const double *restrict posterior = fit->posterior + h * n, *restrict mean = fit->mean;
        double node = fit->unsequenced.node[h], weight = fit->unsequenced.weight[h];
#pragma omp simd
        for (size_t i = 0; i < n; i++) {
            double z = (node - mean[i]) * inverse, term = weight * posterior[i], square = z * z;
            power[i] += term;
            power[n + i] += term * z;
            power[2 * n + i] += term * square;
            power[3 * n + i] += term * z * square;
            power[4 * n + i] += term * square * square;
        }
    }
}

/* Louis's formula without its terms of rank one. A mass is measured relative to its value, so that
 * its own information is 1. */
static void eliminate_masses(const climber *c)
{
    const rs_cohort_fit *fit = c->fit;
    size_t n = fit->n, p = fit->p, size = p + 1;
    double inverse = 1 / fit->sd, sd_score = 0, sd_information = 0;
    for (size_t i = 0; i < n; i++) {
        const double *power = c->power + i;
        double c0 = power[0], c1 = power[n], c2 = power[2 * n], c3 = power[3 * n],
               c4 = power[4 * n];
        double z = (fit->trait[i] - fit->mean[i]) * inverse;
        double score = c->mass_score[i] = 1 + c0 - (double)fit->n_cohort * c->mass[i];
        double with_mean = c->with_mean[i] = -c1 * inverse, with_sd = c->with_sd[i] = c0 - c2;
        fit->residual[i] = (z + c1) * inverse - with_mean * score;
        fit->weight[i] = (1 + c0 - c2) * inverse * inverse - with_mean * with_mean;
        for (size_t k = 0; k < p; k++) {
            fit->cross[i * size + k] = fit->weight[i] * fit->x[i * p + k];
        }
        fit->cross[i * size + p] = (2 * z + 3 * c1 - c3) * inverse - with_mean * with_sd;
        sd_score += z * z - 1 - with_sd - with_sd * score;
        sd_information += 2 * z * z + 4 * c2 - c4 - c0 - with_sd * with_sd;
    }
    rs_cross(fit->x, n, p, fit->residual, c->score);
    rs_cross_matrices(fit->x, p, fit->cross, size, n, c->information);
    c->score[p] = sd_score;
    c->information[size * size - 1] = sd_information;
}

/* Scales the posteriors by the roots of the nodes' weights, as all that follows wants them. */
RS_VECTORISED static void link_nodes(const climber *c)
{
    const rs_cohort_fit *fit = c->fit;
    size_t n = fit->n, count = fit->unsequenced.count;
    double inverse = 1 / fit->sd, *restrict with_sd = c->power;
    for (size_t h = 0; h < count; h++) {
        double *restrict posterior = fit->posterior + h * n, *restrict link = fit->link + h * n;
        double node = fit->unsequenced.node[h], root = sqrt(fit->unsequenced.weight[h]);
#pragma omp simd
        for (size_t i = 0; i < n; i++) {
            double z = (node - fit->mean[i]) * inverse;
            posterior[i] *= root;
            link[i] = posterior[i] * (z * inverse - c->with_mean[i]);
            with_sd[i] = z * z - 1 - c->with_sd[i];
        }
        fit->node_cross[fit->p * count + h] = cblas_ddot((int)n, posterior, 1, with_sd, 1);
        c->node_score[h] = cblas_ddot((int)n, posterior, 1, c->mass_score, 1);
    }
}

/* The terms of rank one, by Woodbury's identity. */
static bool add_nodes(const climber *c)
{
    const rs_cohort_fit *fit = c->fit;
    int n = (int)fit->n, p = (int)fit->p, count = (int)fit->unsequenced.count;
    link_nodes(c);
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasTrans, p, count, n, 1, fit->x, p, fit->link, n, 0,
                fit->node_cross, count);
    cblas_dsyrk(CblasRowMajor, CblasUpper, CblasNoTrans, count, n, 1, fit->posterior, n, 0,
                fit->node_factor, count);
    for (int h = 0; h < count; h++) {
        fit->node_factor[h * count + h] += 1;
    }
    if (!rs_cholesky(fit->node_factor, (size_t)count)) {
        return false;
    }
    rs_divide_by_factor(fit->node_cross, fit->p + 1, (size_t)count, fit->node_factor);
    rs_divide_by_factor(c->node_score, 1, (size_t)count, fit->node_factor);
    cblas_dsyrk(CblasRowMajor, CblasUpper, CblasNoTrans, p + 1, count, 1, fit->node_cross, count, 1,
                c->information, p + 1);
    rs_add_product(fit->node_cross, fit->p + 1, (size_t)count, c->node_score, -1, c->score);
    return true;
}

/* Far from the maximum the information need not be positive, and its diagonal is then raised. Such
 * a step never counts as the last. */
static bool step_parameters(const climber *c, double *step, double *distance)
{
    const rs_cohort_fit *fit = c->fit;
    size_t size = fit->p + 1;
    for (int damping = 0; damping < MOST_DAMPINGS; damping++) {
        double raise = damping > 0 ? ldexp(0.25, damping) / (fit->sd * fit->sd) : 0;
        memcpy(fit->factor, c->information, size * size * sizeof *fit->factor);
        for (size_t k = 0; k < size; k++) {
            fit->factor[k * size + k] += k < fit->p ? raise : raise * (double)fit->n;
        }
        if (rs_newton_step(fit->factor, c->score, size, step, distance)) {
            *distance += damping;
            return true;
        }
    }
    return false;
}

static void step_masses(const climber *c, double *step, double *distance)
{
    const rs_cohort_fit *fit = c->fit;
    size_t n = fit->n, p = fit->p, count = fit->unsequenced.count;
    double *change = step + p + 1, *moved = c->power, *node = c->node_score;
    *distance += rs_dot(c->mass_score, c->mass_score, n) - rs_dot(node, node, count);
    for (size_t k = 0; k <= p; k++) {
        rs_add_multiple(node, step[k], fit->node_cross + k * count, count);
    }
    cblas_dtrsv(CblasRowMajor, CblasUpper, CblasNoTrans, CblasNonUnit, (int)count, fit->node_factor,
                (int)count, node, 1);
    rs_cross(fit->posterior, count, n, node, change);
    memset(moved, 0, n * sizeof *moved);
    rs_add_product(fit->x, n, p, step, 1, moved);
    for (size_t i = 0; i < n; i++) {
        change[i] = c->mass[i] * (c->mass_score[i] - c->with_mean[i] * moved[i] -
                                  c->with_sd[i] * step[p] - change[i]);
    }
}

static rs_status direct(void *context, double *step, double *distance)
{
    const climber *c = context;
    sum_powers(c);
    eliminate_masses(c);
    if (!add_nodes(c) || !step_parameters(c, step, distance)) {
        return rs_fail(RS_NUMERIC, "the information is singular");
    }
    step_masses(c, step, distance);
    return RS_OK;
}

static rs_status climb(rs_cohort_fit *fit, double tolerance, rs_arena *arena)
{
    size_t n = fit->n, size = fit->p + 1, count = fit->unsequenced.count;
    climber c = {.fit = fit};
    struct {
        double **array;
        size_t count;
    } arrays[] = {{&fit->mean, n},
                  {&fit->posterior, count * n},
                  {&fit->residual, n},
                  {&fit->weight, n},
                  {&fit->link, count * n},
                  {&fit->node_factor, count * count},
                  {&fit->cross, n * size},
                  {&fit->node_cross, size * count},
                  {&fit->factor, size * size},
                  {&c.power, POWERS * n},
                  {&c.mass_score, n},
                  {&c.with_mean, n},
                  {&c.with_sd, n},
                  {&c.score, size},
                  {&c.information, size * size},
                  {&c.node_score, count}};
    for (size_t k = 0; k < RS_LENGTH(arrays); k++) {
        RS_TRY(RS_TAKE(arena, *arrays[k].array, arrays[k].count));
    }
    memset(c.information, 0, size * size * sizeof *c.information);
    rs_status status =
        rs_ascend(&(rs_ascent){&c, size + n, evaluate, direct, tolerance}, fit->at, arena);
    return status != RS_NUMERIC
               ? status
               : rs_fail(RS_NUMERIC, "the likelihood of the primary trait in the cohort has no "
                                     "maximum: it is far from normal, or the covariates explain "
                                     "nearly all of it");
}

static rs_status standardise(rs_cohort_fit *fit, const rs_cohort_inputs *inputs, double **all,
                             rs_arena *arena)
{
    size_t count = fit->n_cohort;
    RS_TRY(RS_TAKE(arena, *all, count));
    double *value = *all;
    memcpy(value, inputs->primary, fit->n * sizeof *value);
    memcpy(value + fit->n, inputs->unsequenced.item, (count - fit->n) * sizeof *value);
    for (size_t i = 0; i < count; i++) {
        fit->centre += value[i];
    }
    fit->centre /= (double)count;
    for (size_t i = 0; i < count; i++) {
        value[i] -= fit->centre;
    }
    fit->spread = cblas_dnrm2((int)count, value, 1) / sqrt((double)count);
    if (!(fit->spread > 0) || !isfinite(1 / (fit->spread * fit->spread)) ||
        !isfinite(fit->spread * fit->spread)) {
        return rs_fail(RS_BAD_INPUT,
                       "the primary trait is constant, or too large or small to square");
    }
    cblas_dscal((int)count, 1 / fit->spread, value, 1);
    fit->trait = value;
    return RS_OK;
}

/* As a function of an unsequenced member's trait, the posterior changes over a distance of about
 * the residual variance divided by the range of the means. The nodes must follow that. */
static size_t nodes_needed(const rs_cohort_fit *fit)
{
    const rs_quadrature *rule = &fit->unsequenced;
    double variance = rs_dot(fit->at + 1, fit->at + 1, fit->p - 1) / (double)fit->n;
    double range = rule->node[rule->count - 1] - rule->node[0];
    return (size_t)fmin(8 + range * 4 * sqrt(variance) / (fit->sd * fit->sd), MOST_NODES);
}

rs_status rs_cohort_fit_null(rs_cohort_fit *fit, const rs_covariates *covariates,
                             const rs_cohort_inputs *inputs, rs_arena *arena)
{
    size_t n = covariates->n, others = inputs->unsequenced.count;
    if (others == 0) {
        return rs_fail(RS_BAD_INPUT,
                       "every row with the primary trait is analysed, so there is no unsequenced "
                       "cohort; add its rows to the table, or use another --model");
    }
    *fit =
        (rs_cohort_fit){.n = n, .n_cohort = n + others, .p = covariates->d, .x = covariates->basis};
    double *all = NULL;
    RS_TRY(standardise(fit, inputs, &all, arena));
    RS_TRY(RS_TAKE_ZEROS(arena, fit->at, fit->p + 1 + n));
    for (size_t i = 0; i < n; i++) {
        fit->at[fit->p + 1 + i] = 1 / (double)n;
    }
    for (size_t nodes = FEWEST_NODES, used = 0; nodes > used; nodes = nodes_needed(fit)) {
        used = nodes;
        RS_TRY(rs_quadrature_build(&fit->unsequenced, all + n, others, nodes, arena));
        RS_TRY(climb(fit, NULL_TOLERANCE, arena));
    }
    return RS_OK;
}

rs_status rs_cohort_fit_extend(rs_cohort_fit *fit, const rs_cohort_fit *null,
                               const rs_covariates *predictors, rs_arena *arena)
{
    *fit = *null;
    fit->p = predictors->d;
    fit->x = predictors->basis;
    RS_TRY(RS_TAKE_ZEROS(arena, fit->at, fit->p + 1 + fit->n));
    memcpy(fit->at, null->at, null->p * sizeof *fit->at);
    memcpy(fit->at + fit->p, null->at + null->p, (1 + fit->n) * sizeof *fit->at);
    return climb(fit, SET_TOLERANCE, arena);
}
