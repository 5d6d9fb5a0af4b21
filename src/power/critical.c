#include "power/critical.h"

#include <math.h>

#include "numeric/approximations.h"
#include "numeric/linear.h"
#include "numeric/tails.h"

enum { BURDEN = RS_RHO_COUNT - 1, MOST_STEPS = 60 };

/* A variant's tail is matched no nearer than this, where a long tail does not yet show. */
static const double NEAREST_MATCH = 1e-3;
static const double MOST_DF = 1e5, LEAST_DF = 12.0 / RS_BOOTSTRAP_DRAWS;

/* SKAT-O's p-value is about this many times the least over its grid. */
static const double USUAL_SEARCH_COST = 2.2;

void rs_level_init(rs_level *level, double alpha, int side, const rs_null_law *null)
{
    *level = (rs_level){.alpha = alpha,
                        .sum = {.null = null, .log_level = log(alpha)},
                        .one_side = {.null = null, .log_level = log(alpha), .side = side},
                        .column = {.null = null, .log_level = log(fmin(alpha, NEAREST_MATCH))}};
}

rs_status rs_critical_open(rs_critical *critical, const rs_census *census,
                           rs_calibration calibration, const rs_null_law *null, rs_arena *arena)
{
    *critical =
        (rs_critical){.census = census, .calibration = calibration, .null = null, .arena = arena};
    RS_TRY(RS_TAKE(arena, critical->variance, census->n_classes));
    double trace = 0, burden = 0;
    for (size_t c = 0; c < census->n_classes; c++) {
        const double *row = census->row + c * census->m;
        critical->variance[c] = census->count[c] * census->class[c]->residual.information;
        trace += critical->variance[c] * rs_dot(row, row, census->m);
        burden += critical->variance[c] * census->total[c] * census->total[c];
    }
    critical->varies = trace > 0;
    critical->burden_variance = burden > RS_LEAST_VARIANCE * trace ? burden : 0;
    return RS_OK;
}

static rs_status reduce(rs_critical *critical)
{
    const rs_census *census = critical->census;
    double *copy = NULL;
    if (critical->family != NULL) {
        return RS_OK;
    }
    RS_TRY(rs_census_covariance(census, critical->variance, &copy, critical->arena));
    return rs_quadratic_from_covariance(&critical->family, copy, census->m, critical->arena);
}

/* No calibrated p-value is less than half the chance of the carriers' own traits. */
static bool is_out_of_reach(const rs_critical *critical, double log_level)
{
    return critical->calibration != RS_CALIBRATE_NONE &&
           critical->census->carriers * critical->null->log_chance - M_LN2 > log_level;
}

static rs_status matched_bound(rs_critical *critical, size_t k, double log_level, double *bound)
{
    if (critical->forms.count == 0) {
        RS_TRY(rs_class_forms_build(&critical->forms, critical->census, critical->variance,
                                    critical->null, critical->arena));
    }
    rs_form_cumulants *q = &critical->cumulants[k];
    if (q->mean == 0) {
        *q = rs_class_form_cumulants(&critical->forms, rs_rho(k));
    }
    if (!(q->variance > 1e-12 * q->mean * q->mean)) {
        *bound = INFINITY;
        return RS_OK;
    }
    double excess = q->fourth / (q->variance * q->variance);
    double df = excess > 12 / MOST_DF ? fmax(12 / excess, LEAST_DF) : MOST_DF;
    *bound = q->mean + (rs_chisq_bound(log_level, df) - df) * sqrt(q->variance / (2 * df));
    return RS_OK;
}

/* The number of equal terms whose sum has the kurtosis of the sum of term_c T_c. */
static double effective_size(const rs_critical *critical, const double *term, size_t stride)
{
    double second = 0, fourth = 0;
    for (size_t c = 0; c < critical->census->n_classes; c++) {
        double square = term[c * stride] * term[c * stride];
        second += critical->variance[c] * square;
        fourth += critical->variance[c] * square * square;
    }
    return second * second / (fourth * critical->null->variance);
}

static rs_status burden_stretch(const rs_critical *critical, rs_skew_table *table, double *stretch)
{
    double scale = 0;
    return rs_skew_lookup(table, effective_size(critical, critical->census->total, 1), stretch,
                          &scale);
}

/* S'S is taken as a mixture with a term for each variant, which gets the tail of its score. */
static rs_status skat_stretch(rs_critical *critical, rs_level *level, double *stretch)
{
    const rs_census *census = critical->census;
    size_t m = census->m;
    double *weight = NULL, *df = NULL, normal = 0, skewed = 0;
    if (critical->covariance == NULL) {
        RS_TRY(rs_census_covariance(census, critical->variance, &critical->covariance,
                                    critical->arena));
    }
    RS_TRY(RS_TAKE(critical->arena, weight, m));
    RS_TRY(RS_TAKE(critical->arena, df, m));
    rs_share_freedom(critical->covariance, m, weight, df);
    rs_mixture mixture = {m, weight, df};
    RS_TRY(rs_mixture_bound(&mixture, log(level->alpha), &normal));
    for (size_t j = 0; j < m; j++) {
        double size = effective_size(critical, census->row + j, m), own = 0, scale = 0;
        RS_TRY(rs_skew_lookup(&level->column, size, &own, &scale));
        weight[j] *= scale;
        df[j] /= scale;
    }
    RS_TRY(rs_mixture_bound(&mixture, log(level->alpha), &skewed));
    *stretch = skewed / normal;
    return RS_OK;
}

/* The bounds of SKAT and of the burden test are stretched, and those between by a blend. */
static rs_status stretch_bounds(rs_critical *critical, rs_level *level, size_t count, double *bound)
{
    double stretch[2] = {1, 1}, end[2] = {bound[0], count > BURDEN ? bound[BURDEN] : 0};
    RS_TRY(skat_stretch(critical, level, &stretch[0]));
    RS_TRY(count > BURDEN ? burden_stretch(critical, &level->sum, &stretch[1]) : RS_OK);
    for (size_t k = 0; k < count; k++) {
        double skat = (1 - rs_rho(k)) * end[0], burden = rs_rho(k) * end[1];
        bound[k] *= (skat * stretch[0] + burden * stretch[1]) / (skat + burden);
    }
    return RS_OK;
}

/* The first `count` points of the grid, each tested at exp(log_least). */
static rs_status find_bounds(rs_critical *critical, rs_level *level, double log_least, size_t count,
                             double *bound)
{
    if (is_out_of_reach(critical, log_least)) {
        return RS_OK;
    }
    if (critical->calibration == RS_CALIBRATE_MOMENTS) {
        for (size_t k = 0; k < count; k++) {
            RS_TRY(matched_bound(critical, k, log_least, &bound[k]));
        }
        return RS_OK;
    }
    RS_TRY(reduce(critical));
    RS_TRY(rs_quadratic_quantiles(critical->family, log_least, count, bound));
    return critical->calibration == RS_CALIBRATE_SADDLEPOINT
               ? stretch_bounds(critical, level, count, bound)
               : RS_OK;
}

rs_status rs_critical_burden(rs_critical *critical, rs_level *level, bool one_sided, double *bound)
{
    double log_level = log(level->alpha), stretch = 1;
    if (critical->burden_variance == 0 || is_out_of_reach(critical, log_level)) {
        return RS_OK;
    }
    if (critical->calibration == RS_CALIBRATE_MOMENTS && !one_sided) {
        return matched_bound(critical, BURDEN, log_level, &bound[BURDEN]);
    }
    if (critical->calibration != RS_CALIBRATE_NONE) {
        RS_TRY(burden_stretch(critical, one_sided ? &level->one_side : &level->sum, &stretch));
    }
    bound[BURDEN] = stretch * critical->burden_variance *
                    rs_chisq_bound(one_sided ? log_level + M_LN2 : log_level, 1);
    return RS_OK;
}

rs_status rs_critical_skat(rs_critical *critical, rs_level *level, double *bound)
{
    return find_bounds(critical, level, log(level->alpha), 1, bound);
}

/* The ratio of SKAT-O's p-value to the least of its grid changes slowly, and the more slowly the
 * smaller they are. So at small levels the first correction is enough. */
rs_status rs_critical_skato(rs_critical *critical, rs_level *level, double *bound)
{
    double log_level = log(level->alpha), log_least = log_level - log(USUAL_SEARCH_COST);
    double miss = INFINITY;
    RS_TRY(reduce(critical));
    for (int step = 0; step < MOST_STEPS && fabs(miss) > -0.15 * log_level; step++) {
        RS_TRY(rs_quadratic_log_minimum_tail(critical->family, log_least, &miss));
        miss -= log_level;
        log_least -= miss;
    }
    return find_bounds(critical, level, log_least, RS_RHO_COUNT - (critical->burden_variance == 0),
                       bound);
}
