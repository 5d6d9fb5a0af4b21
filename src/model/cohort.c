#include "model/cohort.h"

#include <math.h>

#include "numeric/lanes.h"

RS_VECTORISED static size_t count_bits(const uint64_t *bits, size_t n_words, uint32_t *before)
{
    uint32_t count = 0;
    for (size_t word = 0; word < n_words; word++) {
        before[word] = count;
        count += (uint32_t)__builtin_popcountll(bits[word]);
    }
    return count;
}

size_t rs_count_bits(const uint64_t *bits, size_t n_words, uint32_t *before)
{
    return count_bits(bits, n_words, before);
}

rs_status rs_cohort_build(rs_cohort *cohort, const bool *included, size_t n_genotyped,
                          rs_arena *arena)
{
    *cohort = (rs_cohort){.n_genotyped = n_genotyped};
    RS_TRY(RS_TAKE(arena, cohort->genotyped, n_genotyped));
    RS_TRY(RS_TAKE_ZEROS(arena, cohort->bits, (n_genotyped + 63) / 64));
    RS_TRY(RS_TAKE(arena, cohort->before, (n_genotyped + 63) / 64));
    for (size_t i = 0; i < n_genotyped; i++) {
        if (included[i]) {
            cohort->genotyped[cohort->n++] = (uint32_t)i;
            cohort->bits[i / 64] |= UINT64_C(1) << (i % 64);
        }
    }
    rs_count_bits(cohort->bits, (n_genotyped + 63) / 64, cohort->before);
    return RS_OK;
}

rs_call_tally rs_tally_calls(const rs_cohort *cohort, const rs_variants *block,
                             const rs_variant *variant)
{
    const rs_call *call = variant->n_calls > 0 ? block->call + variant->first_call : NULL;
    rs_call_tally sums = {.alleles = 2 * (double)cohort->n};
    const uint64_t *haploid = variant->haploid;
    for (size_t word = 0; haploid != NULL && word < (cohort->n_genotyped + 63) / 64; word++) {
        sums.alleles -= __builtin_popcountll(haploid[word] & cohort->bits[word]);
    }
    for (size_t k = 0; k < variant->n_calls; k++) {
        if (!rs_bit(cohort->bits, call[k].sample)) {
            continue;
        }
        sums.alleles -= haploid != NULL && rs_bit(haploid, call[k].sample) ? 1 : 2;
        if (isnan(call[k].dosage)) {
            sums.n_missing++;
            sums.n_without += rs_cause_of(call[k].dosage) == RS_NO_CHROMOSOME;
        } else {
            sums.alleles += call[k].haploid ? 1 : 2;
            sums.alt_alleles += call[k].haploid ? call[k].dosage / 2.0 : call[k].dosage;
            sums.dosage += call[k].dosage;
        }
    }
    return sums;
}
