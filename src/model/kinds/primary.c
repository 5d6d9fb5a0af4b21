/* The trait by which a cohort's members were chosen for sequencing (Tang 2014, 1.3.3). Each
 * sequenced sample has a point mass of its own, so one null fit serves every set. */
#include <math.h>

#include <cblas.h>

#include "model/combination.h"
#include "model/kinds/cohort_fit.h"
#include "model/kinds/residual_sum.h"
#include "numeric/linear.h"

/* The observed information of an outlying sample can be negative. It is kept above this share of
 * the mean. */
static const double LEAST_WEIGHT = 0.05;

/* The distribution of a residual is that of all of them together, smoothed by a normal with
 * this share of the variance, so that it has no end for a score to pass. */
static const double SMOOTHING = 0.05;
enum { LAW_NODES = 12 };

typedef struct {
    double sd;
    rs_quadrature rule; /* for the standardised residuals, less the smoothing */
} residual_law;

static rs_status summarise(rs_null_model *model, const rs_cohort_fit *fit, rs_arena *arena)
{
    size_t p = fit->p, size = p + 1;
    double *coefficient = NULL, *root = NULL;
    RS_TRY(RS_TAKE(arena, coefficient, p));
    RS_TRY(RS_TAKE_ZEROS(arena, root, p * size));
    for (size_t k = 0; k < p; k++) {
        coefficient[k] = fit->spread * fit->at[k];
        root[k * size + k] = fit->spread;
    }
    coefficient[0] += fit->centre * sqrt((double)fit->n);
    rs_divide_by_factor(root, p, size, fit->factor);
    model->residual_variance = pow(fit->spread * fit->sd, 2);
    RS_TRY(rs_cohort_describe(model, "primary", arena));
    return rs_null_model_summarise_root(model, coefficient, root, size, arena);
}

static rs_status fit_primary(rs_null_model *model, rs_arena *arena)
{
    rs_cohort_fit fit;
    RS_TRY(rs_cohort_fit_null(&fit, model->covariates, model->inputs, arena));
    size_t n = fit.n, size = fit.p + 1, count = fit.unsequenced.count;
    double *added = NULL, unit = 1 / fit.spread;
    RS_TRY(RS_TAKE(arena, added, n * count));
    double least = LEAST_WEIGHT * cblas_dasum((int)n, fit.weight, 1) / (double)n;
    for (size_t i = 0; i < n; i++) {
        for (size_t h = 0; h < count; h++) {
            added[i * count + h] = unit * fit.link[h * n + i];
        }
        fit.residual[i] *= unit;
        fit.weight[i] = fmax(fit.weight[i], least) * unit * unit;
    }
    rs_divide_by_factor(added, n, count, fit.node_factor);
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, (int)n, (int)size, (int)count, 1, added,
                (int)count, fit.node_cross, (int)count, unit, fit.cross, (int)size);
    rs_divide_by_factor(fit.cross, n, size, fit.factor);
    model->residual = fit.residual;
    model->weight = fit.weight;
    model->basis = fit.cross;
    model->d = size;
    model->added = added;
    model->n_added = count;
    return summarise(model, &fit, arena);
}

static rs_status fit_with_law(rs_null_model *model, rs_arena *arena)
{
    RS_TRY(fit_primary(model, arena));
    size_t n = model->n;
    residual_law *law = NULL;
    double *z = NULL;
    RS_TRY(RS_TAKE(arena, law, 1));
    RS_TRY(RS_TAKE_ZEROS(arena, z, n));
    law->sd = cblas_dnrm2((int)n, model->residual, 1) / sqrt((double)n);
    rs_add_multiple(z, sqrt(1 - SMOOTHING) / law->sd, model->residual, n);
    model->own = law;
    return rs_quadrature_build(&law->rule, z, n, LAW_NODES, arena);
}

static rs_cumulants cumulants(const rs_null_model *model, size_t sample, double t)
{
    (void)sample;
    const residual_law *own = model->own;
    const rs_quadrature *law = &own->rule;
    double sd = own->sd, s = t * sd, end = law->node[s > 0 ? law->count - 1 : 0];
    double mass = 0, first = 0, second = 0;
    for (size_t h = 0; h < law->count; h++) {
        double x = law->node[h] - end, chance = law->weight[h] * exp(s * x) / (double)model->n;
        mass += chance;
        first += chance * x;
        second += chance * x * x;
    }
    first /= mass;
    return (rs_cumulants){s * (end + SMOOTHING * s / 2) + log(mass),
                          sd * (end + first + SMOOTHING * s),
                          sd * sd * (second / mass - first * first + SMOOTHING)};
}

/* The carriers' terms are scaled to the whole variance. */
static rs_status log_tail(const rs_null_model *model, const rs_combination *terms, double variance,
                          double sign, double bound, double *log_p, rs_arena *arena)
{
    rs_residual_sum sum = {cumulants, model, terms, NULL, 0};
    RS_TRY(RS_TAKE_ZEROS(arena, sum.coefficient, terms->count));
    double scale = sqrt(variance / rs_dot(terms->value, terms->value, terms->count));
    rs_add_multiple(sum.coefficient, scale / ((const residual_law *)model->own)->sd, terms->value,
                    terms->count);
    return rs_residual_sum_tail(&sum, sign, bound, log_p);
}

const rs_model_kind rs_calibrated_primary_model = {
    .name = "cohort", .fit = fit_with_law, .collapses = true, .log_tail = log_tail};

const rs_model_kind rs_primary_model = {.name = "cohort", .fit = fit_primary};
