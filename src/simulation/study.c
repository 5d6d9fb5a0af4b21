#include "simulation/study.h"

#include <math.h>
#include <string.h>

#include "base/limits.h"
#include "base/memory.h"
#include "simulation/joint.h"
#include "simulation/sample.h"
#include "simulation/schemes.h"
#include "simulation/trait_law.h"

/* The chance that a variant that was left out would have been rare enough to test. */
static const double NO_REAL_CHANCE = 1e-15;

enum { MOST_STUDIES = 1000 };

static rs_status check_studies(const rs_study_options *options)
{
    const rs_effect_options *effects = &options->effects;
    size_t count = options->studies.count, n_factors = effects->study_factors.count;
    bool whole = true;
    for (size_t k = 0; k < count; k++) {
        whole &= options->studies.item[k] == floor(options->studies.item[k]);
    }
    if (count > MOST_STUDIES) {
        return rs_fail(RS_BAD_INPUT, "--studies: the limit is %d", MOST_STUDIES);
    }
    const rs_rule rules[] = {
        {!whole, "--studies takes the size of each study, as a whole number"},
        {count > 0 && (options->trait.traits != NULL || options->trait.secondary_effect != 0),
         "--studies does not go with --traits or --secondary-effect"},
        {count == 0 && effects->heterogeneity > 0, "--heterogeneity needs --studies"},
        {n_factors > 0 && n_factors != count,
         "--study-effects needs a value for each of --studies"},
        {options->trait.ancestry.table != NULL && options->frequencies.count > 0,
         "--ancestry needs --haplotypes, not --frequencies"}};
    return rs_rules_check(rules, RS_LENGTH(rules));
}

rs_status rs_study_open(rs_study *study, const rs_study_options *options)
{
    study->options = options;
    size_t m = options->frequencies.count, n_factors = options->effects.pattern.count;
    if (m > RS_MAX_SET_VARIANTS) {
        return rs_fail(RS_BAD_INPUT, "--frequencies: the limit is %d", RS_MAX_SET_VARIANTS);
    }
    if (n_factors > 0 && n_factors != m) {
        return rs_fail(RS_BAD_INPUT, "--effect-pattern has %zu values for %zu --frequencies",
                       n_factors, m);
    }
    RS_TRY(check_studies(options));
    study->count = RS_MAX(options->studies.count, 1);
    RS_TRY(RS_TAKE(&study->arena, study->law, study->count));
    for (size_t k = 0; k < study->count; k++) {
        double n = options->studies.count > 0 ? options->studies.item[k] : (double)options->samples;
        RS_TRY(rs_trait_law_build(&study->law[k], &options->trait, (size_t)n, &study->arena));
    }
    return rs_missing_check(&options->missing, study->law);
}

static rs_status use_ancestry(rs_study *study, const rs_pool *pool)
{
    const rs_ancestry_options *options = &study->options->trait.ancestry;
    if (options->table == NULL) {
        return RS_OK;
    }
    for (size_t k = 0; k < study->count; k++) {
        study->law[k].ancestry = &study->ancestry;
    }
    return rs_ancestry_read(&study->ancestry, options, pool, &study->arena);
}

rs_status rs_study_use_pool(rs_study *study, const rs_pool *pool)
{
    if (pool->carriers.m == 0) {
        return rs_fail(RS_BAD_INPUT, "the haplotypes have no variant: raise --sequence-length");
    }
    if (study->law->family != NULL && pool->ploidy != 1) {
        return rs_fail(RS_BAD_INPUT,
                       "--children needs haplotypes, and --haplotypes holds diploid calls");
    }
    RS_TRY(use_ancestry(study, pool));
    RS_TRY(RS_TAKE_ZEROS(&study->arena, study->slot, pool->members.n));
    return rs_pool_windows_build(&study->windows, pool, study->options->region_length,
                                 &study->arena);
}

void rs_study_close(rs_study *study)
{
    free(study->drawn.allele);
    rs_arena_free(&study->arena);
    *study = (rs_study){0};
}

size_t rs_study_size(const rs_study *study)
{
    size_t n = 0;
    for (size_t k = 0; k < study->count; k++) {
        n += study->law[k].n;
    }
    return n;
}

bool rs_study_is_separable(const rs_study *study)
{
    return rs_effects_are_null(&study->options->effects) &&
           study->law->options.secondary_effect == 0 &&
           !rs_covariates_follow_genotype(study->law) &&
           !rs_missing_follows_trait(&study->options->missing);
}

static rs_status draw_region(rs_study *study, double max_maf, rs_random *random, rs_region *region,
                             rs_arena *arena)
{
    rs_reals given = study->options->frequencies;
    if (given.count > 0) {
        *region = rs_region_independent(given.item, given.count);
        return RS_OK;
    }
    return rs_region_draw(region, &study->windows, max_maf, study->slot, random, arena);
}

/* Chernoff: a mean of k draws from 0 to 1 falls from p to q with a chance of at most
 * exp(-k (p - q)^2 / 2p). Half the people are counted, to allow for missing calls. */
static double largest_useful_maf(double max_maf, size_t n)
{
    double c = -log(NO_REAL_CHANCE) / ((double)n / 2);
    return max_maf + c + sqrt(c * c + 2 * c * max_maf);
}

static rs_status draw_people(rs_study *study, const rs_trait_law *law, const rs_region *region,
                             rs_random *random, rs_arena *arena)
{
    study->drawn.count = 0;
    if (law->family != NULL) {
        return rs_families_inherit(law, region, random, &study->drawn, arena);
    }
    if (law->ancestry != NULL) {
        return rs_joint_draw_genotypes(law, region, random, &study->drawn, arena);
    }
    rs_urn urn;
    RS_TRY(rs_urn_fill(&urn, region, NULL, 0, arena));
    return rs_urn_draw_people(&urn, law->n, random, &study->drawn);
}

rs_status rs_study_draw_genotypes(rs_study *study, double max_maf, rs_random *random,
                                  rs_variants *block, rs_arena *arena)
{
    rs_arena_mark mark = rs_arena_save(arena);
    rs_region region;
    size_t unrelated = rs_study_size(study) / (1 + (size_t)study->options->trait.children);
    RS_TRY(draw_region(study, largest_useful_maf(max_maf, unrelated), random, &region, arena));
    for (size_t k = 0; k < study->count; k++) {
        RS_TRY(draw_people(study, &study->law[k], &region, random, arena));
        RS_TRY(rs_missing_draw(&study->options->missing, study->law[k].n, region.m, NULL, random,
                               &study->drawn));
        RS_TRY(rs_drawn_to_variants(&study->drawn, region.m, &block[k]));
    }
    rs_arena_release(arena, mark);
    return RS_OK;
}

rs_status rs_study_draw_sample(rs_study *study, rs_random *random, rs_sample *sample,
                               rs_arena *arena)
{
    study->drawn.count = 0;
    rs_region nothing = rs_region_independent(NULL, 0);
    for (size_t k = 0; k < study->count; k++) {
        RS_TRY(rs_sample_draw(&sample[k], &study->law[k], &(rs_causes){.region = &nothing}, random,
                              &study->drawn, arena));
    }
    return RS_OK;
}

static void draw_effects(const rs_study *study, const rs_region *region, rs_random *random,
                         double *effect)
{
    const rs_trait_law *law = study->law;
    size_t m = region->m;
    for (size_t t = 0; t < law->n_traits; t++) {
        if (t > 0 && law->options.same_causal) {
            memcpy(effect + t * m, effect, m * sizeof *effect);
        } else {
            rs_effects_draw(&study->options->effects, region->maf, m, random, effect + t * m);
        }
    }
    for (size_t k = 0; k < law->n_traits * m; k++) {
        effect[k] *= law->trait[k / m].factor;
    }
}

rs_status rs_study_draw_causes(rs_study *study, rs_random *random, rs_region *region,
                               rs_causes *causes, rs_arena *arena)
{
    const rs_effect_options *options = &study->options->effects;
    double *effect = NULL, *rare = NULL, *second = NULL;
    RS_TRY(draw_region(study, 1, random, region, arena));
    RS_TRY(RS_TAKE(arena, effect, study->law->n_traits * region->m));
    RS_TRY(RS_TAKE(arena, rare, region->m));
    draw_effects(study, region, random, effect);
    if (study->law->options.secondary_effect != 0) {
        rs_effect_options other = *options;
        other.size = study->law->options.secondary_effect;
        RS_TRY(RS_TAKE(arena, second, region->m));
        rs_effects_draw(&other, region->maf, region->m, random, second);
    }
    for (size_t j = 0; j < region->m; j++) {
        rare[j] = region->maf[j] <= options->rare_maf;
    }
    *causes = (rs_causes){region, effect, rare, second};
    return RS_OK;
}

rs_status rs_study_draw(rs_study *study, rs_random *random, rs_variants *block, rs_sample *sample,
                        rs_arena *arena)
{
    rs_region region;
    rs_causes causes;
    double *own = NULL;
    RS_TRY(rs_study_draw_causes(study, random, &region, &causes, arena));
    RS_TRY(RS_TAKE(arena, own, region.m));
    const double *average = causes.effect;
    for (size_t k = 0; k < study->count; k++) {
        if (study->options->studies.count > 0) {
            rs_effects_vary(&study->options->effects, region.maf, region.m, k, average, random,
                            own);
            causes.effect = own;
        }
        study->drawn.count = 0;
        RS_TRY(rs_sample_draw(&sample[k], &study->law[k], &causes, random, &study->drawn, arena));
        RS_TRY(rs_missing_draw(&study->options->missing, study->law[k].n, region.m, sample[k].trait,
                               random, &study->drawn));
        RS_TRY(rs_drawn_to_variants(&study->drawn, region.m, &block[k]));
    }
    return RS_OK;
}
