/* Cases and controls are drawn exactly, by rejection. The chance of being a case is at most
 * exp(t eta) for any t from 0 to 1, and that of being a control for any t from -1 to 0. The
 * population tilted by exp(t eta) is as easy to draw from as the population itself, since eta is a
 * sum of independent terms, and for a rare disease nearly every draw from it is kept. */
#include "simulation/sample.h"

#include <math.h>

#include "base/memory.h"
#include "simulation/distributions.h"
#include "simulation/joint.h"
#include "simulation/schemes.h"

enum { TILT_STEPS = 4, MOST_TRIES = 10000000 };

typedef struct {
    const rs_trait_law *law;
    const rs_causes *causes;
    double *lift; /* what an allele adds to eta, by itself and through the covariates */
    rs_sample *sample;
    rs_random *random;
    rs_drawn *drawn;
    rs_arena *arena;
} sampler;

typedef struct {
    double tilt;
    double log_mean; /* of exp(tilt eta): draws for one person are in proportion to the mean */
    rs_urn urn;
    double *centre; /* of each covariate, for a person without rare alleles */
} proposal;

static rs_status propose(const sampler *s, double tilt, proposal *p)
{
    p->tilt = tilt;
    RS_TRY(rs_urn_fill(&p->urn, s->causes->region, s->lift, tilt, s->arena));
    RS_TRY(RS_TAKE(s->arena, p->centre, s->law->n_covariates));
    p->log_mean = tilt * s->law->intercept + p->urn.log_mean;
    for (size_t k = 0; k < s->law->n_covariates; k++) {
        double share = s->law->covariate[k].share, shift = tilt * s->law->covariate[k].gamma;
        double ones = share * exp(shift), mean = 1 - share + ones;
        p->centre[k] = share > 0 ? ones / mean : shift;
        p->log_mean += share > 0 ? log(mean) : shift * shift / 2;
    }
    return RS_OK;
}

/* The log mean is convex in the tilt, so the first rise ends the search. */
static rs_status find_proposal(const sampler *s, double direction, proposal *best)
{
    for (int step = 1; step <= TILT_STEPS; step++) {
        proposal next;
        RS_TRY(propose(s, direction * step / TILT_STEPS, &next));
        if (!(next.log_mean < best->log_mean)) {
            break;
        }
        *best = next;
    }
    return RS_OK;
}

static rs_status draw_person(const sampler *s, const proposal *p, size_t i, double *eta)
{
    size_t first = s->drawn->count;
    RS_TRY(rs_urn_draw_person(&p->urn, (uint32_t)i, s->random, s->drawn));
    double rare = rs_drawn_sum(s->drawn, first, s->causes->rare);
    *eta = s->law->intercept + rs_drawn_sum(s->drawn, first, s->causes->effect);
    for (size_t k = 0; k < s->law->n_covariates; k++) {
        const rs_covariate_law *law = &s->law->covariate[k];
        s->sample->covariate[k][i] = rs_covariate_draw(law, p->centre[k], rare, s->random);
        *eta += law->gamma * s->sample->covariate[k][i];
    }
    return RS_OK;
}

/* Event and censoring times are both exponential. */
static void draw_time(const sampler *s, size_t i, double eta)
{
    const rs_trait_options *options = &s->law->options;
    double hazard = exp(eta), either = hazard + 1 / options->event_share - 1;
    double time = -log(rs_random_uniform(s->random)) / either, step = options->time_step;
    s->sample->trait[i] = step > 0 ? step * ceil(time / step) : time;
    s->sample->event[i] = rs_random_uniform(s->random) * either < hazard;
}

static rs_status draw_with_status(const sampler *s, const proposal *p, size_t i, bool is_case)
{
    size_t first = s->drawn->count;
    for (int tries = 0; tries < MOST_TRIES; tries++) {
        double eta = 0;
        RS_TRY(draw_person(s, p, i, &eta));
        double bound_over_chance = exp(p->tilt * eta) + exp((p->tilt + (is_case ? -1 : 1)) * eta);
        if (rs_random_uniform(s->random) * bound_over_chance < 1) {
            s->sample->trait[i] = is_case;
            return RS_OK;
        }
        s->drawn->count = first;
    }
    return rs_fail(RS_BAD_INPUT, "no %s turned up in %d draws: the effects are too extreme",
                   is_case ? "case" : "control", MOST_TRIES);
}

/* The order is random so that studies without covariates differ, even on the same genotypes. */
static rs_status draw_cases_and_controls(const sampler *s, const proposal *population)
{
    proposal cases = *population, controls = *population;
    RS_TRY(find_proposal(s, 1, &cases));
    RS_TRY(find_proposal(s, -1, &controls));
    size_t n = s->law->n, cases_left = s->law->n_cases;
    for (size_t i = 0; i < n; i++) {
        bool is_case = rs_random_below(s->random, n - i) < cases_left;
        cases_left -= is_case;
        RS_TRY(draw_with_status(s, is_case ? &cases : &controls, i, is_case));
    }
    return RS_OK;
}

rs_status rs_sample_draw(rs_sample *sample, const rs_trait_law *law, const rs_causes *causes,
                         rs_random *random, rs_drawn *drawn, rs_arena *arena)
{
    sampler s = {law, causes, NULL, sample, random, drawn, arena};
    *sample = (rs_sample){0};
    RS_TRY(RS_TAKE(arena, sample->trait, law->n_traits * law->n));
    RS_TRY(RS_TAKE(arena, sample->covariate, law->n_covariates));
    double through_covariates = 0;
    for (size_t k = 0; k < law->n_covariates; k++) {
        RS_TRY(RS_TAKE(arena, sample->covariate[k], law->n));
        through_covariates += law->covariate[k].gamma * law->covariate[k].slope;
    }
    if (law->joint) {
        return rs_joint_draw(sample, law, causes, random, drawn, arena);
    }
    if (law->n_cohort > 0 || law->family != NULL) {
        return (law->n_cohort > 0 ? rs_tails_draw : rs_families_draw)(sample, law, causes, random,
                                                                      drawn, arena);
    }
    bool timed = law->options.family == RS_TRAIT_SURVIVAL;
    RS_TRY(timed ? RS_TAKE(arena, sample->event, law->n) : RS_OK);
    RS_TRY(RS_TAKE(arena, s.lift, causes->region->m));
    for (size_t j = 0; j < causes->region->m; j++) {
        s.lift[j] = causes->effect[j] + through_covariates * causes->rare[j];
    }
    proposal population;
    RS_TRY(propose(&s, 0, &population));
    if (law->n_cases > 0) {
        return draw_cases_and_controls(&s, &population);
    }
    for (size_t i = 0; i < law->n; i++) {
        double eta = 0;
        RS_TRY(draw_person(&s, &population, i, &eta));
        if (timed) {
            draw_time(&s, i, eta);
        } else {
            sample->trait[i] = rs_trait_draw(law, law->options.family, eta,
                                             rs_noise_sd(law, sample->covariate, i), random);
        }
    }
    return RS_OK;
}
