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
    double *mean; /* of the covariates in each risk set that has events */
    double *events, *sum, *score, *between;
    rs_arena *arena;
} cox_fit;

static rs_status form_sets(rs_risk_sets *sets, const rs_null_model *model, rs_arena *arena)
{
    size_t n = model->n;
    RS_TRY(RS_TAKE(arena, sets->set, n));
    RS_TRY(RS_TAKE(arena, sets->sample, n));
    RS_TRY(RS_TAKE(arena, sets->rank, n));
    RS_TRY(rs_order(model->trait, n, sets->sample, arena));
    for (size_t place = 0; place < n; place++) {
        uint32_t i = sets->sample[place];
        if (place == 0 || model->trait[i] != model->trait[sets->sample[place - 1]]) {
            sets->set[sets->count++] = (rs_risk_set){.first = place};
        }
        sets->set[sets->count - 1].end = place + 1;
        sets->set[sets->count - 1].events += rs_events_of(model)[i];
        sets->rank[i] = (uint32_t)sets->count - 1;
    }
    return RS_OK;
}

static double evaluate(void *context, const double *at)
{
    const cox_fit *fit = context;
    const rs_null_model *model = fit->model;
    rs_risk_sets *sets = fit->sets;
    memset(sets->risk, 0, model->n * sizeof *sets->risk);
    rs_add_product(model->covariates->basis, model->n, model->d, at, 1, sets->risk);
    double total = 0, at_risk = 0;
    for (size_t s = sets->count; s-- > 0;) {
        rs_risk_set *set = &sets->set[s];
        double sum = 0;
        for (size_t place = set->first; place < set->end; place++) {
            uint32_t i = sets->sample[place];
            sum += rs_events_of(model)[i] * sets->risk[i];
            sets->risk[i] = exp(sets->risk[i]);
            at_risk += sets->risk[i];
        }
        set->at_risk = at_risk;
        total += set->events > 0 ? sum - set->events * log(at_risk) : 0;
    }
    return total;
}

/* Gives the number of sets with events. Their means are stored from the latest to the earliest. */
static size_t find_means(const cox_fit *fit)
{
    const rs_risk_sets *sets = fit->sets;
    size_t d = fit->model->d, count = 0;
    memset(fit->sum, 0, d * sizeof *fit->sum);
    for (size_t s = sets->count; s-- > 0;) {
        const rs_risk_set *set = &sets->set[s];
        for (size_t place = set->first; place < set->end; place++) {
            size_t i = sets->sample[place];
            rs_add_multiple(fit->sum, sets->risk[i], fit->model->covariates->basis + i * d, d);
        }
        if (set->events > 0) {
            for (size_t k = 0; k < d; k++) {
                fit->mean[count * d + k] = k > 0 ? fit->sum[k] / set->at_risk : 0;
            }
            fit->events[count++] = set->events;
        }
    }
    return count;
}

static void accumulate_hazards(const cox_fit *fit, size_t n_means)
{
    const rs_risk_sets *sets = fit->sets;
    size_t d = fit->model->d;
    double hazard = 0;
    memset(fit->sum, 0, d * sizeof *fit->sum);
    for (size_t s = 0; s < sets->count; s++) {
        rs_risk_set *set = &sets->set[s];
        if (set->events > 0) {
            hazard += set->events / set->at_risk;
            rs_add_multiple(fit->sum, set->events / set->at_risk, fit->mean + --n_means * d, d);
        }
        set->hazard = hazard;
        for (size_t place = set->first; place < set->end; place++) {
            size_t i = sets->sample[place];
            const double *x = fit->model->covariates->basis + i * d;
            sets->hazard[i] = sets->risk[i] * hazard;
            sets->residual[i] = rs_events_of(fit->model)[i] - sets->hazard[i];
            for (size_t k = 0; k < d; k++) {
                sets->cross[i * d + k] = sets->risk[i] * (hazard * x[k] - fit->sum[k]);
            }
        }
    }
}

static rs_status direct(void *context, double *step, double *distance)
{
    const cox_fit *fit = context;
    const rs_risk_sets *sets = fit->sets;
    const double *x = fit->model->covariates->basis;
    size_t n = fit->model->n, d = fit->model->d, n_means = find_means(fit);
    accumulate_hazards(fit, n_means);
    rs_cross(x, n, d, sets->residual, fit->score);
    fit->score[0] = 0;
    RS_TRY(rs_gram(x, sets->hazard, n, d, sets->factor, fit->arena));
    RS_TRY(rs_gram(fit->mean, fit->events, n_means, d, fit->between, fit->arena));
    rs_add_multiple(sets->factor, -1, fit->between, d * d);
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
    cox_fit fit = {.sets = sets, .model = model, .arena = arena};
    RS_TRY(RS_TAKE(arena, fit.mean, sets->count * d));
    RS_TRY(RS_TAKE(arena, fit.events, sets->count));
    RS_TRY(RS_TAKE(arena, fit.sum, d));
    RS_TRY(RS_TAKE(arena, fit.score, d));
    RS_TRY(RS_TAKE(arena, fit.between, d * d));
    RS_TRY(rs_ascend(&(rs_ascent){&fit, d, evaluate, direct, TOLERANCE}, sets->coefficient, arena));
    rs_arena_release(arena, mark);
    return RS_OK;
}
