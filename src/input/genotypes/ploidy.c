#include "input/genotypes/ploidy.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "base/memory.h"

typedef struct {
    const char *name, *other_names[2];
    int64_t x_length;
    rs_interval par[2];
} human_build;

static const human_build builds[] = {
    {"b37", {"GRCh37", "hg19"}, 155270560, {{0, 60001, 2699520}, {0, 154931044, 155260560}}},
    {"b38", {"GRCh38", "hg38"}, 156040895, {{0, 10001, 2781479}, {0, 155701383, 156030895}}},
    {"t2t", {"CHM13", "hs1"}, 154259566, {{0, 1, 2394410}, {0, 153925835, 154259566}}}};

/* The regions of GRCh37 and of GRCh38. */
static const rs_interval possible_pars[] = {
    {0, 10001, 2781479}, {0, 154931044, 155260560}, {0, 155701383, 156030895}};

static size_t map_words(const rs_ploidy *ploidy)
{
    return (ploidy->n_samples + 63) / 64;
}

rs_status rs_ploidy_init(rs_ploidy *ploidy, size_t n_samples, rs_arena *arena)
{
    *ploidy = (rs_ploidy){.n_samples = n_samples};
    RS_TRY(RS_TAKE_ZEROS(arena, ploidy->sex, n_samples));
    RS_TRY(RS_TAKE_ZEROS(arena, ploidy->males, map_words(ploidy)));
    RS_TRY(RS_TAKE_ZEROS(arena, ploidy->everybody, map_words(ploidy)));
    for (size_t i = 0; i < n_samples; i++) {
        ploidy->everybody[i / 64] |= UINT64_C(1) << (i % 64);
    }
    return RS_OK;
}

bool rs_ploidy_learn_sex(rs_ploidy *ploidy, size_t sample, rs_sex sex)
{
    if (ploidy->sex[sample] != RS_UNKNOWN_SEX || sex == RS_UNKNOWN_SEX) {
        return sex == RS_UNKNOWN_SEX || sex == ploidy->sex[sample];
    }
    ploidy->sex[sample] = sex;
    ploidy->males[sample / 64] |= (uint64_t)(sex == RS_MALE) << (sample % 64);
    ploidy->has_sexes = true;
    ploidy->has_males |= sex == RS_MALE;
    return true;
}

static void set_pars(rs_ploidy *ploidy, const rs_interval *par, size_t count)
{
    memcpy(ploidy->par, par, count * sizeof *par);
    ploidy->n_pars = count;
}

static bool take_position(const char **text, int64_t *position)
{
    size_t digits = strspn(*text, "0123456789");
    *position = digits <= 15 ? strtoll(*text, NULL, 10) : 0;
    *text += digits;
    return digits > 0 && *position > 0;
}

static rs_status parse_pars(rs_ploidy *ploidy, const char *text)
{
    for (const char *at = text; ploidy->n_pars < RS_MOST_PARS; at++) {
        rs_interval *par = &ploidy->par[ploidy->n_pars++];
        if (!take_position(&at, &par->start) || *at++ != '-' || !take_position(&at, &par->end) ||
            par->start > par->end || (*at != ',' && *at != '\0')) {
            break;
        }
        if (*at == '\0') {
            ploidy->n_pars = rs_intervals_merge(ploidy->par, ploidy->n_pars);
            return RS_OK;
        }
    }
    return rs_fail(RS_BAD_INPUT,
                   "--par: expected b37, b38, t2t, none, or up to %d ranges on X such as "
                   "1-6900000, and found \"%.80s\"",
                   RS_MOST_PARS, text);
}

static bool is_called(const human_build *build, const char *name)
{
    return strcasecmp(name, build->name) == 0 || strcasecmp(name, build->other_names[0]) == 0 ||
           strcasecmp(name, build->other_names[1]) == 0;
}

rs_status rs_ploidy_choose_pars(rs_ploidy *ploidy, const char *text, int64_t x_length,
                                bool other_species)
{
    static const rs_interval anywhere = {0, 0, INT64_MAX};
    ploidy->n_pars = 0;
    ploidy->pars_were_given = text != NULL;
    for (const human_build *build = builds; build < builds + RS_LENGTH(builds); build++) {
        if (text != NULL ? is_called(build, text) : x_length == build->x_length) {
            set_pars(ploidy, build->par, RS_LENGTH(build->par));
            return RS_OK;
        }
    }
    if (text != NULL) {
        return strcasecmp(text, "none") == 0 ? RS_OK : parse_pars(ploidy, text);
    }
    set_pars(ploidy, other_species ? &anywhere : possible_pars,
             other_species ? 1 : RS_LENGTH(possible_pars));
    return RS_OK;
}

bool rs_fits_human_pars(rs_interval extent)
{
    /* An index gives the extent only roughly. */
    const int64_t after_first = 3200000, before_second = 150000000;
    return (extent.start < after_first || extent.start > before_second) &&
           (extent.end < after_first || extent.end > before_second);
}

/* The last map that was joined with that of the samples who must be haploid. */
typedef struct {
    const uint64_t *who, *own, *joined;
    size_t n_words;
} map_joiner;

static rs_status join_map(map_joiner *maps, rs_variant *variant, rs_arena *storage)
{
    if (variant->haploid == NULL) {
        variant->haploid = maps->who;
        return RS_OK;
    }
    if (variant->haploid != maps->own) {
        uint64_t *joined = NULL;
        RS_TRY(RS_TAKE(storage, joined, maps->n_words));
        for (size_t i = 0; i < maps->n_words; i++) {
            joined[i] = variant->haploid[i] | maps->who[i];
        }
        maps->own = variant->haploid;
        maps->joined = joined;
    }
    variant->haploid = maps->joined;
    return RS_OK;
}

static bool has_fractions(const rs_call *call, size_t count)
{
    for (size_t k = 0; k < count; k++) {
        if (!isnan(call[k].dosage) && call[k].dosage != floorf(call[k].dosage)) {
            return true;
        }
    }
    return false;
}

/* Among imputed dosages, 1 is an even chance of the allele, and no heterozygote. */
static rs_status make_haploid(map_joiner *maps, rs_variants *variants, rs_variant *variant)
{
    rs_call *call = variant->n_calls > 0 ? variants->call + variant->first_call : NULL;
    bool imputed = has_fractions(call, variant->n_calls);
    size_t kept = 0;
    for (size_t k = 0; k < variant->n_calls; k++) {
        rs_call own = call[k];
        bool chosen = rs_bit(maps->who, own.sample);
        if (chosen && !own.haploid && own.dosage == 1 && !imputed) {
            own.dosage = rs_missing_dosage(RS_HAPLOID_HETEROZYGOTE);
        }
        own.haploid |= chosen && !isnan(own.dosage);
        call[kept] = own;
        kept += !chosen || own.dosage != 0;
    }
    variant->n_calls = kept;
    return join_map(maps, variant, &variants->storage);
}

rs_status rs_ploidy_imply(const rs_ploidy *ploidy, rs_chromosome_kind kind, rs_variants *variants,
                          size_t first)
{
    map_joiner maps = {.who = ploidy->everybody, .n_words = map_words(ploidy)};
    for (size_t i = first; i < variants->count && (kind == RS_Y || kind == RS_MITOCHONDRION); i++) {
        rs_variant *variant = &variants->variant[i];
        RS_TRY(variant->filtered ? RS_OK : make_haploid(&maps, variants, variant));
    }
    return RS_OK;
}

/* A sample of unknown sex that has no call may well be female. */
static rs_status remove_females(const rs_ploidy *ploidy, rs_variants *variants, rs_variant *variant)
{
    RS_TRY(
        RS_RESERVE(variants->call, variants->call_capacity, variants->n_calls + ploidy->n_samples));
    const rs_call *call = variants->call + variant->first_call, *end = call + variant->n_calls;
    variant->first_call = variants->n_calls;
    for (uint32_t sample = 0; sample < ploidy->n_samples; sample++) {
        const rs_call *own = call < end && call->sample == sample ? call++ : NULL;
        rs_sex sex = ploidy->sex[sample];
        if (sex == RS_FEMALE || (sex == RS_UNKNOWN_SEX && own != NULL && isnan(own->dosage))) {
            variants->call[variants->n_calls++] =
                (rs_call){sample, false, rs_missing_dosage(RS_NO_CHROMOSOME)};
        } else if (own != NULL) {
            variants->call[variants->n_calls++] = *own;
        }
    }
    variant->n_calls = variants->n_calls - variant->first_call;
    return RS_OK;
}

static bool is_haploid_in_males(const rs_ploidy *ploidy, rs_chromosome_kind kind, int64_t position)
{
    if (kind == RS_WHOLE_X || (kind == RS_X_WITHOUT_PARS && ploidy->pars_were_given)) {
        return !rs_intervals_touch(ploidy->par, ploidy->n_pars,
                                   (rs_interval){0, position, position});
    }
    return kind == RS_X_WITHOUT_PARS || kind == RS_Y;
}

rs_status rs_ploidy_follow_sexes(const rs_ploidy *ploidy, rs_chromosome_kind kind,
                                 rs_variants *variants, size_t first)
{
    map_joiner maps = {.who = ploidy->males, .n_words = map_words(ploidy)};
    for (size_t i = first; i < variants->count && ploidy->has_sexes; i++) {
        rs_variant *variant = &variants->variant[i];
        if (variant->filtered || !is_haploid_in_males(ploidy, kind, variant->position)) {
            continue;
        }
        RS_TRY(ploidy->has_males ? make_haploid(&maps, variants, variant) : RS_OK);
        RS_TRY(kind == RS_Y ? remove_females(ploidy, variants, variant) : RS_OK);
    }
    return RS_OK;
}
