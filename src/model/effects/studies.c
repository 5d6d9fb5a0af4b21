#include "model/effects/studies.h"

#include <string.h>

/* A study's own parameters are the level, the slope, and u over its standard deviation. */
enum { OWN = RS_TILTS, SHIFT = RS_EFFECT };

/* A log likelihood in a study's own parameters and the effect, with the first solved for. */
typedef struct {
    double inverse[OWN][OWN], log_determinant; /* of the information of its own */
    double step[OWN], regression[OWN];         /* and less that for each unit of the effect */
    double gain, slope, curvature;
} eliminated;

typedef struct {
    double shift_sd, excess;
    double own[OWN];
    rs_expansion at;
    eliminated plain, penalised;
} study_state;

typedef struct {
    const rs_common_effect *problem;
    study_state *state, *kept;
    double effect, kept_effect;
} common_fit;

static bool invert(double a[OWN][OWN], eliminated *out)
{
    double(*b)[OWN] = out->inverse;
    b[0][0] = a[1][1] * a[2][2] - a[1][2] * a[1][2];
    b[0][1] = b[1][0] = a[0][2] * a[1][2] - a[0][1] * a[2][2];
    b[0][2] = b[2][0] = a[0][1] * a[1][2] - a[0][2] * a[1][1];
    b[1][1] = a[0][0] * a[2][2] - a[0][2] * a[0][2];
    b[1][2] = b[2][1] = a[0][1] * a[0][2] - a[0][0] * a[1][2];
    b[2][2] = a[0][0] * a[1][1] - a[0][1] * a[0][1];
    double determinant = a[0][0] * b[0][0] + a[0][1] * b[0][1] + a[0][2] * b[0][2];
    for (int i = 0; i < OWN; i++) {
        for (int j = 0; j < OWN; j++) {
            b[i][j] /= determinant;
        }
    }
    out->log_determinant = log(determinant);
    return determinant > 0;
}

/* `loss` is what the log likelihood loses, in the tilts; `score` is the rest of its slope. */
static bool eliminate(const study_state *state, const rs_expansion *loss, double score,
                      eliminated *out)
{
    const double(*h)[RS_TILTS] = loss->hessian, *g = loss->gradient, sd = state->shift_sd;
    double own[OWN][OWN] = {{h[0][0], h[0][1], -sd * h[0][2]},
                            {0, h[1][1], -sd * h[1][2]},
                            {0, 0, 1 + sd * sd * h[2][2]}};
    double cross[OWN] = {h[0][2], h[1][2], -sd * h[2][2]};
    double rise[OWN] = {-g[0], -g[1], sd * g[2] - state->own[SHIFT]};
    *out = (eliminated){.slope = score - g[2], .curvature = h[2][2] + state->excess};
    if (!invert(own, out)) {
        return false;
    }
    for (int i = 0; i < OWN; i++) {
        for (int j = 0; j < OWN; j++) {
            out->step[i] += out->inverse[i][j] * rise[j];
            out->regression[i] += out->inverse[i][j] * cross[j];
        }
        out->gain += out->step[i] * rise[i] / 2;
        out->slope -= out->step[i] * cross[i];
        out->curvature -= out->regression[i] * cross[i];
    }
    return true;
}

static void expand(const rs_study_response *study, study_state *state, double effect)
{
    double tilt[RS_TILTS] = {state->own[RS_LEVEL], state->own[RS_SLOPE],
                             effect - state->shift_sd * state->own[SHIFT]};
    state->at = (rs_expansion){0};
    if (study->kind != NULL) {
        study->kind->expand(study->context, tilt, &state->at);
    }
    for (int i = RS_LEVEL; i <= RS_SLOPE; i++) {
        state->at.hessian[i][i] += state->at.hessian[i][i] == 0;
    }
}

static bool is_penalised(const rs_study_response *study)
{
    return study->kind != NULL && study->kind->penalise != NULL;
}

/* The covariance of a study's tilts, given the information of all the studies for the effect. */
static rs_expansion covariance_of_tilts(const study_state *state, double information)
{
    const double *regression = state->plain.regression;
    double scale[OWN] = {1, 1, -state->shift_sd};
    double by_effect[OWN] = {-regression[0], -regression[1], 1 - scale[SHIFT] * regression[SHIFT]};
    rs_expansion covariance = {0};
    for (int i = 0; i < OWN; i++) {
        for (int j = i; j < OWN; j++) {
            covariance.hessian[i][j] = scale[i] * scale[j] * state->plain.inverse[i][j] +
                                       by_effect[i] * by_effect[j] / information;
        }
    }
    return covariance;
}

static bool add_penalty(const rs_study_response *study, study_state *state, rs_profile_point *point)
{
    rs_expansion penalty = {0}, inverse = covariance_of_tilts(state, point->information);
    study->kind->penalise(study->context, &state->at, &inverse, &penalty);
    point->value += penalty.value + state->plain.log_determinant / 2;
    for (int i = 0; i < RS_TILTS; i++) {
        penalty.gradient[i] = state->at.gradient[i] - penalty.gradient[i];
        for (int j = i; j < RS_TILTS; j++) {
            penalty.hessian[i][j] += state->at.hessian[i][j];
        }
    }
    return eliminate(state, &penalty, study->score - state->excess * point->effect,
                     &state->penalised);
}

static bool evaluate(void *context, rs_profile_point *point)
{
    const common_fit *fit = context;
    const rs_study_response *study = fit->problem->study;
    double effect = fit->effect;
    bool sound = true, penalised = false;
    *point = (rs_profile_point){.effect = effect};
    for (size_t k = 0; k < fit->problem->count; k++) {
        study_state *state = &fit->state[k];
        expand(&study[k], state, effect);
        sound &=
            eliminate(state, &state->at, study[k].score - state->excess * effect, &state->plain);
        point->value += effect * (study[k].score - state->excess * effect / 2) - state->at.value -
                        state->own[SHIFT] * state->own[SHIFT] / 2;
        point->information += state->plain.curvature;
    }
    for (size_t k = 0; k < fit->problem->count && sound; k++) {
        study_state *state = &fit->state[k];
        state->penalised = state->plain;
        if (is_penalised(&study[k])) {
            sound = add_penalty(&study[k], state, point);
            penalised = true;
        }
        point->gain += state->penalised.gain;
        point->slope += state->penalised.slope;
        point->curvature += state->penalised.curvature;
    }
    point->value += penalised ? log(point->information) / 2 : 0;
    return sound && point->information > 0 && isfinite(point->value + point->slope);
}

static void move(void *context, double change)
{
    common_fit *fit = context;
    double share = 1;
    for (size_t k = 0; k < fit->problem->count; k++) {
        const rs_study_response *study = &fit->problem->study[k];
        study_state *state = &fit->state[k];
        double *step = state->penalised.step;
        for (int i = 0; i < OWN; i++) {
            step[i] -= change * state->penalised.regression[i];
        }
        double carried = study->largest_value * (change - state->shift_sd * step[SHIFT]);
        double wanted = fmax(fabs(step[RS_LEVEL]), fabs(step[RS_LEVEL] + carried)) +
                        study->largest_offset * fabs(step[RS_SLOPE]);
        share = fmin(share, rs_step_share(wanted, study->largest_value * fabs(fit->effect)));
    }
    fit->effect += share * change;
    for (size_t k = 0; k < fit->problem->count; k++) {
        for (int i = 0; i < OWN; i++) {
            fit->state[k].own[i] += share * fit->state[k].penalised.step[i];
        }
    }
}

static void keep(void *context, bool back)
{
    common_fit *fit = context;
    memcpy(back ? fit->state : fit->kept, back ? fit->kept : fit->state,
           fit->problem->count * sizeof *fit->state);
    fit->kept_effect = back ? fit->kept_effect : fit->effect;
    fit->effect = fit->kept_effect;
}

static void match_variance(const rs_study_response *study, study_state *state)
{
    expand(study, state, 0);
    double own = eliminate(state, &state->at, 0, &state->plain) ? state->plain.curvature : 0;
    state->shift_sd = own > study->variance ? sqrt(1 / study->variance - 1 / own) : 0;
    state->excess = own > study->variance ? 0 : study->variance - own;
}

static double heterogeneity_at(const study_state *state, size_t count)
{
    double slope = 0, information = 0, total = 0;
    for (size_t k = 0; k < count; k++) {
        slope += state[k].plain.slope;
        information += state[k].plain.curvature;
    }
    for (size_t k = 0; k < count; k++) {
        double left = state[k].plain.slope - state[k].plain.curvature * slope / information;
        total += left * left / state[k].plain.curvature;
    }
    return total;
}

rs_status rs_fit_common_effect(const rs_common_effect *problem, rs_effect *effect,
                               double *heterogeneity, rs_arena *arena)
{
    rs_arena_mark mark = rs_arena_save(arena);
    common_fit fit = {.problem = problem};
    RS_TRY(RS_TAKE_ZEROS(arena, fit.state, problem->count));
    RS_TRY(RS_TAKE(arena, fit.kept, problem->count));
    for (size_t k = 0; k < problem->count; k++) {
        match_variance(&problem->study[k], &fit.state[k]);
    }
    rs_profile profile = {&fit, evaluate, move, keep, problem->dispersion};
    *effect = rs_profile_fit(&profile, problem->with_interval);
    if (heterogeneity != NULL) {
        *heterogeneity =
            isnan(effect->value)
                ? NAN
                : heterogeneity_at(problem->with_interval ? fit.kept : fit.state, problem->count);
    }
    rs_arena_release(arena, mark);
    return RS_OK;
}
