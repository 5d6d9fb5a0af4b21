#include "design/study.h"

#include <math.h>

#include "base/limits.h"
#include "base/memory.h"
#include "design/schemes.h"

/* The chance that a variant that was left out would have been rare enough to test. */
static const double NO_REAL_CHANCE = 1e-15;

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
    return rs_trait_law_build(&study->law, &options->trait, (size_t)options->samples,
                              &study->arena);
}

rs_status rs_study_use_pool(rs_study *study, const rs_pool *pool)
{
    if (pool->carriers.m == 0) {
        return rs_fail(RS_BAD_INPUT, "the haplotypes have no variant: raise --sequence-length");
    }
    if (study->law.family != NULL && pool->ploidy != 1) {
        return rs_fail(RS_BAD_INPUT,
                       "--children needs haplotypes, and --haplotypes holds diploid calls");
    }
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

bool rs_study_is_separable(const rs_study *study)
{
    return rs_effects_are_null(&study->options->effects) &&
           study->law.options.secondary_effect == 0 && !rs_covariates_follow_genotype(&study->law);
}

static rs_status draw_region(rs_study *study, double max_maf, rs_random *random, rs_region *region,
                             rs_arena *arena)
{
    rs_reals given = study->options->frequencies;
    study->drawn.count = 0;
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

rs_status rs_study_draw_genotypes(rs_study *study, double max_maf, rs_random *random,
                                  rs_variants *block, rs_arena *arena)
{
    rs_arena_mark mark = rs_arena_save(arena);
    rs_region region;
    rs_urn urn;
    const rs_trait_law *law = &study->law;
    size_t unrelated = law->n / (1 + (size_t)law->options.children);
    RS_TRY(draw_region(study, largest_useful_maf(max_maf, unrelated), random, &region, arena));
    if (law->family != NULL) {
        RS_TRY(rs_families_inherit(law, &region, random, &study->drawn, arena));
    } else {
        RS_TRY(rs_urn_fill(&urn, &region, NULL, 0, arena));
        RS_TRY(rs_urn_draw_people(&urn, law->n, random, &study->drawn));
    }
    rs_arena_release(arena, mark);
    return rs_drawn_to_variants(&study->drawn, region.m, block);
}

rs_status rs_study_draw_sample(rs_study *study, rs_random *random, rs_sample *sample,
                               rs_arena *arena)
{
    study->drawn.count = 0;
    rs_region nothing = rs_region_independent(NULL, 0);
    return rs_sample_draw(sample, &study->law, &(rs_causes){.region = &nothing}, random,
                          &study->drawn, arena);
}

rs_status rs_study_draw(rs_study *study, rs_random *random, rs_variants *block, rs_sample *sample,
                        rs_arena *arena)
{
    const rs_effect_options *options = &study->options->effects;
    rs_region region;
    double *effect = NULL, *rare = NULL, *second = NULL;
    RS_TRY(draw_region(study, 1, random, &region, arena));
    RS_TRY(RS_TAKE(arena, effect, region.m));
    RS_TRY(RS_TAKE(arena, rare, region.m));
    rs_effects_draw(options, region.maf, region.m, random, effect);
    if (study->law.options.secondary_effect != 0) {
        rs_effect_options other = *options;
        other.size = study->law.options.secondary_effect;
        RS_TRY(RS_TAKE(arena, second, region.m));
        rs_effects_draw(&other, region.maf, region.m, random, second);
    }
    for (size_t j = 0; j < region.m; j++) {
        rare[j] = region.maf[j] <= options->rare_maf;
    }
    RS_TRY(rs_sample_draw(sample, &study->law, &(rs_causes){&region, effect, rare, second}, random,
                          &study->drawn, arena));
    return rs_drawn_to_variants(&study->drawn, region.m, block);
}
