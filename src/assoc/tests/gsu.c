/* GSU (Wei and Lu 2014): the sum of the products of two n x n matrices, the genetic similarity and
 * that of the traits. Each is centred, loses its diagonal and has the covariates projected out.
 * Under the null it is a mixture whose weights are the products of their eigenvalues over n - d. */
#include <math.h>

#include "assoc/similarity/comparison.h"
#include "assoc/similarity/grouped.h"
#include "assoc/similarity/joint.h"
#include "assoc/similarity/permutation.h"
#include "numeric/linear.h"

/* So few patterns, or not many more than F has columns, cost little more than F does. */
enum { FEW_PATTERNS = 128 };
static const double PATTERNS_FOR_A_COLUMN = 1.5;

static rs_status decompose_grouped(rs_comparison *comparison)
{
    rs_grouped grouped = {0};
    rs_status status = rs_genetic_hold_dissimilarity(comparison->genetic, comparison->arena);
    if (status == RS_OK) {
        status = rs_grouped_open(&grouped, comparison->genetic, &comparison->plain,
                                 comparison->diagonal, comparison->arena);
    }
    rs_symmetric matrix = rs_projected_symmetric(&grouped.projected);
    double *values = NULL;
    RS_TRY(rs_comparison_solve(comparison, status, &matrix, &values));
    return rs_grouped_spectrum(&grouped, values, &comparison->spectrum, comparison->arena);
}

static void add_carrier(rs_hollow_products *products, const rs_carrier_rows *rows, size_t r,
                        const double *basis, double diagonal, double sd)
{
    for (size_t a = rows->start[r]; a < rows->start[r + 1]; a++) {
        double scaled = diagonal * sd * rows->value[a];
        double *row = products->weighted + rows->column[a] * products->m;
        rs_add_multiple(products->weighted_loading + rows->column[a] * products->d, scaled, basis,
                        products->d);
        for (size_t b = rows->start[r]; b < rows->start[r + 1]; b++) {
            row[rows->column[b]] += scaled * sd * rows->value[b];
        }
    }
}

/* A column that the covariates explain is zero in HF, and so has to be in F'HDHF. */
static void drop_explained(rs_hollow_products *products, const double *variance)
{
    size_t m = products->m, d = products->d;
    for (size_t j = 0; j < m; j++) {
        for (size_t k = 0; k < m && variance[j] == 0; k++) {
            products->weighted[j * m + k] = products->weighted[k * m + j] = 0;
        }
        for (size_t k = 0; k < d && variance[j] == 0; k++) {
            products->weighted_loading[j * d + k] = 0;
        }
    }
}

static double variance_of_others(const rs_null_model *plain, const rs_carrier_rows *rows)
{
    double total = (double)plain->n;
    for (size_t r = 0; r < rows->count; r++) {
        total -= rs_relative_variance(plain, rows->sample[r]);
    }
    return rows->count < plain->n ? total / (double)(plain->n - rows->count) : 1;
}

/* Ranks that are at a set together each do all of this. A sample's genotypes and covariates are
 * scaled by its standard deviation. In D, those who carry nothing are given their mean variance. */
static rs_status decompose_columns(rs_comparison *comparison)
{
    const rs_carrier_rows *rows = &comparison->genetic->rows;
    size_t m = comparison->every.count, d = comparison->plain.d;
    double usual = comparison->diagonal[rows->count] * variance_of_others(&comparison->plain, rows);
    rs_hollow_products products;
    RS_TRY(rs_require_matrices(RS_HOLLOW_MATRICES, m));
    RS_TRY(rs_hollow_products_open(&products, m, d, comparison->arena));
    RS_TRY(rs_covariance_block(&comparison->projection, comparison->every, comparison->every,
                               products.gram, m, comparison->arena));
    products.loading = comparison->projection.loading;
    double *basis = NULL;
    RS_TRY(RS_TAKE(comparison->arena, basis, d));
    for (size_t r = 0; r < rows->count; r++) {
        double variance = rs_relative_variance(&comparison->plain, rows->sample[r]);
        double sd = sqrt(variance), diagonal = variance * comparison->diagonal[r];
        for (size_t k = 0; k < d; k++) {
            basis[k] = comparison->plain.basis[rows->sample[r] * d + k] / sd;
        }
        rs_hollow_products_add(&products, basis, diagonal, usual);
        add_carrier(&products, rows, r, basis, diagonal, sd);
    }
    rs_hollow_products_add_usual(&products, usual, comparison->plain.n);
    drop_explained(&products, comparison->projection.variance);
    return rs_spectrum_of_hollow(&comparison->spectrum, &products, comparison->arena);
}

static rs_status find_diagonal(rs_comparison *comparison)
{
    rs_genetic *genetic = comparison->genetic;
    RS_TRY(rs_genetic_group(genetic, comparison->arena));
    RS_TRY(rs_genetic_diagonal(genetic, &comparison->diagonal, comparison->arena));
    for (size_t r = 0; r <= genetic->rows.count; r++) {
        comparison->unit = fmax(comparison->unit, comparison->diagonal[r]);
    }
    return RS_OK;
}

static rs_status decompose(rs_comparison *comparison)
{
    double few = fmax(FEW_PATTERNS, PATTERNS_FOR_A_COLUMN * (double)comparison->every.count);
    bool by_columns =
        rs_genetic_is_ibs(comparison->genetic) && (double)comparison->genetic->patterns.count > few;
    return rs_agreed(comparison->analysis->reducer,
                     (by_columns ? decompose_columns : decompose_grouped)(comparison));
}

static rs_status drop_covariates(rs_comparison *comparison, rs_covariates *intercept)
{
    RS_TRY(rs_covariates_build(intercept, NULL, 0, NULL, comparison->plain.n, comparison->arena));
    rs_null_model plain = rs_plain_model(intercept);
    return rs_comparison_project(comparison, &plain);
}

static rs_status prepare_gsu(rs_comparison *comparison)
{
    const rs_kernel_reducer *reducer = comparison->analysis->reducer;
    RS_TRY(rs_agreed(reducer, find_diagonal(comparison)));
    RS_TRY(decompose(comparison));
    if (comparison->analysis->settings.most_draws > 0 && comparison->plain.d > 1) {
        rs_comparison bare = *comparison;
        rs_covariates intercept;
        RS_TRY(rs_agreed(reducer, drop_covariates(&bare, &intercept)));
        RS_TRY(decompose(&bare));
        comparison->unadjusted = bare.spectrum;
    }
    return RS_OK;
}

static const char *name_method(const rs_joint *joint, bool permutes)
{
    if (joint->factor.rank > 0) {
        return permutes ? "permutation(low-rank)" : "asymptotic(low-rank)";
    }
    return permutes ? "permutation" : "asymptotic";
}

static rs_status run_gsu(const rs_comparison *comparison, const rs_fitted_trait *fitted_trait,
                         rs_outcome *outcome)
{
    const rs_joint *joint = fitted_trait->joint;
    RS_TRY(rs_joint_contract(joint, comparison->genetic, comparison->diagonal, &outcome->statistic,
                             comparison->arena));
    bool permutes = comparison->analysis->settings.most_draws > 0;
    outcome->method = name_method(joint, permutes);
    double q = outcome->statistic * (double)(comparison->plain.n - comparison->plain.d);
    rs_power_sums powers = rs_power_sums_product(comparison->powers, joint->powers);
    if (!permutes && rs_comparison_is_plainly_null(comparison, powers, q, &outcome->log_p)) {
        return RS_OK;
    }
    if (!permutes || comparison->plain.d > 1) {
        rs_mixture mixture;
        RS_TRY(rs_spectrum_multiply(&mixture, &comparison->spectrum, &joint->spectrum,
                                    comparison->arena));
        RS_TRY(rs_mixture_log_tail(&mixture, q, &outcome->log_p));
    }
    return permutes ? rs_permute_joint(comparison, fitted_trait, outcome) : RS_OK;
}

static const rs_comparer gsu = {.prepare = prepare_gsu, .run = run_gsu};

const rs_test rs_gsu_test = {.name = "gsu",
                             .comparer = &gsu,
                             .joint = true,
                             .resampling = RS_MAY_BE_RESAMPLED,
                             .objection = rs_comparison_objection};
