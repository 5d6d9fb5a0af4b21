#include "input/genotypes/vcf/calls.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/memory.h"

static size_t map_words(const rs_record_calls *calls)
{
    return (calls->columns.n_samples + 63) / 64;
}

static void set_bit(uint64_t *bits, size_t i, bool value)
{
    bits[i / 64] = (bits[i / 64] & ~(UINT64_C(1) << (i % 64))) | (uint64_t)value << (i % 64);
}

rs_status rs_record_calls_init(rs_record_calls *calls, size_t n_samples)
{
    *calls = (rs_record_calls){.columns.n_samples = n_samples};
    return RS_NEW(calls->columns.haploid, map_words(calls) + 2);
}

void rs_record_calls_start(rs_record_calls *calls, int32_t n_alts, const char *chromosome)
{
    if (calls->columns.any_haploid) {
        memset(calls->columns.haploid, 0, (map_words(calls) + 2) * sizeof(uint64_t));
    }
    calls->columns.any_haploid = false;
    calls->columns.count = calls->count = 0;
    calls->n_alts = n_alts;
    calls->on_x = strcmp(chromosome, "X") == 0;
    calls->on_y = strcmp(chromosome, "Y") == 0;
}

static rs_status add(rs_record_calls *calls, size_t sample, int64_t allele, float dosage)
{
    RS_TRY(RS_RESERVE(calls->call, calls->capacity, calls->count + 1));
    calls->call[calls->count++] =
        (rs_allele_call){(uint32_t)sample, (int32_t)allele, false, dosage};
    return RS_OK;
}

/* A scanner may have passed the sample as haploid before its FT was seen. */
rs_status rs_record_calls_add_missing(rs_record_calls *calls, size_t sample, rs_missing_cause cause)
{
    set_bit(calls->columns.haploid, sample, false);
    return add(calls, sample, 0, rs_missing_dosage(cause));
}

/* Whether a call is haploid, which is then noted. */
static bool note_haploid(rs_record_calls *calls, size_t sample, rs_genotype genotype)
{
    bool haploid = rs_called_alleles(genotype) == 1 &&
                   (genotype.ploidy == 1 || calls->on_y || calls->half_calls == RS_HALF_HAPLOID ||
                    (calls->on_x && calls->male != NULL && calls->male[sample]));
    if (haploid) {
        set_bit(calls->columns.haploid, sample, true);
        calls->columns.any_haploid = true;
    }
    return haploid;
}

rs_status rs_record_calls_add_genotype(rs_record_calls *calls, size_t sample, rs_genotype genotype)
{
    int64_t a = genotype.ploidy > 0 ? genotype.allele[0] : RS_NO_ALLELE;
    int64_t b = genotype.ploidy > 1 ? genotype.allele[1] : RS_NO_ALLELE;
    int64_t low = RS_MIN(a, b), high = RS_MAX(a, b);
    if (high > calls->n_alts && calls->excused != NULL && calls->excused[sample]) {
        RS_TRY(rs_record_calls_add_missing(calls, sample, RS_NOT_CALLED));
        calls->call[calls->count - 1].excused = true;
        return RS_OK;
    }
    if (high > calls->n_alts || low < RS_NO_ALLELE) {
        return rs_fail(RS_BAD_INPUT,
                       "the call names allele %" PRId64 ", but ALT lists %d; correct the record",
                       high > calls->n_alts ? high : low, calls->n_alts);
    }
    if (low == RS_NO_ALLELE && note_haploid(calls, sample, genotype)) {
        low = high;
    } else if (low == RS_NO_ALLELE) {
        bool half = high != RS_NO_ALLELE;
        calls->unsexed_calls += half && calls->on_x && calls->male == NULL;
        if (!half || calls->half_calls == RS_HALF_MISSING) {
            return rs_record_calls_add_missing(calls, sample, half ? RS_HALF_CALL : RS_NOT_CALLED);
        }
    }
    if (low > 0 && low != high) {
        RS_TRY(add(calls, sample, low, 1));
    }
    return high > 0 ? add(calls, sample, high, low == high ? 2.0F : 1.0F) : RS_OK;
}

rs_status rs_record_calls_add_dosage(rs_record_calls *calls, size_t sample, rs_genotype genotype,
                                     int32_t allele, float dosage)
{
    /* Imputation programs sum probabilities that were rounded to two or three decimals. */
    const float rounding = 0.011F;
    bool haploid = note_haploid(calls, sample, genotype);
    float most = haploid ? 1.0F : 2.0F;
    if (isnan(dosage)) {
        return add(calls, sample, allele, NAN);
    }
    if (dosage < -rounding || dosage > most + rounding) {
        return rs_fail(RS_BAD_INPUT,
                       "the dosage %g is outside 0 to %g%s; correct it, or name another field "
                       "with --dosage",
                       dosage, most, haploid ? ", the range of a haploid call" : "");
    }
    return dosage > 0 ? add(calls, sample, allele, RS_MIN(dosage, most) * (2 / most)) : RS_OK;
}

rs_status rs_record_calls_mask(rs_record_calls *calls, size_t sample, int32_t allele,
                               rs_missing_cause cause)
{
    for (size_t i = calls->count; i > 0 && calls->call[i - 1].sample == sample; i--) {
        rs_allele_call *call = &calls->call[i - 1];
        if (call->allele == 0 || call->allele == allele) {
            call->dosage = isnan(call->dosage) ? call->dosage : rs_missing_dosage(cause);
            return RS_OK;
        }
    }
    return add(calls, sample, allele, rs_missing_dosage(cause));
}

rs_status rs_fail_dosage_count(const rs_record_calls *calls)
{
    return rs_fail(RS_BAD_INPUT,
                   "the dosage field must hold one value for each ALT allele, of which there are "
                   "%d; name another field with --dosage, or correct the record",
                   calls->n_alts);
}

/* The samples whose ploidy is not the one in `map`, which may be NULL. */
static size_t count_exceptions(const rs_record_calls *calls, const uint64_t *map)
{
    size_t count = 0;
    for (size_t i = 0; i < map_words(calls); i++) {
        count += (size_t)__builtin_popcountll(calls->columns.haploid[i] ^ (map ? map[i] : 0));
    }
    return count;
}

/* Finds a map that leaves few samples to be listed for their ploidy alone. */
static rs_status choose_map(rs_record_calls *calls, rs_arena *storage, const uint64_t **map)
{
    uint64_t *haploid = calls->columns.haploid;
    size_t n_samples = calls->columns.n_samples, few = 2 + n_samples / 512;
    size_t n_haploid = count_exceptions(calls, NULL);
    *map = NULL;
    if (n_haploid <= few) {
        return RS_OK;
    }
    /* A missing call is listed anyway, so it takes the ploidy that is likely to last. */
    bool mostly_haploid = 2 * n_haploid > n_samples;
    for (size_t i = 0; i < calls->count; i++) {
        size_t sample = calls->call[i].sample;
        if (calls->call[i].allele == 0) {
            set_bit(haploid, sample, calls->map ? rs_bit(calls->map, sample) : mostly_haploid);
        }
    }
    if (calls->map == NULL || count_exceptions(calls, calls->map) > few) {
        uint64_t *copy = NULL;
        RS_TRY(RS_TAKE(storage, copy, map_words(calls)));
        calls->map = memcpy(copy, haploid, map_words(calls) * sizeof *copy);
    }
    *map = calls->map;
    return RS_OK;
}

/* The first sample from `sample` on whose ploidy is not the map's; SIZE_MAX when there is none. */
static size_t next_exception(const rs_record_calls *calls, const uint64_t *map, size_t sample)
{
    uint64_t wanted = ~UINT64_C(0) << (sample % 64);
    for (size_t i = sample / 64; calls->columns.any_haploid && i < map_words(calls); i++) {
        uint64_t bits = (calls->columns.haploid[i] ^ (map ? map[i] : 0)) & wanted;
        if (bits != 0) {
            return 64 * i + (size_t)__builtin_ctzll(bits);
        }
        wanted = ~UINT64_C(0);
    }
    return SIZE_MAX;
}

/* Merges the calls of the variant's allele with the exceptions to its map. */
static size_t list_calls(const rs_record_calls *calls, const rs_variant *variant, rs_call *list)
{
    const uint64_t *haploid = calls->columns.haploid;
    size_t count = 0, exception = next_exception(calls, variant->haploid, 0);
    for (size_t i = 0; i <= calls->count; i++) {
        const rs_allele_call *call = i < calls->count ? &calls->call[i] : NULL;
        if (call != NULL && call->allele != 0 && call->allele != variant->allele) {
            continue;
        }
        size_t sample = call != NULL ? call->sample : calls->columns.n_samples;
        while (exception <= sample) {
            if (exception < sample) {
                list[count++] = (rs_call){(uint32_t)exception, rs_bit(haploid, exception), 0};
            }
            exception = next_exception(calls, variant->haploid, exception + 1);
        }
        if (call != NULL) {
            bool one_allele = rs_bit(haploid, sample) && !isnan(call->dosage);
            list[count++] = (rs_call){call->sample, one_allele, call->dosage};
        }
    }
    return count;
}

rs_status rs_record_calls_finish(rs_record_calls *calls, rs_variants *variants, size_t first)
{
    const uint64_t *map = NULL;
    size_t most = calls->count;
    if (calls->columns.any_haploid) {
        RS_TRY(choose_map(calls, &variants->storage, &map));
        most += count_exceptions(calls, map);
    }
    for (size_t i = first; i < variants->count; i++) {
        rs_variant *variant = &variants->variant[i];
        RS_TRY(RS_RESERVE(variants->call, variants->call_capacity, variants->n_calls + most + 1));
        variant->haploid = map;
        variant->first_call = variants->n_calls;
        variant->n_calls = list_calls(calls, variant, variants->call + variants->n_calls);
        variants->n_calls += variant->n_calls;
    }
    return RS_OK;
}

void rs_record_calls_free(rs_record_calls *calls)
{
    free(calls->columns.haploid);
    free(calls->excused);
    free(calls->call);
    *calls = (rs_record_calls){0};
}
