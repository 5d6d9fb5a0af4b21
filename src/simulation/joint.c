#include "simulation/joint.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "input/numbers.h"
#include "simulation/distributions.h"

enum { MOST_TRAITS = 100 };
static const double LARGEST_FACTOR = 100;

static rs_status parse_trait(rs_one_trait *trait, const char *text, size_t length)
{
    static const char *const families[] = {[RS_TRAIT_BINARY] = "binary",
                                           [RS_TRAIT_NORMAL] = "normal",
                                           [RS_TRAIT_T] = "t",
                                           [RS_TRAIT_CAUCHY] = "cauchy",
                                           [RS_TRAIT_LOGNORMAL] = "lognormal",
                                           [RS_TRAIT_ZERO_INFLATED] = "zero-inflated",
                                           [RS_TRAIT_POISSON] = "poisson",
                                           [RS_TRAIT_ORDINAL] = "ordinal"};
    char copy[100], *rest = copy;
    bool valid = snprintf(copy, sizeof copy, "%.*s", (int)length, text) < (int)sizeof copy;
    const char *kind = strsep(&rest, ":");
    *trait = (rs_one_trait){.family = -1, .factor = 1};
    for (size_t k = 0; k < RS_LENGTH(families); k++) {
        if (families[k] != NULL && strcmp(kind, families[k]) == 0) {
            trait->family = (int)k;
        }
    }
    valid = valid && (rest == NULL || rs_parse_number(rest, &trait->factor) != RS_NOT_A_NUMBER);
    return valid && trait->family >= 0 && fabs(trait->factor) <= LARGEST_FACTOR
               ? RS_OK
               : rs_fail(
                     RS_BAD_INPUT,
                     "--traits: '%.*s' is not binary, normal, t, cauchy, lognormal, zero-inflated, "
                     "poisson or ordinal, perhaps with a ':FACTOR' from -%g to %g",
                     (int)length, text, LARGEST_FACTOR, LARGEST_FACTOR);
}

static rs_status parse_traits(rs_trait_law *law, rs_arena *arena)
{
    const char *text = law->options.traits;
    law->n_traits = 1;
    for (const char *c = text; c != NULL && *c != '\0'; c++) {
        law->n_traits += *c == ',';
    }
    if (law->n_traits > MOST_TRAITS) {
        return rs_fail(RS_BAD_INPUT, "--traits: the limit is %d", MOST_TRAITS);
    }
    RS_TRY(RS_TAKE(arena, law->trait, law->n_traits));
    law->trait[0] = (rs_one_trait){.family = law->options.family, .factor = 1};
    for (size_t t = 0; text != NULL && t < law->n_traits; t++) {
        text += strspn(text, " ");
        size_t length = strcspn(text, ",");
        RS_TRY(parse_trait(&law->trait[t], text, length));
        text += length + 1;
    }
    return RS_OK;
}

rs_status rs_joint_build(rs_trait_law *law, rs_arena *arena)
{
    const rs_trait_options *options = &law->options;
    const rs_ancestry_options *ancestry = &options->ancestry;
    RS_TRY(parse_traits(law, arena));
    bool grouped = ancestry->table != NULL;
    law->joint = options->traits != NULL || grouped;
    const rs_rule rules[] = {
        {options->traits != NULL && options->family != RS_TRAIT_BINARY,
         "give either --traits or --distribution"},
        {law->joint && (options->tails.count > 0 || options->children > 0 ||
                        options->family == RS_TRAIT_SURVIVAL),
         "--traits and --ancestry do not go with --tails, --children or survival"},
        {law->joint && rs_law_has(law, RS_TRAIT_BINARY) && options->case_share > 0,
         "with --traits or --ancestry, a binary trait needs --case-share 0"},
        {law->n_traits == 1 && (options->correlation > 0 || options->same_causal),
         "--trait-correlation and --same-causal need several --traits"},
        {options->correlation > 0 && rs_law_has(law, RS_TRAIT_T) && options->df < 1,
         "--trait-correlation needs a --df of at least 1"},
        {grouped != (ancestry->column != NULL), "--ancestry and --ancestry-column need each other"},
        {!grouped && (ancestry->shifts.count > 0 || ancestry->hidden),
         "--ancestry-shift and --hide-ancestry need --ancestry"},
        {!grouped && ancestry->sds.count > 0, "--ancestry-sd needs --ancestry"}};
    return rs_rules_check(rules, RS_LENGTH(rules));
}

/* Without variants, as when a trait is drawn alone, there are no groups to draw from. */
static rs_status draw_people(rs_parts *parts, const rs_trait_law *law, const rs_region *region,
                             rs_random *random, rs_drawn *drawn, rs_arena *arena)
{
    size_t per_person = (size_t)region->parts;
    RS_TRY(law->ancestry != NULL && region->m > 0
               ? rs_ancestry_draw(law->ancestry, region, law->n, random, parts, arena)
               : rs_parts_draw(parts, region, law->n * per_person, random, arena));
    for (size_t k = 0; k < law->n * per_person; k++) {
        RS_TRY(rs_parts_give(parts, k, (uint32_t)(k / per_person), drawn));
    }
    return RS_OK;
}

rs_status rs_joint_draw_genotypes(const rs_trait_law *law, const rs_region *region,
                                  rs_random *random, rs_drawn *drawn, rs_arena *arena)
{
    rs_parts parts;
    return draw_people(&parts, law, region, random, drawn, arena);
}

/* Each trait holds its genetic part. `others` is what the covariates and the ancestry add. */
static void complete_person(rs_sample *sample, const rs_trait_law *law, size_t i, double others,
                            double sd, rs_random *random)
{
    double r = law->options.correlation;
    double shared = r > 0 ? sqrt(r) * rs_random_normal(random) : 0;
    for (size_t t = 0; t < law->n_traits; t++) {
        int family = law->trait[t].family;
        double *value = &sample->trait[t * law->n + i];
        double eta = *value + others + (family == RS_TRAIT_BINARY ? law->intercept : 0);
        *value = r > 0 ? rs_trait_at(law, family, eta, sd,
                                     shared + sqrt(1 - r) * rs_random_normal(random))
                       : rs_trait_draw(law, family, eta, sd, random);
    }
}

rs_status rs_joint_draw(rs_sample *sample, const rs_trait_law *law, const rs_causes *causes,
                        rs_random *random, rs_drawn *drawn, rs_arena *arena)
{
    const rs_region *region = causes->region;
    const rs_ancestry *ancestry = law->ancestry;
    size_t n = law->n, per_person = (size_t)region->parts;
    rs_arena_mark mark = rs_arena_save(arena);
    rs_parts parts;
    double *rare = NULL;
    RS_TRY(RS_TAKE_ZEROS(arena, rare, n));
    RS_TRY(draw_people(&parts, law, region, random, drawn, arena));
    RS_TRY(rs_parts_score(&parts, n, per_person, causes->rare, rare, arena));
    memset(sample->trait, 0, law->n_traits * n * sizeof *sample->trait);
    for (size_t t = 0; region->m > 0 && t < law->n_traits; t++) {
        RS_TRY(rs_parts_score(&parts, n, per_person, causes->effect + t * region->m,
                              sample->trait + t * n, arena));
    }
    for (size_t i = 0, group = 0; i < n; i++) {
        while (ancestry != NULL && i >= rs_ancestry_first(ancestry, group + 1, n)) {
            group++;
        }
        double others = rs_covariates_draw(law, rare[i], random, sample->covariate, i);
        double sd = rs_noise_sd(law, sample->covariate, i);
        if (ancestry != NULL) {
            others += ancestry->shift[group];
            sd *= ancestry->sd[group];
        }
        complete_person(sample, law, i, others, sd, random);
    }
    rs_arena_release(arena, mark);
    return RS_OK;
}
