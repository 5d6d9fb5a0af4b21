/* The tests of several variables at once (Tang 2014, 4.2). With W and B compound symmetric, the
 * scores U_tau and U_sigma are Q(rho) of the pooled scores, and the sum of the studies' Q(r), each
 * centred. RE-VC is their Mahalanobis length, FE-VC that of U_tau, and RE-CMC is U'V^-1 U plus that
 * of U_sigma. */
#include <math.h>

#include "meta/montecarlo/stages.h"
#include "meta/tests/tests.h"
#include "numeric/linear.h"

enum { GRID = 3 };
static const double CORRELATION[GRID] = {0, 0.5, 1};

/* When U_tau leaves less than this of the variance of U_sigma, they are taken to be one score. */
static const double LEAST_RESIDUAL = 1e-6;

/* Keeps a variable with a weight of nearly 0 in the pooled forms, and all but out of U_sigma. */
static const double LEAST_WEIGHT = 1e-9;

/* One variable gives the same test at every point, and a burden that does not vary gives none. */
static size_t grid_points(size_t n_variables, const rs_sizes *sizes, bool searches)
{
    return !searches || n_variables == 1 ? 1 : GRID - !rs_sizes_burden_varies(sizes);
}

rs_status rs_heterogeneity_weights(const rs_scores_by_study *by_study, const double **weight)
{
    *weight = by_study->weight;
    if (by_study->heterogeneity == NULL) {
        return RS_OK;
    }
    double *own = NULL, largest = 0;
    RS_TRY(RS_TAKE(by_study->arena, own, by_study->m));
    for (size_t a = 0; a < by_study->m; a++) {
        own[a] = rs_weight(by_study->heterogeneity, &by_study->allele[a]);
        largest = fmax(largest, own[a]);
    }
    for (size_t a = 0; a < by_study->m; a++) {
        own[a] = largest > 0 ? fmax(own[a], LEAST_WEIGHT * largest) : 1;
    }
    *weight = own;
    return RS_OK;
}

static rs_axis standard_form(const rs_sizes *sizes, double rho, int burden, int squares)
{
    double deviation = sqrt(rs_sizes_variance(sizes, rho));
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

/* RE-VC and RE-VC-O make the same draws. The variables have the weights of the deviations. */
struct rs_scores_by_study_work {
    rs_sizes pooled;
    rs_variables apart;
    /* Half the covariance of U_tau and U_sigma, by whether rho and then r is 0 or 1. */
    double crossed[2][2];
    rs_law law;
    rs_kept_draws draws;
};

/* y is what x leaves of U_sigma. */
static rs_piece both_scores(const rs_scores_by_study_work *work, double rho, double r)
{
    const rs_sizes *pooled = &work->pooled, *apart = &work->apart.sizes;
    rs_piece piece = {.x = tau_score(pooled, rho)};
    double covariance = 2 * ((1 - rho) * ((1 - r) * work->crossed[0][0] + r * work->crossed[0][1]) +
                             rho * ((1 - r) * work->crossed[1][0] + r * work->crossed[1][1]));
    double correlation =
        covariance / sqrt(rs_sizes_variance(pooled, rho) * rs_sizes_variance(apart, r));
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

static rs_status pooled_sizes(const rs_scores_by_study *by_study, rs_sizes *sizes, double *unit)
{
    rs_arena_mark mark = rs_arena_save(by_study->arena);
    rs_variables pooled;
    RS_TRY(rs_weighted_variants(&pooled, by_study, true));
    *sizes = pooled.sizes;
    *unit = pooled.unit;
    rs_arena_release(by_study->arena, mark);
    return RS_OK;
}

/* `ratio` turns each variable into the variant with the weight of its mean effect. */
static void add_crossed(double crossed[2][2], const rs_part *part, const double *ratio)
{
    double total = 0;
    for (size_t i = 0; i < part->count; i++) {
        const double *row = part->matrix + i * part->count;
        double own = ratio[part->variable[i]], plain = 0, weighted = 0;
        for (size_t l = 0; l < part->count; l++) {
            plain += row[l];
            weighted += ratio[part->variable[l]] * row[l];
        }
        crossed[0][0] += own * own * rs_dot(row, row, part->count);
        crossed[0][1] += own * own * plain * plain;
        crossed[1][0] += weighted * weighted;
        total += weighted;
    }
    crossed[1][1] += total * total;
}

static rs_status prepare_work(rs_scores_by_study *by_study)
{
    rs_scores_by_study_work *work = NULL;
    const double *weight = NULL;
    double *ratio = NULL, unit = 1;
    RS_TRY(RS_TAKE_ZEROS(by_study->arena, work, 1));
    RS_TRY(RS_TAKE(by_study->arena, ratio, by_study->m));
    RS_TRY(pooled_sizes(by_study, &work->pooled, &unit));
    RS_TRY(rs_heterogeneity_weights(by_study, &weight));
    RS_TRY(rs_variables_build(&work->apart, by_study, &(rs_recipe){by_study->m, .weight = weight}));
    for (size_t a = 0; a < by_study->m; a++) {
        ratio[a] = weight[a] != 0 ? by_study->weight[a] / weight[a] * (work->apart.unit / unit) : 0;
    }
    for (size_t k = 0; k < work->apart.n_parts; k++) {
        add_crossed(work->crossed, &work->apart.part[k], ratio);
    }
    RS_TRY(rs_law_build(&work->law, &work->apart, NULL, ratio, by_study->arena));
    RS_TRY(rs_kept_draws_open(&work->draws, &work->law, by_study->arena));
    by_study->work = work;
    return RS_OK;
}

static rs_status run_re_vc(rs_scores_by_study *by_study, bool searches, rs_outcome *outcome)
{
    RS_TRY(by_study->work == NULL ? prepare_work(by_study) : RS_OK);
    rs_scores_by_study_work *work = by_study->work;
    if (work->apart.n_parts == 0 || !(work->pooled.trace > 0)) {
        return rs_decline(outcome, RS_NO_VARIANCE);
    }
    rs_piece piece[GRID * GRID];
    rs_search search = {.purpose = "re-vc", .law = work->law, .piece = piece, .ranked = searches};
    for (size_t i = 0; i < grid_points(by_study->m, &work->pooled, searches); i++) {
        for (size_t l = 0; l < grid_points(by_study->m, &work->apart.sizes, searches); l++) {
            piece[search.n_pieces++] = both_scores(work, CORRELATION[i], CORRELATION[l]);
        }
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
    for (size_t i = 0; i < grid_points(pooled.count, &pooled.sizes, true); i++) {
        piece[search.n_pieces++] = (rs_piece){.x = tau_score(&pooled.sizes, CORRELATION[i])};
    }
    RS_TRY(rs_law_build(&search.law, &pooled, NULL, NULL, by_study->arena));
    return rs_sample_in_stages(&search, NULL, by_study, outcome);
}

/* The flat sum of the rare variants, with their mean weight, and then each commoner variant. */
static rs_status pool_rare(const rs_scores_by_study *by_study, rs_recipe *recipe)
{
    size_t *variable = NULL, n_rare = 0;
    double *weight = NULL, rare_weight = 0, largest = 0;
    const double *given = NULL;
    RS_TRY(rs_heterogeneity_weights(by_study, &given));
    RS_TRY(RS_TAKE(by_study->arena, variable, by_study->m));
    RS_TRY(RS_TAKE(by_study->arena, weight, by_study->m));
    for (size_t a = 0; a < by_study->m; a++) {
        bool rare = rs_entry_maf(&by_study->allele[a]) <= by_study->cmc_maf;
        n_rare += rare;
        rare_weight += rare ? given[a] : 0;
        largest = fmax(largest, fabs(given[a]));
    }
    *recipe = (rs_recipe){.count = n_rare > 0, .variable = variable, .weight = weight};
    for (size_t a = 0; a < by_study->m; a++) {
        bool rare = rs_entry_maf(&by_study->allele[a]) <= by_study->cmc_maf;
        double own = rare ? rare_weight / (double)n_rare : given[a];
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
    RS_TRY(rs_law_build(&search.law, &apart, &pooled, NULL, by_study->arena));
    double df = (double)search.law.whitener.rank;
    for (size_t i = 0; i < grid_points(apart.count, &apart.sizes, searches); i++) {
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
