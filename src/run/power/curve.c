#include "run/power/curve.h"

#include <math.h>

#include "power/gsu.h"
#include "power/rejection.h"

static rs_random stream(const rs_power_curve *curve, const char *purpose, size_t region)
{
    return rs_random_stream((uint64_t)curve->plan->question->scenario.models.seed, purpose, region);
}

static rs_status draw_gene(rs_power_curve *curve, size_t r)
{
    rs_power_plan *plan = curve->plan;
    rs_arena *scratch = &curve->scratch;
    rs_random random = stream(curve, "simulated trait", r);
    rs_region region;
    rs_causes causes;
    rs_gene gene[RS_MAX_POWER_TRAITS];
    rs_arena_clear(scratch);
    RS_TRY(rs_study_draw_causes(&plan->study, &random, &region, &causes, scratch));
    for (size_t t = 0; t < plan->study.law->n_traits; t++) {
        RS_TRY(rs_gene_build(&gene[t], &region, causes.effect + t * region.m,
                             t == 0 ? &curve->arena : scratch, scratch));
    }
    RS_TRY(plan->sampling.kind != NULL ? rs_gene_sample(gene, &plan->sampling, scratch) : RS_OK);
    RS_TRY(plan->has_gsu ? rs_features_find(gene, &plan->likeness, &curve->arena, scratch) : RS_OK);
    curve->gene[r] = gene[0];
    return RS_OK;
}

rs_status rs_power_curve_open(rs_power_curve *curve, rs_power_plan *plan)
{
    curve->plan = plan;
    curve->count = (size_t)plan->question->regions;
    RS_TRY(RS_TAKE(&curve->arena, curve->gene, curve->count));
    for (size_t r = 0; r < curve->count; r++) {
        RS_TRY(draw_gene(curve, r));
    }
    return RS_OK;
}

void rs_power_curve_close(rs_power_curve *curve)
{
    rs_arena_free(&curve->arena);
    rs_arena_free(&curve->scratch);
    *curve = (rs_power_curve){0};
}

static rs_status test_power(const rs_power_plan *plan, rs_critical *critical,
                            rs_rejection *rejection, const rs_power_point *point, double *power)
{
    rs_power_test test = plan->test[point->test];
    rs_level *level = &plan->level[point->level];
    double bound[RS_RHO_COUNT];
    for (size_t k = 0; k < RS_RHO_COUNT; k++) {
        bound[k] = INFINITY;
    }
    int side = test == RS_POWER_BURDEN ? plan->side : 0;
    if (test == RS_POWER_BURDEN || critical->census->m == 1) {
        RS_TRY(rs_critical_burden(critical, level, side != 0, bound));
    } else {
        RS_TRY(
            (test == RS_POWER_SKAT ? rs_critical_skat : rs_critical_skato)(critical, level, bound));
    }
    return rs_rejection_chance(rejection, bound, side, power);
}

typedef struct {
    rs_census_rules rules;
    rs_calibration calibration;
    double signal; /* what the covariates leave of the standardised means */
} analysis;

/* Until the end, `power` is a sum, and `se` a sum of squares. */
static rs_status add_power(rs_power_point *point, double power)
{
    point->power += power;
    point->se += power * power;
    return isnan(power) ? rs_fail(RS_NUMERIC, "the power is not a number") : RS_OK;
}

static bool is_gsu(const rs_power_curve *curve, const rs_power_point *point)
{
    return curve->plan->test[point->test] == RS_POWER_GSU;
}

static rs_status add_score_tests(rs_power_curve *curve, const analysis *a, size_t r,
                                 rs_power_point *point, size_t count)
{
    rs_census census;
    rs_critical critical;
    rs_rejection rejection;
    rs_arena *arena = &curve->scratch;
    RS_TRY(rs_census_take(&census, &curve->gene[r], &a->rules, stream(curve, "census", r), arena));
    if (census.m == 0) {
        return RS_OK;
    }
    RS_TRY(rs_critical_open(&critical, &census, a->calibration, &curve->plan->null, arena));
    rs_rejection_open(&rejection, &census, a->signal, arena);
    for (size_t k = 0; k < count && critical.varies; k++) {
        double power = 0;
        if (!is_gsu(curve, &point[k])) {
            RS_TRY(test_power(curve->plan, &critical, &rejection, &point[k], &power));
            RS_TRY(add_power(&point[k], power));
        }
    }
    return RS_OK;
}

static rs_status add_gsu(rs_power_curve *curve, const analysis *a, size_t r, rs_power_point *point,
                         size_t count)
{
    const rs_scenario *scenario = &curve->plan->question->scenario;
    rs_census_rules rules = a->rules;
    rules.weighting = (rs_weighting){.family = RS_WEIGHTS_FLAT};
    rules.collapse_mac = 0;
    rs_census census;
    rs_gsu_law law;
    rs_arena *arena = &curve->scratch;
    RS_TRY(rs_census_take(&census, &curve->gene[r], &rules, stream(curve, "census", r), arena));
    if (census.m == 0) {
        return RS_OK;
    }
    RS_TRY(rs_gsu_law_find(&law, &census, &curve->gene[r], scenario->tests.similarity.genetic,
                           a->signal, arena));
    for (size_t k = 0; k < count; k++) {
        double power = 0;
        if (is_gsu(curve, &point[k])) {
            RS_TRY(rs_gsu_power(&law, scenario->alpha.item[point[k].level], &power));
            RS_TRY(add_power(&point[k], power));
        }
    }
    return RS_OK;
}

static rs_status add_region(rs_power_curve *curve, const analysis *a, size_t r,
                            rs_power_point *point, size_t count)
{
    size_t n_gsu = 0;
    for (size_t k = 0; k < count; k++) {
        n_gsu += is_gsu(curve, &point[k]);
    }
    rs_arena_clear(&curve->scratch);
    RS_TRY(n_gsu < count ? add_score_tests(curve, a, r, point, count) : RS_OK);
    return n_gsu > 0 ? add_gsu(curve, a, r, point, count) : RS_OK;
}

rs_status rs_power_curve_at(rs_power_curve *curve, size_t n, size_t limit, size_t regions,
                            rs_power_point *point, size_t count)
{
    analysis a = {.signal =
                      sqrt(1 - (double)curve->plan->study.law->n_covariates / (double)(n - 1))};
    RS_TRY(rs_power_plan_rules(curve->plan, n, limit, &a.rules, &a.calibration));
    for (size_t k = 0; k < count; k++) {
        point[k].power = point[k].se = 0;
    }
    for (size_t r = 0; r < regions; r++) {
        rs_status status = add_region(curve, &a, r, point, count);
        if (status != RS_OK) {
            rs_error_prefix("region %zu, with %zu samples", r + 1, n);
            return status;
        }
    }
    for (size_t k = 0; k < count; k++) {
        double mean = point[k].power /= (double)regions;
        point[k].se =
            sqrt(fmax(point[k].se / (double)regions - mean * mean, 0) / (double)(regions - 1));
    }
    return RS_OK;
}
