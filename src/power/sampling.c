/* The three null models are exponential families, with the statistics y, y gamma'x and, but for the
 * logistic, -y^2/2. So one Newton's method fits them all to the sample's expected statistics. */
#include "power/sampling.h"

#include <math.h>
#include <string.h>

#include "numeric/approximations.h"
#include "numeric/ascent.h"
#include "numeric/linear.h"
#include "numeric/truncated_normal.h"

enum { INTERCEPT, SLOPE, PRECISION, N_PARAMETERS };
enum { CUTOFF_STEPS = 100 };

/* The standard deviation that RS_PREDICTOR_NODES are enough for. */
static const double WIDEST_PREDICTOR = 4;

static rs_status add_covariates(rs_law *sum, const rs_trait_law *trait, size_t most,
                                rs_arena *arena)
{
    double sd = 0;
    for (size_t k = 0; k < trait->n_covariates; k++) {
        rs_covariate_law covariate = trait->covariate[k];
        double value[] = {0, covariate.gamma}, weight[] = {1 - covariate.share, covariate.share};
        if (covariate.share == 0) {
            sd = hypot(sd, covariate.gamma);
        } else if (covariate.gamma != 0) {
            rs_law term;
            RS_TRY(rs_law_of_values(&term, value, weight, 2, most, arena));
            RS_TRY(rs_law_of_sum(sum, *sum, term, most, arena));
        }
    }
    rs_law normal;
    RS_TRY(rs_law_of_tails(&normal, 0, 0, most, arena));
    for (size_t k = 0; k < normal.count; k++) {
        normal.node[k] *= sd;
    }
    return sd > 0 ? rs_law_of_sum(sum, *sum, normal, most, arena) : RS_OK;
}

rs_status rs_predictor_law(rs_law *predictor, const rs_trait_law *trait, rs_fineness fineness,
                           rs_arena *arena)
{
    double variance = 0;
    for (size_t k = 0; k < trait->n_covariates; k++) {
        rs_covariate_law covariate = trait->covariate[k];
        variance += covariate.gamma * covariate.gamma *
                    (covariate.share > 0 ? covariate.share * (1 - covariate.share) : 1);
    }
    if (variance > WIDEST_PREDICTOR * WIDEST_PREDICTOR) {
        return rs_fail(RS_BAD_INPUT,
                       "--covariate: together the effects have a standard deviation of %.3g, and "
                       "the limit of power is %g; use simulate",
                       sqrt(variance), WIDEST_PREDICTOR);
    }
    *predictor = rs_law_of_zero();
    return add_covariates(predictor, trait, (size_t)(fineness * (0.75 + sqrt(variance))), arena);
}

rs_status rs_sampling_open(rs_sampling *sampling, const rs_trait_law *trait,
                           const rs_model_kind *kind, rs_arena *arena)
{
    *sampling = (rs_sampling){trait, kind, rs_law_of_zero()};
    bool removed_exactly =
        trait->options.family == RS_TRAIT_NORMAL && trait->options.tails.count == 0;
    return removed_exactly
               ? RS_OK
               : rs_predictor_law(&sampling->predictor, trait, RS_FINE_PREDICTOR, arena);
}

static double logistic(double x)
{
    return 1 / (1 + exp(-x));
}

static rs_residual bernoulli(double controls, double cases)
{
    double mass = controls + cases, p = mass > 0 ? cases / mass : 0, v = p * (1 - p);
    return (rs_residual){mass, p, v, v * (1 - 2 * p), v * (1 - 6 * v), 0};
}

/* The trait, as it is analysed, of people with the predictor eta. */
static rs_residual outcome(const rs_sampled *sampled, double eta)
{
    const rs_trait_law *trait = sampled->sampling->trait;
    if (trait->options.family == RS_TRAIT_BINARY) {
        double risk = logistic(trait->intercept + eta);
        return bernoulli((1 - risk) * sampled->favour[0], risk * sampled->favour[1]);
    }
    if (trait->options.tails.count == 0) {
        return (rs_residual){.mass = 1, .mean = eta, .variance = 1};
    }
    rs_truncated_normal z = rs_truncated_normal_of(sampled->low - eta, sampled->high - eta);
    double mass = exp(z.log_mass);
    return sampled->sampling->kind->binary
               ? bernoulli(mass * (1 - z.upper_share), mass * z.upper_share)
               : (rs_residual){mass, eta + z.mean, z.variance, z.third, z.fourth, 0};
}

static void favour_cases(rs_sampled *sampled, rs_law genetic)
{
    const rs_trait_law *trait = sampled->sampling->trait;
    rs_law predictor = sampled->sampling->predictor;
    double share = trait->options.case_share, chance[2] = {0};
    for (size_t k = 0; k < predictor.count; k++) {
        for (size_t g = 0; g < genetic.count; g++) {
            double eta = trait->intercept + predictor.node[k] + genetic.node[g];
            chance[0] += predictor.weight[k] * genetic.weight[g] * logistic(-eta);
            chance[1] += predictor.weight[k] * genetic.weight[g] * logistic(eta);
        }
    }
    sampled->favour[0] = share > 0 ? (1 - share) / chance[0] : 1;
    sampled->favour[1] = share > 0 ? share / chance[1] : 1;
}

/* The value that sign * y passes in this share of the population, by Newton's method in a bracket.
 */
static double find_cutoff(rs_law predictor, rs_law genetic, double sign, double share)
{
    double cutoff = 0, below = -INFINITY, above = INFINITY;
    for (int step = 0; step < CUTOFF_STEPS && share > 0; step++) {
        double tail = 0, density = 0;
        for (size_t k = 0; k < predictor.count * genetic.count; k++) {
            size_t a = k / genetic.count, b = k % genetic.count;
            double weight = predictor.weight[a] * genetic.weight[b];
            double z = cutoff - sign * (predictor.node[a] + genetic.node[b]);
            tail += weight * rs_normal_tail(z);
            density += weight * exp(-0.5 * z * z) / sqrt(2 * M_PI);
        }
        if (fabs(tail / share - 1) < 1e-8) {
            break;
        }
        *(tail > share ? &below : &above) = cutoff;
        double reach = 2 + fabs(cutoff);
        double next = cutoff + fmax(fmin(log(tail / share) * tail / density, reach), -reach);
        cutoff = next > below && next < above ? next
                 : isinf(above - below)       ? cutoff + copysign(reach, tail - share)
                                              : 0.5 * (below + above);
    }
    return sign * (share > 0 ? cutoff : INFINITY);
}

typedef struct {
    rs_sampled *sampled;
    double mean, centre; /* the sample's mean trait and mean predictor */
    double first[RS_PREDICTOR_NODES], second[RS_PREDICTOR_NODES]; /* sums of y and y^2 */
    double score[N_PARAMETERS], information[N_PARAMETERS * N_PARAMETERS];
} null_fit;

static void expect_statistics(null_fit *fit, rs_law genetic)
{
    rs_sampled *sampled = fit->sampled;
    rs_law predictor = sampled->sampling->predictor;
    double total = 0;
    for (size_t k = 0; k < predictor.count; k++) {
        for (size_t g = 0; g < genetic.count; g++) {
            rs_residual y = outcome(sampled, predictor.node[k] + genetic.node[g]);
            double weight = predictor.weight[k] * genetic.weight[g] * y.mass;
            sampled->at[k].share += weight;
            fit->first[k] += weight * y.mean;
            fit->second[k] += weight * (y.variance + y.mean * y.mean);
        }
        total += sampled->at[k].share;
    }
    for (size_t k = 0; k < predictor.count; k++) {
        sampled->at[k].share /= total;
        fit->first[k] /= total;
        fit->second[k] /= total;
        fit->mean += fit->first[k];
        fit->centre += sampled->at[k].share * predictor.node[k];
    }
}

/* The trait under the null model at node k. `mass` is the log of the family's normaliser. */
static rs_residual null_outcome(rs_sampled *sampled, size_t k, double natural, double precision)
{
    const rs_model_kind *kind = sampled->sampling->kind;
    if (kind->binary) {
        rs_residual y = bernoulli(logistic(-natural), logistic(natural));
        sampled->at[k].centre = natural;
        y.mass = fmax(natural, 0) + log1p(exp(-fabs(natural)));
        return y;
    }
    double sd = sampled->noise = 1 / sqrt(precision), v = sd * sd;
    double centre = sampled->at[k].centre = natural * v;
    rs_truncated_normal z =
        kind == &rs_extremes_model
            ? rs_truncated_normal_of((sampled->low - centre) / sd, (sampled->high - centre) / sd)
            : (rs_truncated_normal){.variance = 1};
    return (rs_residual){.mass = 0.5 * natural * centre + log(sd) + z.log_mass,
                         .mean = centre + sd * z.mean,
                         .variance = v * z.variance,
                         .third = v * sd * z.third,
                         .fourth = v * v * z.fourth};
}

static double evaluate(void *context, const double *at)
{
    null_fit *fit = context;
    rs_sampled *sampled = fit->sampled;
    rs_law predictor = sampled->sampling->predictor;
    double total = 0, *score = fit->score, *information = fit->information;
    double scaled = !sampled->sampling->kind->binary;
    memset(fit->score, 0, sizeof fit->score);
    memset(fit->information, 0, sizeof fit->information);
    for (size_t k = 0; k < predictor.count; k++) {
        double x = predictor.node[k] - fit->centre, natural = at[INTERCEPT] + at[SLOPE] * x;
        rs_residual y = null_outcome(sampled, k, natural, at[PRECISION]);
        double w = sampled->at[k].share, m = y.mean, v = y.variance;
        sampled->at[k].mean = m;
        sampled->at[k].variance = v;
        total +=
            natural * fit->first[k] - 0.5 * scaled * at[PRECISION] * fit->second[k] - w * y.mass;
        score[INTERCEPT] += fit->first[k] - w * m;
        score[SLOPE] += x * (fit->first[k] - w * m);
        score[PRECISION] -= 0.5 * scaled * (fit->second[k] - w * (v + m * m));
        double mixed = -scaled * (0.5 * y.third + m * v);
        double squares = scaled * (0.25 * y.fourth + 0.5 * v * v + m * (y.third + m * v));
        double upper[] = {v, x * v, mixed, 0, x * x * v, x * mixed, 0, 0, squares};
        rs_add_multiple(information, w, upper, N_PARAMETERS * N_PARAMETERS);
    }
    return total;
}

/* A parameter that the model lacks has no score, and stays where it is. */
static rs_status direct(void *context, double *step, double *distance)
{
    null_fit *fit = context;
    const rs_sampling *sampling = fit->sampled->sampling;
    fit->information[SLOPE * (N_PARAMETERS + 1)] += sampling->predictor.count == 1;
    fit->information[PRECISION * (N_PARAMETERS + 1)] += sampling->kind->binary;
    return rs_newton_step(fit->information, fit->score, N_PARAMETERS, step, distance)
               ? RS_OK
               : rs_fail(RS_NUMERIC, "the information is singular");
}

rs_status rs_sampled_fit(rs_sampled *sampled, const rs_sampling *sampling, rs_law genetic,
                         rs_arena *arena)
{
    *sampled = (rs_sampled){.sampling = sampling};
    rs_reals tails = sampling->trait->options.tails;
    if (tails.count > 0) {
        sampled->low = find_cutoff(sampling->predictor, genetic, -1, tails.item[0]);
        sampled->high = find_cutoff(sampling->predictor, genetic, 1, tails.item[tails.count - 1]);
    } else if (sampling->trait->options.family == RS_TRAIT_BINARY) {
        favour_cases(sampled, genetic);
    }
    null_fit fit = {.sampled = sampled};
    expect_statistics(&fit, genetic);
    double variance = -fit.mean * fit.mean;
    for (size_t k = 0; k < sampling->predictor.count; k++) {
        variance += fit.second[k];
    }
    double at[N_PARAMETERS] = {sampling->kind->binary ? log(fit.mean / (1 - fit.mean))
                                                      : fit.mean / variance,
                               0, 1 / variance};
    rs_status status =
        rs_ascend(&(rs_ascent){&fit, N_PARAMETERS, evaluate, direct, 1e-12}, at, arena);
    return status != RS_NUMERIC
               ? status
               : rs_fail(RS_BAD_INPUT,
                         "the %s model does not fit such a trait: the effects are too extreme",
                         sampling->kind->name);
}

rs_residual rs_sampled_residual(const rs_sampled *sampled, double effect, rs_law rest)
{
    rs_law predictor = sampled->sampling->predictor;
    double power[6] = {0}; /* the moments 0 to 4, and the information */
    for (size_t k = 0; k < predictor.count; k++) {
        for (size_t g = 0; g < rest.count; g++) {
            rs_residual y = outcome(sampled, predictor.node[k] + rest.node[g] + effect);
            double m = y.mean - sampled->at[k].mean, v = y.variance;
            double term[] = {1,
                             m,
                             v + m * m,
                             y.third + m * (3 * v + m * m),
                             y.fourth + 3 * v * v + m * (4 * y.third + m * (6 * v + m * m)),
                             sampled->at[k].variance};
            rs_add_multiple(power, predictor.weight[k] * rest.weight[g] * y.mass, term, 6);
        }
    }
    if (!(power[0] > 0)) {
        return (rs_residual){0};
    }
    double m = power[1] / power[0], v = fmax(power[2] / power[0] - m * m, 0);
    double third = power[3] / power[0] - m * (3 * v + m * m);
    double fourth = power[4] / power[0] - 3 * v * v - m * (4 * third + m * (6 * v + m * m));
    return (rs_residual){power[0], m, v, third, fourth, power[5] / power[0]};
}
