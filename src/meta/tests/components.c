/* The tests of several variables at once (Tang 2014, 4.2). With W and B compound symmetric, the
 * scores U_tau and U_sigma are Q(rho) of the pooled scores, and the sum of the studies' Q(r), each
 * centred. RE-VC is their Mahalanobis length, FE-VC that of U_tau, and RE-CMC is U'V^-1 U plus that
 * of U_sigma. */
#include <math.h>

#include "meta/montecarlo/stages.h"
#include "meta/tests/tests.h"

enum { GRID = 3 };
static const double CORRELATION[GRID] = {0, 0.5, 1};

/* When U_tau leaves less than this of the variance of U_sigma, they are taken to be one score. */
static const double LEAST_RESIDUAL = 1e-6;

/* Keeps a variable with a weight of nearly 0 in U'V^-1 U, and all but out of U_sigma. */
static const double LEAST_WEIGHT = 1e-9;

/* One variable gives the same test at every point, and a burden that does not vary gives none. */
static size_t grid_points(const rs_variables *variables, bool searches)
{
    return !searches || variables->count == 1 ? 1
                                              : GRID - !rs_sizes_burden_varies(&variables->sizes);
}

static rs_axis standard_form(const rs_sizes *sizes, double rho, int burden, int squares)
{
    double deviation = sqrt(rs_sizes_covariance(sizes, rho, rho));
    rs_axis axis = {.centre = rs_sizes_mean(sizes, rho) / deviation};
    axis.factor[burden] = rho / deviation;
    axis.factor[squares] = (1 - rho) / deviation;
    return axis;
}

static rs_axis tau_score(const rs_sizes *pooled, double rho)
{
    return standard_form(pooled, rho, RS_POOLED_BURDEN, RS_POOLED_SQUARES);
}

static rs_axis sigma_score(const rs_sizes *apart, double r)
{
    return standard_form(apart, r, RS_STUDY_BURDENS, RS_STUDY_SQUARES);
}

/* y is what x leaves of U_sigma. */
static rs_piece both_scores(const rs_sizes *pooled, const rs_sizes *apart, double rho, double r)
{
    rs_piece piece = {.x = tau_score(pooled, rho)};
    double correlation =
        rs_sizes_covariance(apart, rho, r) /
        sqrt(rs_sizes_covariance(pooled, rho, rho) * rs_sizes_covariance(apart, r, r));
    double residual = 1 - correlation * correlation;
    if (residual > LEAST_RESIDUAL) {
        rs_axis sigma = sigma_score(apart, r);
        for (int f = 0; f < RS_FORMS; f++) {
            piece.y.factor[f] =
                (sigma.factor[f] - correlation * piece.x.factor[f]) / sqrt(residual);
        }
        piece.y.centre = (sigma.centre - correlation * piece.x.centre) / sqrt(residual);
    }
    return piece;
}

static rs_status pooled_sizes(const rs_scores_by_study *by_study, rs_sizes *sizes)
{
    rs_arena_mark mark = rs_arena_save(by_study->arena);
    rs_variables pooled;
    RS_TRY(rs_weighted_variants(&pooled, by_study, true));
    *sizes = pooled.sizes;
    rs_arena_release(by_study->arena, mark);
    return RS_OK;
}

/* RE-VC and RE-VC-O make the same draws. */
struct rs_scores_by_study_work {
    rs_sizes pooled;
    rs_variables apart;
    rs_law law;
    rs_kept_draws draws;
};

static rs_status prepare_work(rs_scores_by_study *by_study)
{
    rs_scores_by_study_work *work = NULL;
    RS_TRY(RS_TAKE(by_study->arena, work, 1));
    RS_TRY(pooled_sizes(by_study, &work->pooled));
    RS_TRY(rs_weighted_variants(&work->apart, by_study, false));
    RS_TRY(rs_law_build(&work->law, &work->apart, NULL, by_study->arena));
    RS_TRY(rs_kept_draws_open(&work->draws, &work->law, by_study->arena));
    by_study->work = work;
    return RS_OK;
}

static rs_status run_re_vc(rs_scores_by_study *by_study, bool searches, rs_outcome *outcome)
{
    RS_TRY(by_study->work == NULL ? prepare_work(by_study) : RS_OK);
    rs_scores_by_study_work *work = by_study->work;
    if (work->apart.n_parts == 0) {
        return rs_decline(outcome, RS_NO_VARIANCE);
    }
    rs_piece piece[GRID * GRID];
    rs_search search = {.purpose = "re-vc", .law = work->law, .piece = piece, .ranked = searches};
    for (size_t i = 0, points = grid_points(&work->apart, searches); i < points * points; i++) {
        piece[search.n_pieces++] = both_scores(&work->pooled, &work->apart.sizes,
                                               CORRELATION[i / points], CORRELATION[i % points]);
    }
    return rs_sample_in_stages(&search, &work->draws, by_study, outcome);
}

rs_status rs_run_re_vc(rs_scores_by_study *by_study, rs_outcome *outcome)
{
    return run_re_vc(by_study, false, outcome);
}

rs_status rs_run_re_vc_o(rs_scores_by_study *by_study, rs_outcome *outcome)
{
    return run_re_vc(by_study, true, outcome);
}

rs_status rs_run_fe_vc_o(rs_scores_by_study *by_study, rs_outcome *outcome)
{
    rs_variables pooled;
    RS_TRY(rs_weighted_variants(&pooled, by_study, true));
    if (pooled.n_parts == 0) {
        return rs_decline(outcome, RS_NO_VARIANCE);
    }
    rs_piece piece[GRID];
    rs_search search = {.purpose = "fe-vc", .piece = piece, .ranked = true};
    for (size_t i = 0; i < grid_points(&pooled, true); i++) {
        piece[search.n_pieces++] = (rs_piece){.x = tau_score(&pooled.sizes, CORRELATION[i])};
    }
    RS_TRY(rs_law_build(&search.law, &pooled, NULL, by_study->arena));
    return rs_sample_in_stages(&search, NULL, by_study, outcome);
}

/* The flat sum of the rare variants, with their mean weight, and then each commoner variant. */
static rs_status pool_rare(const rs_scores_by_study *by_study, rs_recipe *recipe)
{
    size_t *variable = NULL, n_rare = 0;
    double *weight = NULL, rare_weight = 0, largest = 0;
    RS_TRY(RS_TAKE(by_study->arena, variable, by_study->m));
    RS_TRY(RS_TAKE(by_study->arena, weight, by_study->m));
    for (size_t a = 0; a < by_study->m; a++) {
        bool rare = rs_entry_maf(&by_study->allele[a]) <= by_study->cmc_maf;
        n_rare += rare;
        rare_weight += rare ? by_study->weight[a] : 0;
        largest = fmax(largest, fabs(by_study->weight[a]));
    }
    *recipe = (rs_recipe){.count = n_rare > 0, .variable = variable, .weight = weight};
    for (size_t a = 0; a < by_study->m; a++) {
        bool rare = rs_entry_maf(&by_study->allele[a]) <= by_study->cmc_maf;
        double own = rare ? rare_weight / (double)n_rare : by_study->weight[a];
        variable[a] = rare ? 0 : recipe->count++;
        weight[a] = fabs(own) < LEAST_WEIGHT * largest ? LEAST_WEIGHT * largest : own;
    }
    return RS_OK;
}

static rs_status run_re_cmc(const rs_scores_by_study *by_study, bool searches, rs_outcome *outcome)
{
    rs_recipe recipe;
    rs_variables apart, pooled;
    RS_TRY(pool_rare(by_study, &recipe));
    RS_TRY(rs_variables_build(&apart, by_study, &recipe));
    recipe.pooled = true;
    RS_TRY(rs_variables_build(&pooled, by_study, &recipe));
    if (apart.n_parts == 0 || pooled.n_parts == 0) {
        return rs_decline(outcome, RS_NO_VARIANCE);
    }
    rs_piece piece[GRID];
    rs_search search = {.purpose = "re-cmc", .piece = piece, .ranked = searches};
    RS_TRY(rs_law_build(&search.law, &apart, &pooled, by_study->arena));
    double df = (double)search.law.whitener.rank;
    for (size_t i = 0; i < grid_points(&apart, searches); i++) {
        piece[search.n_pieces++] =
            (rs_piece){.x = {{[RS_POOLED_SQUARES] = 1 / sqrt(2 * df)}, sqrt(df / 2)},
                       .y = sigma_score(&apart.sizes, CORRELATION[i]),
                       .df = df};
    }
    return rs_sample_in_stages(&search, NULL, by_study, outcome);
}

rs_status rs_run_re_cmc(rs_scores_by_study *by_study, rs_outcome *outcome)
{
    return run_re_cmc(by_study, false, outcome);
}

rs_status rs_run_re_cmc_o(rs_scores_by_study *by_study, rs_outcome *outcome)
{
    return run_re_cmc(by_study, true, outcome);
}
