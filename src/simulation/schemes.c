#include "simulation/schemes.h"

#include <math.h>
#include <string.h>

#include <gsl/gsl_statistics_double.h>

#include "base/limits.h"
#include "base/memory.h"
#include "simulation/distributions.h"
#include "simulation/parts.h"

enum { PARENTS = 2 };

static rs_status build_tails(rs_trait_law *law)
{
    rs_reals tails = law->options.tails;
    double low = tails.item[0], both = low + tails.item[tails.count - 1];
    double cohort = round((double)law->n / both);
    if (tails.count > 2 || !(cohort > (double)law->n && cohort <= RS_MAX_SAMPLES)) {
        return rs_fail(RS_BAD_INPUT,
                       "--tails: expected SHARE or LOW,HIGH, which leave some of the cohort "
                       "unsampled and make it at most %d people",
                       RS_MAX_SAMPLES);
    }
    law->n_cohort = (size_t)cohort;
    law->n_low = (size_t)llround((double)law->n * low / both);
    return RS_OK;
}

/* Each family is two parents and then their children. The last may be cut short. */
static rs_status build_families(rs_trait_law *law, rs_arena *arena)
{
    size_t size = PARENTS + (size_t)law->options.children, count = 0;
    double *family = NULL;
    rs_kinship *pair = NULL;
    RS_TRY(RS_TAKE(arena, family, law->n));
    RS_TRY(RS_TAKE(arena, pair, law->n * size / 2));
    for (size_t i = 0, number = 0; i < law->n; i++, number = i / size) {
        family[i] = (double)number;
        for (size_t other = number * size; other < i && i % size >= PARENTS; other++) {
            pair[count++] = (rs_kinship){(uint32_t)i, (uint32_t)other, 0.25};
        }
    }
    law->family = family;
    law->kinships = (rs_kinships){pair, count};
    return RS_OK;
}

rs_status rs_schemes_build(rs_trait_law *law, rs_arena *arena)
{
    const rs_trait_options *options = &law->options;
    bool tails = options->tails.count > 0, families = options->children > 0;
    bool normal = options->family == RS_TRAIT_NORMAL, binary = options->family == RS_TRAIT_BINARY;
    bool continuous = normal || options->family == RS_TRAIT_T ||
                      options->family == RS_TRAIT_CAUCHY || options->family == RS_TRAIT_LOGNORMAL;
    bool secondary = options->secondary != RS_SECONDARY_NONE;
    const rs_rule rules[] = {
        {tails && families, "give either --tails or --children"},
        {tails && !continuous, "--tails needs --distribution normal, t, cauchy or lognormal"},
        {secondary && !(tails && normal), "--secondary needs --tails and --distribution normal"},
        {!secondary && (options->secondary_effect != 0 || options->adjust_primary),
         "--secondary-effect and --adjust-primary need --secondary"},
        {families && !(normal || rs_family_is_transformed(options->family) ||
                       (binary && options->case_share == 0)),
         "--children needs --distribution normal, lognormal, zero-inflated, poisson or ordinal, or "
         "binary with --case-share 0"},
        {!families && options->heritability + options->shared > 0,
         "--heritability and --shared-environment need --children"},
        {options->heritability + options->shared > 1,
         "--heritability and --shared-environment add up to more than 1"},
        {options->time_step > 0 && options->family != RS_TRAIT_SURVIVAL,
         "--time-step needs --distribution survival"}};
    RS_TRY(rs_rules_check(rules, RS_LENGTH(rules)));
    return tails ? build_tails(law) : families ? build_families(law, arena) : RS_OK;
}

/* All the members of a cohort, of whom the tails are then taken. */
typedef struct {
    const rs_trait_law *law;
    rs_parts parts;
    size_t per_person;
    double *trait, *noise, *second; /* `second` is the secondary trait's predictor */
    double **covariate;
} population;

static rs_status draw_population(population *p, const rs_causes *causes, rs_random *random,
                                 rs_arena *arena)
{
    const rs_trait_law *law = p->law;
    size_t count = law->n_cohort;
    double *rare = NULL;
    RS_TRY(rs_parts_draw(&p->parts, causes->region, count * p->per_person, random, arena));
    struct {
        double **sum;
        const double *weight;
    } scores[] = {{&p->trait, causes->effect},
                  {&p->second, causes->second_effect},
                  {&rare, rs_covariates_follow_genotype(law) ? causes->rare : NULL},
                  {&p->noise, NULL}};
    for (size_t k = 0; k < RS_LENGTH(scores); k++) {
        RS_TRY(RS_TAKE_ZEROS(arena, *scores[k].sum, count));
        if (scores[k].weight != NULL) {
            RS_TRY(rs_parts_score(&p->parts, count, p->per_person, scores[k].weight, *scores[k].sum,
                                  arena));
        }
    }
    RS_TRY(RS_TAKE(arena, p->covariate, law->n_covariates));
    for (size_t k = 0; k < law->n_covariates; k++) {
        RS_TRY(RS_TAKE(arena, p->covariate[k], count));
    }
    for (size_t i = 0; i < count; i++) {
        double adjustment = rs_covariates_draw(law, rare[i], random, p->covariate, i);
        double eta = p->trait[i] + adjustment, sd = rs_noise_sd(law, p->covariate, i);
        p->trait[i] = rs_trait_draw(law, law->options.family, eta, sd, random);
        p->noise[i] = p->trait[i] - eta;
        p->second[i] += adjustment;
    }
    return RS_OK;
}

static double draw_secondary(const population *p, size_t i, rs_random *random)
{
    const rs_trait_options *options = &p->law->options;
    double r = options->secondary_correlation;
    double value = options->secondary_intercept + p->second[i] + r * p->noise[i] +
                   sqrt(1 - r * r) * rs_random_normal(random);
    return options->secondary == RS_SECONDARY_BINARY ? value > 0 : value;
}

/* The cutoffs are the outermost values that are not sampled. Given those, the sampled values are
 * independent draws from beyond them. */
static void find_cutoffs(rs_sample *sample, const population *p, double *spare)
{
    size_t count = p->law->n_cohort, n_low = p->law->n_low, n_high = p->law->n - n_low;
    memcpy(spare, p->trait, count * sizeof *spare);
    sample->low = n_low > 0 ? gsl_stats_select(spare, 1, count, n_low) : -INFINITY;
    sample->high = n_high > 0 ? gsl_stats_select(spare, 1, count, count - 1 - n_high) : INFINITY;
}

rs_status rs_tails_draw(rs_sample *sample, const rs_trait_law *law, const rs_causes *causes,
                        rs_random *random, rs_drawn *drawn, rs_arena *arena)
{
    population p = {.law = law, .per_person = (size_t)causes->region->parts};
    bool secondary = law->options.secondary != RS_SECONDARY_NONE;
    double *others = NULL;
    RS_TRY(RS_TAKE(arena, sample->primary, law->n));
    RS_TRY(RS_TAKE(arena, others, law->n_cohort));
    rs_arena_mark mark = rs_arena_save(arena);
    RS_TRY(draw_population(&p, causes, random, arena));
    find_cutoffs(sample, &p, others);
    size_t taken = 0;
    for (size_t i = 0; i < law->n_cohort; i++) {
        if (p.trait[i] >= sample->low && p.trait[i] <= sample->high) {
            others[i - taken] = p.trait[i];
            continue;
        }
        sample->primary[taken] = p.trait[i];
        sample->trait[taken] = secondary ? draw_secondary(&p, i, random) : p.trait[i];
        for (size_t k = 0; k < law->n_covariates; k++) {
            sample->covariate[k][taken] = p.covariate[k][i];
        }
        for (size_t k = 0; k < p.per_person; k++) {
            RS_TRY(rs_parts_give(&p.parts, i * p.per_person + k, (uint32_t)taken, drawn));
        }
        taken++;
    }
    sample->others = (rs_reals){others, law->n_cohort - taken};
    rs_arena_release(arena, mark);
    return taken == law->n
               ? RS_OK
               : rs_fail(RS_BAD_INPUT, "traits tie at a cutoff: the effects are too extreme");
}

rs_status rs_families_inherit(const rs_trait_law *law, const rs_region *region, rs_random *random,
                              rs_drawn *drawn, rs_arena *arena)
{
    size_t size = PARENTS + (size_t)law->options.children;
    rs_parts parts;
    RS_TRY(rs_parts_draw(&parts, region, 2 * PARENTS * (law->n / size + 1), random, arena));
    for (size_t i = 0; i < law->n; i++) {
        size_t first = 2 * PARENTS * (i / size), role = i % size;
        uint64_t choice = role >= PARENTS ? rs_random_bits(random) : 0;
        for (size_t k = 0; k < 2; k++) {
            size_t part = role < PARENTS ? 2 * role + k : 2 * k + (choice >> k & 1);
            RS_TRY(rs_parts_give(&parts, first + part, (uint32_t)i, drawn));
        }
    }
    return RS_OK;
}

/* A standard normal liability has a polygenic part, one that the family shares, and one of its own.
 * A binary trait is cut from it at the point that keeps the logistic model for each person. */
rs_status rs_families_draw(rs_sample *sample, const rs_trait_law *law, const rs_causes *causes,
                           rs_random *random, rs_drawn *drawn, rs_arena *arena)
{
    const rs_trait_options *options = &law->options;
    size_t size = PARENTS + (size_t)options->children;
    rs_drawn person = *drawn;
    RS_TRY(rs_families_inherit(law, causes->region, random, drawn, arena));
    person.allele = drawn->allele;
    double parent[PARENTS] = {0}, shared = 0,
           own = fmax(1 - options->heritability - options->shared, 0);
    for (size_t i = 0; i < law->n; i++) {
        size_t role = i % size, first = person.count;
        while (person.count < drawn->count && drawn->allele[person.count].sample == i) {
            person.count++;
        }
        shared = role == 0 ? rs_random_normal(random) : shared;
        double polygenic = rs_random_normal(random);
        if (role < PARENTS) {
            parent[role] = polygenic;
        } else {
            polygenic = (parent[0] + parent[1]) / 2 + M_SQRT1_2 * polygenic;
        }
        double liability = sqrt(options->heritability) * polygenic + sqrt(options->shared) * shared;
        liability += sqrt(own) * rs_random_normal(random);
        double eta = law->intercept + rs_drawn_sum(&person, first, causes->effect) +
                     rs_covariates_draw(law, rs_drawn_sum(&person, first, causes->rare), random,
                                        sample->covariate, i);
        sample->trait[i] = rs_trait_at(law, options->family, eta,
                                       rs_noise_sd(law, sample->covariate, i), liability);
    }
    return RS_OK;
}
