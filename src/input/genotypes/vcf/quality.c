#include "input/genotypes/vcf/quality.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/memory.h"

static rs_allele_limits limits_for(const rs_genotype_options *options, bool indel)
{
    return (rs_allele_limits){
        .depth =
            (float)(indel && options->min_indel_dp > 0 ? options->min_indel_dp : options->min_dp),
        .balance = indel && options->min_indel_ab > 0 ? options->min_indel_ab : options->min_ab,
        .balance_p = indel ? 0 : options->min_ab_p};
}

rs_status rs_call_quality_start(rs_call_quality *quality, const char *ref, const char *alts,
                                int32_t n_alts)
{
    size_t ref_length = strlen(ref);
    quality->least_depth = INFINITY;
    quality->most_depth = 0;
    RS_TRY(RS_RESERVE(quality->limits, quality->capacity, (size_t)n_alts + 1));
    for (int32_t allele = 1; allele <= n_alts; allele++) {
        size_t length = strcspn(alts, ",");
        rs_allele_limits limits = limits_for(quality->options, length != ref_length);
        quality->limits[allele] = limits;
        quality->least_depth = fminf(quality->least_depth, limits.depth);
        quality->most_depth = fmaxf(quality->most_depth, limits.depth);
        alts += length + (alts[length] == ',');
    }
    return RS_OK;
}

size_t rs_find_failure(const char *text, size_t size)
{
    /* Letters have this bit, and digits and punctuation lack it, except for "|". */
    const uint64_t letter_bits = UINT64_C(0x4040404040404040);
    for (size_t i = 0; i < size;) {
        uint64_t word = (uint8_t)text[i];
        size_t step = 1;
        if (size - i >= sizeof word) {
            step = sizeof word;
            memcpy(&word, text + i, sizeof word);
        }
        if ((word & letter_bits) == 0) {
            i += step;
            continue;
        }
        i += (size_t)__builtin_ctzll(word & letter_bits) / 8;
        if (size - i >= 4 && memcmp(text + i, "PASS", 4) == 0) {
            i += 4;
        } else if (text[i++] != '|') {
            return i - 1;
        }
    }
    return size;
}

float rs_total_reads(const rs_call_quality *quality)
{
    float total = NAN;
    for (size_t i = 0; i < quality->reads.count; i++) {
        float reads = quality->reads.item[i];
        total = isnan(total) ? reads : isnan(reads) ? total : total + reads;
    }
    return total;
}

rs_status rs_globalise_genotype(const rs_call_quality *quality, rs_genotype *genotype)
{
    for (int i = 0; i < RS_MIN(genotype->ploidy, 2); i++) {
        int64_t local = genotype->allele[i];
        if (local <= 0) {
            continue;
        }
        float allele = (size_t)local <= quality->local.count ? quality->local.item[local - 1] : NAN;
        if (!(allele >= 1 && allele < 1e9F)) {
            return rs_fail(RS_BAD_INPUT,
                           "LGT names the local allele %" PRId64 ", which LAA does not list; "
                           "correct the record",
                           local);
        }
        genotype->allele[i] = (int64_t)allele;
    }
    return RS_OK;
}

rs_status rs_mask_shallow_alleles(const rs_call_quality *quality, rs_record_calls *calls,
                                  size_t sample, float depth)
{
    for (int32_t allele = 1; allele <= calls->n_alts; allele++) {
        if (depth < quality->limits[allele].depth) {
            RS_TRY(rs_record_calls_mask(calls, sample, allele, RS_LOW_DEPTH));
        }
    }
    return RS_OK;
}

static double reads_of(const rs_call_quality *quality, int64_t allele)
{
    size_t place = (size_t)allele;
    if (quality->reads_are_local && allele > 0) {
        place = SIZE_MAX;
        for (size_t i = 0; i < quality->local.count; i++) {
            place = quality->local.item[i] == (float)allele ? i + 1 : place;
        }
    }
    return place < quality->reads.count ? quality->reads.item[place] : NAN;
}

/* Whether the two-sided binomial test of an even split of the reads gives less than `limit`. */
static bool is_uneven(double own, double other, double limit)
{
    double n = own + other, fewer = fmin(own, other);
    if (!(limit > 0 && fewer >= 0 && own != other && n < 1e9)) {
        return false;
    }
    int sign = 0;
    double term = exp(lgamma_r(n + 1, &sign) - lgamma_r(fewer + 1, &sign) -
                      lgamma_r(n - fewer + 1, &sign) - n * M_LN2);
    double tail = 0;
    for (int64_t k = (int64_t)fewer; k >= 0 && term > 1e-17 * tail && 2 * tail < limit; k--) {
        tail += term;
        term *= (double)k / (n - (double)k + 1);
    }
    return 2 * tail < limit;
}

rs_status rs_mask_unbalanced_alleles(const rs_call_quality *quality, rs_record_calls *calls,
                                     size_t sample, rs_genotype heterozygote)
{
    for (int i = 0; i < 2; i++) {
        int64_t allele = heterozygote.allele[i];
        if (allele < 1 || allele > calls->n_alts) {
            continue;
        }
        double own = reads_of(quality, allele),
               other = reads_of(quality, heterozygote.allele[1 - i]);
        const rs_allele_limits *limits = &quality->limits[allele];
        if (own / (own + other) < limits->balance || is_uneven(own, other, limits->balance_p)) {
            RS_TRY(rs_record_calls_mask(calls, sample, (int32_t)allele, RS_UNBALANCED));
        }
    }
    return RS_OK;
}

void rs_call_quality_free(rs_call_quality *quality)
{
    free(quality->limits);
    free(quality->reads.item);
    free(quality->local.item);
    *quality = (rs_call_quality){0};
}
