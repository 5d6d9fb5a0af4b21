/* WU-SEQ (Wei et al. 2014): e'Ke, where e is the standardised residual of a trait's ranks and K is
 * the genetic similarity less a constant c, with a zero diagonal. The similarity's own diagonal is
 * 1, so with the covariates projected out K is ZMZ' - (1 - c)I. */
#include <math.h>

#include "assoc/calibration/resample.h"
#include "assoc/engine/engine.h"
#include "assoc/similarity/comparison.h"
#include "assoc/similarity/grouped.h"
#include "base/memory.h"
#include "numeric/lane_sums.h"
#include "numeric/linear.h"

static rs_status fill_covariance(const void *context, rs_indices rows, rs_indices columns,
                                 double *block, rs_arena *arena)
{
    return rs_covariance_block(context, (rs_columns){rows.index, rows.count},
                               (rs_columns){columns.index, columns.count}, block, rows.count,
                               arena);
}

static rs_status find_shift(rs_comparison *comparison)
{
    rs_genetic *genetic = comparison->genetic;
    RS_TRY(rs_genetic_mean_gap(genetic, &comparison->unit, comparison->arena));
    comparison->shift = comparison->unit;
    if (comparison->analysis->settings.similarity.constant == RS_L2_CONSTANT) {
        return RS_OK;
    }
    RS_TRY(rs_genetic_group(genetic, comparison->arena));
    return rs_genetic_median_gap(genetic, &comparison->shift, comparison->arena);
}

/* Of the n - d dimensions, those that the small matrix does not reach have the eigenvalue 0. */
static rs_status shift_values(rs_comparison *comparison, const double *values, size_t order)
{
    size_t dimensions = comparison->plain.n - comparison->plain.d;
    size_t count = RS_MIN(order, dimensions);
    double *weight = NULL, *df = NULL;
    RS_TRY(RS_TAKE(comparison->arena, weight, count + 1));
    RS_TRY(RS_TAKE(comparison->arena, df, count + 1));
    for (size_t k = 0; k < count; k++) {
        weight[k] = values[order - 1 - k] - comparison->shift;
        df[k] = 1;
    }
    weight[count] = -comparison->shift;
    df[count] = (double)(dimensions - count);
    comparison->spectrum = (rs_mixture){count + (count < dimensions), weight, df};
    return RS_OK;
}

/* Permutation needs no eigenvalues, and one term then gives the statistic its scale. */
static rs_status prepare_wuseq(rs_comparison *comparison)
{
    rs_status status = find_shift(comparison);
    if (comparison->analysis->settings.most_draws > 0) {
        comparison->spectrum = (rs_mixture){1, &comparison->unit, NULL};
        return status;
    }
    rs_symmetric matrix = {comparison->every.count, &comparison->projection, fill_covariance};
    rs_grouped grouped;
    if (status == RS_OK && !rs_genetic_is_ibs(comparison->genetic)) {
        status = rs_grouped_open(&grouped, comparison->genetic, &comparison->plain, NULL,
                                 comparison->arena);
        matrix = rs_projected_symmetric(&grouped.projected);
    }
    double *values = NULL;
    RS_TRY(rs_comparison_solve(comparison, status, &matrix, &values));
    return shift_values(comparison, values, matrix.order);
}

typedef struct {
    const rs_genetic *genetic;
    double *metric; /* room for a row of M */
    double scale;
} metric_form;

static double apply_form(const metric_form *form, const double *score)
{
    size_t m = form->genetic->columns.m;
    if (rs_genetic_is_ibs(form->genetic)) {
        return rs_dot(score, score, m);
    }
    double sum = 0;
    for (size_t p = 0; p < m; p++) {
        rs_genetic_metric(form->genetic, p, form->metric);
        sum += score[p] * rs_dot(form->metric, score, m);
    }
    return sum;
}

/* Every draw has the same e'e, so the constant makes no difference. */
RS_VECTORISED static void apply_form_to_draws(const void *context, const rs_draws *draws,
                                              double *value)
{
    const metric_form *form = context;
    rs_lane_sum sum = {0};
    for (size_t p = 0; p < draws->m; p++) {
        const double *score = draws->score + p * RS_LANES;
        if (rs_genetic_is_ibs(form->genetic)) {
            rs_lanes_add_square(&sum, form->scale, score);
            continue;
        }
        rs_lane_sum row = {0};
        double term[RS_LANES];
        rs_genetic_metric(form->genetic, p, form->metric);
        for (size_t q = 0; q <= p; q++) {
            rs_lanes_add(&row, (q < p ? 2 : 1) * form->metric[q], draws->score + q * RS_LANES);
        }
        rs_lanes_store(&row, term);
        RS_EACH_LANE(j)
        {
            term[j] *= score[j];
        }
        rs_lanes_add(&sum, form->scale, term);
    }
    rs_lanes_store(&sum, value);
}

static rs_status permute(const rs_comparison *comparison, const rs_fitted_trait *fitted_trait,
                         const metric_form *form, rs_outcome *outcome)
{
    rs_fitted_trait ranked = {.model = fitted_trait->ranks, .seed = fitted_trait->seed};
    rs_kernel kernel = {.columns = comparison->every, .arena = comparison->arena};
    rs_set_scores scores = rs_comparison_scores(comparison, &ranked);
    scores.kernel = &kernel;
    scores.projection = &comparison->projection;
    return rs_resample(&scores, apply_form_to_draws, form, outcome);
}

/* The columns of F as counts of 1, which is what a calibration expects, and a weight for each. */
static rs_status count_columns(const rs_genetic *genetic, rs_carriers *counts, double **weight,
                               rs_arena *arena)
{
    const rs_carriers *columns = &genetic->columns;
    *counts = *columns;
    RS_TRY(RS_TAKE(arena, *weight, columns->m));
    RS_TRY(RS_TAKE(arena, counts->allele, columns->m));
    RS_TRY(RS_TAKE(arena, counts->carrier, columns->n_carriers));
    for (size_t j = 0; j < columns->m; j++) {
        rs_allele *allele = &counts->allele[j];
        *allele = columns->allele[j];
        allele->mac = (double)allele->n_carriers;
        allele->n_alleles = 2 * (double)genetic->n;
        allele->maf = allele->mac / allele->n_alleles;
        (*weight)[j] = columns->carrier[allele->first].count;
    }
    for (size_t e = 0; e < columns->n_carriers; e++) {
        counts->carrier[e] = (rs_carrier){.sample = columns->carrier[e].sample, .count = 1};
    }
    return RS_OK;
}

/* With IBS the statistic rises with |F'e|^2, which is the SKAT of the columns of F. */
static rs_status calibrate(const rs_comparison *comparison, const rs_fitted_trait *calibrated,
                           rs_outcome *outcome)
{
    static const rs_test *const skat = &rs_skat_test;
    double *weight = NULL, statistic = outcome->statistic;
    rs_analysis alone = *comparison->analysis;
    rs_carriers counts;
    RS_TRY(rs_agreed(alone.reducer,
                     count_columns(comparison->genetic, &counts, &weight, comparison->arena)));
    rs_subset subset = {.columns = comparison->every,
                        .weight = weight,
                        .n_variants = comparison->every.count,
                        .variants = {comparison->every, weight}};
    alone.effect = NULL;
    alone.test = &skat;
    alone.fitted_trait = calibrated;
    alone.subset = &subset;
    alone.n_tests = alone.n_fitted_traits = alone.n_subsets = 1;
    alone.carriers = &counts;
    RS_TRY(rs_analysis_run(&alone, outcome, comparison->arena));
    outcome->statistic = outcome->verdict == RS_TESTED ? statistic : NAN;
    return RS_OK;
}

static rs_status run_wuseq(const rs_comparison *comparison, const rs_fitted_trait *fitted_trait,
                           rs_outcome *outcome)
{
    const rs_null_model *ranks = fitted_trait->ranks;
    double *score = NULL, dimensions = (double)(ranks->n - ranks->d);
    metric_form form = {comparison->genetic, NULL, 1 / (dimensions * comparison->unit)};
    RS_TRY(RS_TAKE(comparison->arena, score, comparison->every.count));
    RS_TRY(RS_TAKE(comparison->arena, form.metric, comparison->genetic->patterns.count));
    RS_TRY(rs_scores(&comparison->projection, ranks, score, comparison->arena));
    outcome->statistic = apply_form(&form, score) / ranks->scale - comparison->shift * dimensions;
    if (fitted_trait->calibrated_ranks != NULL) {
        return calibrate(comparison, fitted_trait->calibrated_ranks, outcome);
    }
    if (comparison->analysis->settings.most_draws > 0) {
        return permute(comparison, fitted_trait, &form, outcome);
    }
    outcome->method = "asymptotic";
    return rs_comparison_is_plainly_null(comparison, comparison->powers, outcome->statistic,
                                         &outcome->log_p)
               ? RS_OK
               : rs_mixture_log_tail(&comparison->spectrum, outcome->statistic, &outcome->log_p);
}

static const rs_comparer wuseq = {.prepare = prepare_wuseq, .run = run_wuseq};

const rs_test rs_wuseq_test = {.name = "wuseq",
                               .comparer = &wuseq,
                               .resampling = RS_MAY_BE_RESAMPLED,
                               .objection = rs_comparison_objection};
