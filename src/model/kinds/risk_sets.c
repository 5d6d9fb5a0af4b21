#include "model/kinds/risk_sets.h"

#include <math.h>
#include <string.h>

#include "numeric/ascent.h"
#include "numeric/linear.h"

/* Loose enough to be met, with the information still clear of rounding, when a category has no
 * event and its coefficient no limit. */
static const double TOLERANCE = 1e-7;

typedef struct {
    rs_risk_sets *sets;
    const rs_null_model *model;
    /* For each time with events, from the latest to the earliest: the sums of risk times covariates
     * that go with its `lasting` and its `ending`. */
    double *sums;
    size_t n_event_times;
    double *running, *score;
} cox_fit;

static rs_status form_sets(rs_risk_sets *sets, const rs_null_model *model, rs_arena *arena)
{
    size_t n = model->n;
    RS_TRY(RS_TAKE(arena, sets->set, n));
    RS_TRY(RS_TAKE(arena, sets->sample, n));
    RS_TRY(rs_order(model->trait, n, sets->sample, arena));
    for (size_t place = 0; place < n; place++) {
        uint32_t i = sets->sample[place];
        if (place == 0 || model->trait[i] != model->trait[sets->sample[place - 1]]) {
            sets->set[sets->count++] = (rs_risk_set){.first = place};
        }
        sets->set[sets->count - 1].end = place + 1;
        sets->set[sets->count - 1].events += rs_events_of(model)[i];
    }
    return RS_OK;
}

/* Sets the time's own hazards and its overlaps, and gives the sum of the logs of the totals at
 * risk.
 */
static double take_events(rs_risk_set *set, bool efron)
{
    size_t steps = efron ? (size_t)set->events : set->events > 0;
    double each = efron ? 1 : set->events, logs = 0;
    memset(set->hazard, 0, sizeof set->hazard);
    memset(set->overlap, 0, sizeof set->overlap);
    for (size_t k = 0; k < steps; k++) {
        double share = 1 - (double)k / set->events, at_risk = set->lasting + share * set->ending;
        double jump = each / at_risk;
        logs += each * log(at_risk);
        set->hazard[0] += jump;
        set->hazard[1] += jump * share;
        set->overlap[0] += jump / at_risk;
        set->overlap[1] += jump / at_risk * share;
        set->overlap[2] += jump / at_risk * share * share;
    }
    return logs;
}

static double evaluate(void *context, const double *at)
{
    const cox_fit *fit = context;
    const rs_null_model *model = fit->model;
    const rs_survival *survival = model->inputs;
    rs_risk_sets *sets = fit->sets;
    memset(sets->risk, 0, model->n * sizeof *sets->risk);
    rs_add_product(model->covariates->basis, model->n, model->d, at, 1, sets->risk);
    double total = 0, later = 0;
    for (size_t s = sets->count; s-- > 0;) {
        rs_risk_set *set = &sets->set[s];
        set->ending = 0;
        set->lasting = later;
        for (size_t place = set->first; place < set->end; place++) {
            uint32_t i = sets->sample[place];
            total += survival->event[i] * sets->risk[i];
            sets->risk[i] = exp(sets->risk[i]);
            *(survival->event[i] > 0 ? &set->ending : &set->lasting) += sets->risk[i];
        }
        later = set->lasting + set->ending;
        total -= take_events(set, survival->efron);
    }
    return total;
}

static void sum_covariates(const cox_fit *fit)
{
    const rs_risk_sets *sets = fit->sets;
    size_t d = fit->model->d;
    double *next = fit->sums, *lasting = fit->running, *ending = lasting + d;
    memset(lasting, 0, 2 * d * sizeof *lasting);
    for (size_t s = sets->count; s-- > 0;) {
        const rs_risk_set *set = &sets->set[s];
        for (size_t place = set->first; place < set->end; place++) {
            size_t i = sets->sample[place];
            rs_add_multiple(rs_events_of(fit->model)[i] > 0 ? ending : lasting, sets->risk[i],
                            fit->model->covariates->basis + i * d, d);
        }
        if (set->events > 0) {
            memcpy(next, lasting, 2 * d * sizeof *next);
            next += 2 * d;
            rs_add_multiple(lasting, 1, ending, d);
            memset(ending, 0, d * sizeof *ending);
        }
    }
}

/* `running` has a pair of sums over the events so far: of hazard times the mean covariates of those
 * at risk. The first covariate is left out, as it stands for the level of the hazard. */
static void accumulate_hazards(const cox_fit *fit)
{
    const rs_risk_sets *sets = fit->sets;
    size_t d = fit->model->d;
    const double *sums = fit->sums + 2 * d * fit->n_event_times;
    double before = 0, *running = fit->running;
    memset(running, 0, 2 * d * sizeof *running);
    for (rs_risk_set *set = sets->set; set < sets->set + sets->count; set++) {
        sums -= set->events > 0 ? 2 * d : 0;
        for (size_t k = 1; k < d && set->events > 0; k++) {
            running[d + k] = running[k] + sums[k] * set->overlap[1] + sums[d + k] * set->overlap[2];
            running[k] += sums[k] * set->overlap[0] + sums[d + k] * set->overlap[1];
        }
        set->hazard[1] += before;
        before = set->hazard[0] += before;
        for (size_t place = set->first; place < set->end; place++) {
            size_t i = sets->sample[place], ends = rs_events_of(fit->model)[i] > 0;
            const double *x = fit->model->covariates->basis + i * d;
            sets->hazard[i] = sets->risk[i] * set->hazard[ends];
            sets->residual[i] = (double)ends - sets->hazard[i];
            for (size_t k = 0; k < d; k++) {
                sets->cross[i * d + k] =
                    sets->risk[i] * (set->hazard[ends] * x[k] - running[ends * d + k]);
            }
        }
    }
}

static rs_status direct(void *context, double *step, double *distance)
{
    const cox_fit *fit = context;
    const rs_risk_sets *sets = fit->sets;
    const double *x = fit->model->covariates->basis;
    size_t n = fit->model->n, d = fit->model->d;
    sum_covariates(fit);
    accumulate_hazards(fit);
    rs_cross(x, n, d, sets->residual, fit->score);
    fit->score[0] = 0;
    rs_cross_matrices(x, d, sets->cross, d, n, sets->factor);
    memset(sets->factor + 1, 0, (d - 1) * sizeof *sets->factor);
    return rs_newton_step(sets->factor, fit->score, d, step, distance)
               ? RS_OK
               : rs_fail(RS_NUMERIC, "the information is singular");
}

rs_status rs_risk_sets_fit(rs_risk_sets *sets, const rs_null_model *model, rs_arena *arena)
{
    size_t n = model->n, d = model->d;
    *sets = (rs_risk_sets){0};
    RS_TRY(form_sets(sets, model, arena));
    RS_TRY(RS_TAKE(arena, sets->risk, n));
    RS_TRY(RS_TAKE(arena, sets->hazard, n));
    RS_TRY(RS_TAKE(arena, sets->residual, n));
    RS_TRY(RS_TAKE(arena, sets->cross, n * d));
    RS_TRY(RS_TAKE(arena, sets->factor, d * d));
    RS_TRY(RS_TAKE_ZEROS(arena, sets->coefficient, d));
    rs_arena_mark mark = rs_arena_save(arena);
    cox_fit fit = {.sets = sets, .model = model};
    for (size_t s = 0; s < sets->count; s++) {
        fit.n_event_times += sets->set[s].events > 0;
    }
    RS_TRY(RS_TAKE(arena, fit.sums, 2 * d * fit.n_event_times));
    RS_TRY(RS_TAKE(arena, fit.running, 2 * d));
    RS_TRY(RS_TAKE(arena, fit.score, d));
    RS_TRY(rs_ascend(&(rs_ascent){&fit, d, evaluate, direct, TOLERANCE}, sets->coefficient, arena));
    rs_arena_release(arena, mark);
    return RS_OK;
}
