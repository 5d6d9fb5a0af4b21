#include "simulation/missing_calls.h"

#include <math.h>

#include "base/memory.h"

rs_status rs_missing_check(const rs_missing_options *options, const rs_trait_law *law)
{
    const rs_rule rules[] = {
        {options->shares.count > 2, "--missing-calls: expected SHARE or CONTROLS,CASES"},
        {rs_missing_follows_trait(options) && law->trait[0].family != RS_TRAIT_BINARY,
         "--missing-calls CONTROLS,CASES needs a binary trait, or one that is first in --traits"},
        {options->shares.count == 0 && options->unit != RS_MISSING_BY_CALL,
         "--missing-by needs --missing-calls"}};
    return rs_rules_check(rules, RS_LENGTH(rules));
}

static rs_status lose(rs_drawn *lost, size_t sample, size_t first, size_t count)
{
    RS_TRY(RS_RESERVE(lost->allele, lost->capacity, lost->count + count));
    for (size_t j = first; j < first + count; j++) {
        lost->allele[lost->count++] = (rs_drawn_allele){(uint32_t)j, (uint32_t)sample, NAN};
    }
    return RS_OK;
}

/* The gaps between losses at the larger share are geometric, and the other share thins those. */
static rs_status draw_losses(const rs_missing_options *options, size_t n, size_t m,
                             const double *is_case, rs_random *random, rs_drawn *lost)
{
    const double *share = options->shares.item;
    double largest = fmax(share[0], share[options->shares.count - 1]), cell = -1;
    size_t per_person = options->unit == RS_MISSING_BY_SET ? 1 : m;
    while (largest > 0) {
        cell += 1 + floor(log(rs_random_uniform(random)) / log1p(-largest));
        if (cell >= (double)n * (double)per_person) {
            break;
        }
        size_t sample = (size_t)cell / per_person;
        if (!rs_missing_follows_trait(options) ||
            rs_random_uniform(random) * largest < share[is_case[sample] > 0]) {
            RS_TRY(lose(lost, sample, (size_t)cell % per_person, m / per_person));
        }
    }
    return RS_OK;
}

/* From the end, so that the alleles stay in order of sample. */
static rs_status merge(rs_drawn *drawn, const rs_drawn *lost)
{
    size_t own = drawn->count, other = lost->count;
    RS_TRY(RS_RESERVE(drawn->allele, drawn->capacity, own + other + 1));
    drawn->count = own + other;
    for (size_t place = drawn->count; other > 0; place--) {
        bool later = own > 0 && drawn->allele[own - 1].sample > lost->allele[other - 1].sample;
        drawn->allele[place - 1] = later ? drawn->allele[--own] : lost->allele[--other];
    }
    return RS_OK;
}

rs_status rs_missing_draw(const rs_missing_options *options, size_t n, size_t m,
                          const double *is_case, rs_random *random, rs_drawn *drawn)
{
    if (options->shares.count == 0 || m == 0) {
        return RS_OK;
    }
    rs_drawn lost = {0};
    rs_status status = draw_losses(options, n, m, is_case, random, &lost);
    status = status == RS_OK ? merge(drawn, &lost) : status;
    free(lost.allele);
    return status;
}
