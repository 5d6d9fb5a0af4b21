#include "run/power/power.h"

#include <math.h>

#include "base/log.h"
#include "base/memory.h"
#include "run/power/curve.h"
#include "run/view/printer.h"

enum { SCENARIO, MAX_MAF, TEST, ALPHA, SAMPLES, POWER, SE, WANTED, SAMPLES_SE, REGIONS, N_FIELDS };

static const rs_field fields[N_FIELDS] = {
    [SCENARIO] = {"scenario", RS_TEXT},
    [MAX_MAF] = {"max_maf", RS_REAL},
    [TEST] = {"test", RS_TEXT},
    [ALPHA] = {"alpha", RS_REAL},
    [SAMPLES] = {"samples", RS_INTEGER},
    [POWER] = {"power", RS_REAL},
    [SE] = {"se", RS_REAL},
    [WANTED] = {"wanted", RS_REAL},
    [SAMPLES_SE] = {"samples_se", RS_INTEGER},
    [REGIONS] = {"regions", RS_INTEGER},
};
static const rs_table table = {"power", fields, N_FIELDS, false};

/* The formulas are not good for more digits. */
static const double PRINTED_STEPS = 1e4;

typedef struct {
    rs_power_plan plan;
    rs_power_curve curve;
    rs_pool pool;
    const rs_scenario *pool_owner;
    rs_printer printer;
    bool needs_header;
} answerer;

typedef struct {
    size_t limit;
    int64_t samples;           /* -1: no study is large enough */
    double wanted, samples_se; /* NaN where the samples were given */
} row_place;

static rs_status print_row(answerer *a, row_place place, const rs_power_point *point)
{
    const rs_scenario *scenario = &a->plan.question->scenario;
    rs_value row[N_FIELDS] = {[SCENARIO].text = scenario->name,
                              [MAX_MAF].real = scenario->tests.max_maf.item[place.limit],
                              [TEST].text = scenario->tests.names.item[point->test],
                              [ALPHA].real = scenario->alpha.item[point->level],
                              [SAMPLES].integer = place.samples,
                              [POWER].real = round(point->power * PRINTED_STEPS) / PRINTED_STEPS,
                              [SE].real = round(point->se * PRINTED_STEPS) / PRINTED_STEPS,
                              [WANTED].real = place.wanted,
                              [SAMPLES_SE].integer =
                                  place.samples_se < 1e15 ? llround(place.samples_se) : -1,
                              [REGIONS].integer = a->plan.question->regions};
    RS_TRY(a->needs_header ? rs_printer_header(&a->printer) : RS_OK);
    a->needs_header = false;
    return rs_printer_row(&a->printer, row);
}

static rs_status print_samples(answerer *a, size_t limit, double wanted, rs_power_point point)
{
    const rs_scenario *scenario = &a->plan.question->scenario;
    row_place place = {.limit = limit, .wanted = wanted};
    size_t n = 0;
    RS_TRY(rs_power_curve_reach(&a->curve, wanted, limit, &point, &n, &place.samples_se));
    place.samples = point.power >= wanted ? (int64_t)n : -1;
    if (place.samples < 0) {
        rs_warn("scenario '%s': even with %zu samples, %s has a power of only %.3f at level %g; "
                "some regions may have no causal variant within --max-maf %g",
                scenario->name, n, scenario->tests.names.item[point.test], point.power,
                scenario->alpha.item[point.level], scenario->tests.max_maf.item[limit]);
    }
    return print_row(a, place, &point);
}

static rs_status print_limit(answerer *a, size_t limit)
{
    const rs_power_question *question = a->plan.question;
    size_t n_levels = question->scenario.alpha.count, count = a->plan.n_tests * n_levels;
    rs_power_point *point = NULL;
    RS_TRY(RS_TAKE(&a->plan.arena, point, count));
    for (size_t k = 0; k < count; k++) {
        point[k] = (rs_power_point){.test = k / n_levels, .level = k % n_levels};
    }
    for (size_t s = 0; s < question->samples.count; s++) {
        size_t n = (size_t)question->samples.item[s];
        RS_TRY(rs_power_curve_at(&a->curve, n, limit, a->curve.count, point, count));
        for (size_t k = 0; k < count; k++) {
            RS_TRY(print_row(a, (row_place){limit, (int64_t)n, NAN, NAN}, &point[k]));
        }
    }
    for (size_t k = 0; k < question->wanted.count * count; k++) {
        RS_TRY(print_samples(a, limit, question->wanted.item[k / count], point[k % count]));
    }
    return RS_OK;
}

/* One pool is kept, for as long as the scenarios share it. */
static rs_status give_pool(answerer *a, const rs_scenario *scenario)
{
    if (scenario->study.frequencies.count > 0) {
        return RS_OK;
    }
    if (a->pool_owner == NULL || !rs_scenarios_share_pool(a->pool_owner, scenario)) {
        rs_pool_free(&a->pool);
        RS_TRY(rs_scenario_make_pool(&a->pool, scenario));
        a->pool_owner = scenario;
    }
    return rs_study_use_pool(&a->plan.study, &a->pool);
}

static rs_status answer(answerer *a, const rs_power_question *question, bool check_only)
{
    rs_status status = RS_OK;
    RS_STEP(rs_power_plan_open(&a->plan, question));
    if (!check_only) {
        RS_STEP(give_pool(a, &question->scenario));
        RS_STEP(rs_power_curve_open(&a->curve, &a->plan));
        for (size_t limit = 0; limit < question->scenario.tests.max_maf.count; limit++) {
            RS_STEP(print_limit(a, limit));
        }
    }
done:
    rs_power_curve_close(&a->curve);
    rs_power_plan_close(&a->plan);
    return status;
}

rs_status rs_power(const rs_power_question *question, size_t count,
                   const rs_power_printing *printing, rs_text_sink *sink)
{
    answerer a = {.needs_header = !printing->no_header};
    rs_status status =
        rs_printer_open(&a.printer, &table, printing->columns, printing->format, sink);
    for (int pass = 0; pass < 2; pass++) {
        for (size_t k = 0; k < count && status == RS_OK; k++) {
            status = answer(&a, &question[k], pass == 0);
            if (status != RS_OK && count > 1) {
                rs_error_prefix("scenario '%s'", question[k].scenario.name);
            }
        }
    }
    rs_pool_free(&a.pool);
    rs_printer_close(&a.printer);
    return status;
}
