/* Fisher scoring in turn with moment estimates of the correlation (Tang 2014, 2.2.4). Those make no
 * allowance for the coefficients, as in geepack. */
#include "model/kinds/gee_fit.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "model/kinds/binary.h"
#include "numeric/linear.h"

enum { MOST_ITERATIONS = 100 };

/* On the squared step, in standard errors. */
static const double TOLERANCE = 1e-16;
static const double MOST_CORRELATION = 0.95;

static rs_status form_families(rs_gee_fit *fit, const rs_null_model *model, rs_arena *arena)
{
    const rs_gee_inputs *inputs = model->inputs;
    uint32_t *member = NULL;
    fit->n_families = inputs->n_families;
    RS_TRY(RS_TAKE_ZEROS(arena, fit->family, fit->n_families));
    RS_TRY(RS_TAKE(arena, fit->place, model->n));
    RS_TRY(RS_TAKE(arena, member, model->n));
    for (size_t i = 0; i < model->n; i++) {
        fit->place[i] = (uint32_t)fit->family[inputs->family[i]].size++;
    }
    for (size_t f = 0, first = 0; f < fit->n_families; first += fit->family[f++].size) {
        rs_family *family = &fit->family[f];
        family->member = member + first;
        family->square = fit->n_entries;
        fit->n_entries += family->size * family->size;
        fit->largest = RS_MAX(fit->largest, family->size);
    }
    for (size_t i = 0; i < model->n; i++) {
        member[fit->family[inputs->family[i]].member - member + fit->place[i]] = (uint32_t)i;
    }
    if (fit->largest > RS_MAX_FAMILY) {
        return rs_fail(RS_BAD_INPUT,
                       "a family has %zu members, and the limit is %d; if one value of --family "
                       "stands for no family, give each such sample its own",
                       fit->largest, RS_MAX_FAMILY);
    }
    if (fit->n_families < model->d + 2) {
        return rs_fail(RS_BAD_INPUT, "%zu families are too few for %zu covariate columns",
                       fit->n_families, model->d - 1);
    }
    return rs_memory_require(3.0 * (double)fit->n_entries * sizeof(double), "the families");
}

static rs_status place_kinships(rs_gee_fit *fit, const rs_gee_inputs *inputs, rs_arena *arena)
{
    RS_TRY(RS_TAKE_ZEROS(arena, fit->relationship, fit->n_entries));
    for (size_t k = 0; k < inputs->kinships.count; k++) {
        const rs_kinship *pair = &inputs->kinships.pair[k];
        const rs_family *family = &fit->family[inputs->family[pair->first]];
        size_t a = fit->place[pair->first], b = fit->place[pair->second];
        double *square = fit->relationship + family->square;
        square[a * family->size + b] = square[b * family->size + a] = 2 * pair->kinship;
    }
    return RS_OK;
}

/* Gives the dispersion. */
static double find_residuals(rs_gee_fit *fit, const rs_null_model *model)
{
    memset(fit->mean, 0, model->n * sizeof *fit->mean);
    rs_add_product(model->covariates->basis, model->n, model->d, fit->coefficient, 1, fit->mean);
    for (size_t i = 0; i < model->n; i++) {
        rs_link_point point = {.residual = model->trait[i] - fit->mean[i], .weight = 1};
        if (model->kind->binary) {
            point = rs_logit_link.at(fit->mean[i], model->trait[i] > 0);
            fit->mean[i] = point.probability;
        }
        fit->sd[i] = sqrt(point.weight);
        fit->pearson[i] = point.residual / fit->sd[i];
    }
    return rs_dot(fit->pearson, fit->pearson, model->n) / (double)model->n;
}

static rs_pair_sums sum_pairs(const rs_gee_fit *fit, double dispersion)
{
    rs_pair_sums sums = {0};
    for (const rs_family *family = fit->family; family < fit->family + fit->n_families; family++) {
        for (size_t a = 0; a < family->size; a++) {
            double first = fit->pearson[family->member[a]] / dispersion;
            for (size_t b = 0; b < a; b++) {
                double z = first * fit->pearson[family->member[b]];
                double k = fit->relationship != NULL
                               ? fit->relationship[family->square + a * family->size + b]
                               : 0;
                sums = (rs_pair_sums){sums.count + 1, sums.k + k, sums.kk + k * k, sums.z + z,
                                      sums.kz + k * z};
            }
        }
    }
    return sums;
}

double rs_gee_bound_correlation(const rs_gee_fit *fit, double correlation)
{
    double least = -MOST_CORRELATION / fmax((double)fit->largest - 1, 1);
    return fmin(fmax(correlation, least), MOST_CORRELATION);
}

static double estimate_alpha(const rs_gee_fit *fit, rs_correlation correlation)
{
    const rs_pair_sums *sums = &fit->pairs;
    if (correlation == RS_CORRELATION_EXCHANGEABLE && sums->count > 0) {
        return rs_gee_bound_correlation(fit, sums->z / sums->count);
    }
    return correlation == RS_CORRELATION_KINSHIP && sums->kz > 0
               ? fmin(sums->kz / sums->kk, MOST_CORRELATION)
               : 0;
}

void rs_gee_correlation(const rs_gee_fit *fit, const rs_family *family, double common, double share,
                        double *square)
{
    for (size_t k = 0; k < family->size * family->size; k++) {
        square[k] = common + (share != 0 ? share * fit->relationship[family->square + k] : 0);
    }
    for (size_t a = 0; a < family->size; a++) {
        square[a * family->size + a] = 1;
    }
}

/* Gauss and Jordan's sweep, since a call of LAPACK costs more than a small family does. */
static bool invert(double *square, size_t size)
{
    for (size_t k = 0; k < size; k++) {
        double *row = square + k * size, pivot = row[k];
        if (!(pivot > 1e-6)) {
            return false;
        }
        row[k] = 1;
        for (size_t b = 0; b < size; b++) {
            row[b] /= pivot;
        }
        for (size_t a = 0; a < size; a++) {
            if (a != k) {
                double multiple = square[a * size + k];
                square[a * size + k] = 0;
                rs_add_multiple(square + a * size, -multiple, row, size);
            }
        }
    }
    return true;
}

static bool invert_correlation(const rs_gee_fit *fit, const rs_family *family, rs_correlation form)
{
    double *square = fit->inverse + family->square, alpha = fit->alpha;
    size_t size = family->size;
    if (form == RS_CORRELATION_KINSHIP) {
        rs_gee_correlation(fit, family, 0, alpha, square);
        return invert(square, size);
    }
    double beside = -alpha / ((1 - alpha) * (1 + ((double)size - 1) * alpha));
    rs_gee_correlation(fit, family, beside, 0, square);
    for (size_t a = 0; a < size; a++) {
        square[a * size + a] = 1 / (1 - alpha) + beside;
    }
    return true;
}

static void weigh(const rs_gee_fit *fit, const rs_family *family, const rs_null_model *model)
{
    size_t d = model->d;
    for (size_t a = 0; a < family->size; a++) {
        size_t i = family->member[a];
        fit->residual[i] = 0;
        memset(fit->weighted + i * d, 0, d * sizeof(double));
        for (size_t b = 0; b < family->size; b++) {
            size_t j = family->member[b];
            double entry = fit->sd[i] * fit->inverse[family->square + a * family->size + b];
            fit->residual[i] += entry * fit->pearson[j];
            rs_add_multiple(fit->weighted + i * d, entry * fit->sd[j],
                            model->covariates->basis + j * d, d);
        }
    }
}

static rs_status iterate(rs_gee_fit *fit, const rs_null_model *model, double *score, double *step)
{
    size_t n = model->n, d = model->d;
    const double *x = model->covariates->basis;
    /* A trait far from zero leaves this much rounding in the residuals. */
    double rounding = model->kind->binary ? 0 : 1e-26 * rs_dot(model->trait, model->trait, n);
    for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        double dispersion = find_residuals(fit, model), distance = 0;
        fit->pairs = sum_pairs(fit, dispersion);
        fit->alpha = estimate_alpha(fit, rs_gee_inputs_of(model)->correlation);
        for (size_t f = 0; f < fit->n_families; f++) {
            if (!invert_correlation(fit, &fit->family[f], rs_gee_inputs_of(model)->correlation)) {
                return rs_fail(RS_BAD_INPUT,
                               "the kinships in a family of %zu contradict each other, so they "
                               "give no correlation matrix; list every related pair",
                               fit->family[f].size);
            }
            weigh(fit, &fit->family[f], model);
        }
        rs_cross(x, n, d, fit->residual, score);
        rs_cross_matrices(x, d, fit->weighted, d, n, fit->factor);
        if (!rs_newton_step(fit->factor, score, d, step, &distance)) {
            break;
        }
        if (distance < TOLERANCE * dispersion + rounding) {
            return RS_OK;
        }
        rs_add_multiple(fit->coefficient, 1, step, d);
    }
    return rs_fail(RS_NUMERIC,
                   "its estimating equations did not converge, with a working correlation of "
                   "%.3g; try --correlation independent",
                   fit->alpha);
}

/* The fit that ignores the families. */
static rs_status start(rs_gee_fit *fit, const rs_null_model *model, rs_arena *arena)
{
    rs_arena_mark mark = rs_arena_save(arena);
    bool binary = model->kind->binary;
    rs_null_model plain;
    RS_TRY(rs_null_model_fit(&plain, binary ? &rs_logistic_model : &rs_linear_model, model->trait,
                             model->covariates, NULL, arena));
    if (plain.warning != NULL) {
        return rs_fail(RS_NUMERIC, "the covariates separate some cases from controls, so its "
                                   "estimating equations have no solution; merge small categories");
    }
    for (size_t i = 0; i < model->n; i++) {
        double p = binary ? plain.probability[i] : 0;
        fit->mean[i] = binary ? log(p * p / plain.weight[i]) : model->trait[i];
    }
    rs_cross(model->covariates->basis, model->n, model->d, fit->mean, fit->coefficient);
    rs_arena_release(arena, mark);
    return RS_OK;
}

rs_status rs_gee_solve(rs_gee_fit *fit, const rs_null_model *model, rs_arena *arena)
{
    size_t n = model->n, d = model->d;
    *fit = (rs_gee_fit){0};
    RS_TRY(form_families(fit, model, arena));
    RS_TRY(rs_gee_inputs_of(model)->kinships.pair != NULL
               ? place_kinships(fit, model->inputs, arena)
               : RS_OK);
    double *score = NULL, *step = NULL;
    double **per_sample[] = {&fit->mean, &fit->sd, &fit->pearson, &fit->residual};
    for (size_t k = 0; k < RS_LENGTH(per_sample); k++) {
        RS_TRY(RS_TAKE(arena, *per_sample[k], n));
    }
    RS_TRY(RS_TAKE(arena, fit->inverse, fit->n_entries));
    RS_TRY(RS_TAKE(arena, fit->weighted, n * d));
    RS_TRY(RS_TAKE(arena, fit->factor, d * d));
    RS_TRY(RS_TAKE(arena, fit->coefficient, d));
    RS_TRY(RS_TAKE(arena, score, d));
    RS_TRY(RS_TAKE(arena, step, d));
    RS_TRY(start(fit, model, arena));
    return iterate(fit, model, score, step);
}
