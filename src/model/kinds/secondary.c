/* A second trait of samples that were chosen from a cohort by a primary one (Tang 2014, 1.3.3 and
 * 3.2). Given the primary trait's residual, the choice does not matter, so that residual joins the
 * covariates of a linear or probit model. It depends on what the variants do to the primary trait,
 * which is fitted for each set, and whose uncertainty is added to V. */
#include <math.h>
#include <string.h>

#include <cblas.h>

#include "model/kinds/binary.h"
#include "model/kinds/cohort_fit.h"
#include "numeric/linear.h"

/* With `split`, a variant with this many minor alleles has its own effect on the primary trait. */
static const double OWN_EFFECT_MAC = 10;

static rs_status fit_given_primary(rs_null_model *given, const rs_null_model *model,
                                   const rs_cohort_fit *primary, rs_arena *arena)
{
    const rs_cohort_inputs *inputs = model->inputs;
    rs_covariates *covariates = NULL;
    double *residual = NULL;
    RS_TRY(RS_TAKE(arena, covariates, 1));
    RS_TRY(RS_TAKE(arena, residual, model->n));
    for (size_t i = 0; i < model->n; i++) {
        residual[i] = primary->trait[inputs->place[i]] - primary->mean[inputs->place[i]];
    }
    RS_TRY(rs_covariates_extend(covariates, model->covariates, residual, 1, arena));
    if (covariates->d == model->covariates->d) {
        return rs_fail(RS_BAD_INPUT, "the covariates explain the primary trait completely");
    }
    return rs_null_model_fit(given, model->kind->binary ? &rs_probit_model : &rs_linear_model,
                             model->trait, covariates, NULL, arena);
}

/* What is reported is the model of a set without variants. */
static rs_status fit_secondary(rs_null_model *model, rs_arena *arena)
{
    const rs_cohort_inputs *inputs = model->inputs;
    rs_cohort_fit *primary = NULL;
    rs_null_model given;
    RS_TRY(RS_TAKE(arena, primary, 1));
    RS_TRY(rs_cohort_fit_null(primary, &inputs->covariates, inputs, arena));
    RS_TRY(fit_given_primary(&given, model, primary, arena));
    model->own = primary;
    RS_TRY(rs_cohort_describe(model, "secondary", arena));
    model->warning = given.warning;
    model->residual_variance = given.residual_variance;
    model->estimate = given.estimate;
    model->standard_error = given.standard_error;
    for (size_t k = 0; k < model->d; k++) {
        model->standard_error[k] = NAN; /* they would leave out the primary trait's fit */
    }
    return RS_OK;
}

/* The covariates, a burden, and the variants that are not in it. */
static rs_status choose_predictors(rs_covariates *predictors, const rs_cohort_inputs *inputs,
                                   const rs_carriers *carriers, rs_arena *arena)
{
    double least = inputs->split ? OWN_EFFECT_MAC : INFINITY, *genotype = NULL;
    size_t count = 1, n = inputs->sequenced.n;
    for (size_t j = 0; j < carriers->m; j++) {
        count += carriers->allele[j].mac >= least;
    }
    RS_TRY(RS_TAKE_ZEROS(arena, genotype, count * n));
    for (size_t j = 0, next = 1; j < carriers->m; j++) {
        const rs_allele *allele = &carriers->allele[j];
        double *column = genotype + (allele->mac >= least ? next++ : 0) * n;
        for (size_t c = allele->first; c < allele->first + allele->n_carriers; c++) {
            column[carriers->carrier[c].sample] += carriers->carrier[c].count;
        }
    }
    return rs_covariates_extend(predictors, &inputs->covariates, genotype, count, arena);
}

/* The result keeps only the analysed samples' rows of `x`. */
static rs_status fit_primary(rs_cohort_fit *primary, const rs_null_model *model,
                             const rs_carriers *carriers, rs_columns columns, rs_arena *arena)
{
    const rs_cohort_inputs *inputs = model->inputs;
    rs_status status = RS_OK;
    rs_carriers sequenced = {0};
    rs_covariates predictors;
    double *x = NULL;
    RS_STEP(rs_carriers_add_widened(&sequenced, &inputs->sequenced, carriers, columns.column,
                                    columns.count));
    RS_STEP(choose_predictors(&predictors, inputs, &sequenced, arena));
    RS_STEP(rs_cohort_fit_extend(primary, model->own, &predictors, arena));
    RS_STEP(RS_TAKE(arena, x, model->n * predictors.d));
    for (size_t i = 0; i < model->n; i++) {
        rs_covariates_row(&predictors, inputs->place[i], x + i * predictors.d);
    }
    primary->x = x;
done:
    rs_carriers_free(&sequenced);
    return status;
}

/* The derivative of the residuals in each genetic effect on the primary trait, with the second
 * model refitted, its variance too. For the probit model it is the expected derivative. The primary
 * trait's covariates have none, being in that model too. There is one more column, of zeros, for
 * the primary trait's variance. */
static rs_status differentiate(double *derivative, const rs_null_model *given,
                               const rs_cohort_fit *primary, size_t width, rs_arena *arena)
{
    size_t n = given->n, d = given->d, p = primary->p, first = p + 1 - width;
    double effect = given->estimate[d - 1], unit = 1 / sqrt(given->scale);
    double *loading = NULL, *score = NULL;
    RS_TRY(RS_TAKE(arena, loading, d * p));
    RS_TRY(RS_TAKE_ZEROS(arena, score, p));
    rs_cross_matrices(given->basis, d, primary->x, p, n, loading);
    if (!given->kind->binary) {
        rs_cross(primary->x, n, p, given->residual, score);
    }
    cblas_dscal((int)(d * p), -effect / unit, loading, 1);
    rs_add_multiple(loading + (d - 1) * p, given->standard_error[d - 1], score, p);
    double by_variance = -2 * effect * unit / (double)(n - d);
    for (size_t i = 0; i < n; i++) {
        rs_add_multiple(derivative + i * width, by_variance * given->residual[i], score + first,
                        width - 1);
        double weight = rs_sample_weight(given, i);
        rs_add_multiple(derivative + i * width, effect * weight / unit, primary->x + i * p + first,
                        width - 1);
    }
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, (int)n, (int)width - 1, (int)d, 1,
                given->basis, (int)d, loading + first, (int)p, 1, derivative, (int)width);
    return RS_OK;
}

static rs_status refit(rs_null_model *refitted, const rs_null_model *model,
                       const rs_carriers *carriers, rs_columns columns, rs_arena *arena)
{
    const rs_cohort_inputs *inputs = model->inputs;
    rs_cohort_fit primary;
    RS_TRY(fit_primary(&primary, model, carriers, columns, arena));
    RS_TRY(fit_given_primary(refitted, model, &primary, arena));
    size_t d = inputs->covariates.d, size = primary.p + 1, width = size - d;
    double *added = NULL;
    RS_TRY(RS_TAKE_ZEROS(arena, added, model->n * width));
    RS_TRY(differentiate(added, refitted, &primary, width, arena));
    cblas_dtrsm(CblasRowMajor, CblasRight, CblasUpper, CblasNoTrans, CblasNonUnit, (int)model->n,
                (int)width, 1, primary.factor + d * (size + 1), (int)size, added, (int)width);
    refitted->added = added;
    refitted->n_added = width;
    return RS_OK;
}

const rs_model_kind rs_secondary_model = {
    .name = "cohort", .fit = fit_secondary, .refit = refit, .refitted_draws = "permutation"};

const rs_model_kind rs_binary_secondary_model = {.name = "cohort",
                                                 .binary = true,
                                                 .fit = fit_secondary,
                                                 .refit = refit,
                                                 .refitted_draws = "bootstrap",
                                                 .log_tail = rs_binary_log_tail};
