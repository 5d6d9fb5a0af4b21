#include "input/genotypes/bgen/sieve.h"

#include "input/genotypes/binary_file.h"

enum { DIPLOID = 2 };

static size_t sieve_from(const rs_bgen_samples *samples, size_t first, uint32_t *found)
{
    size_t count = 0;
    for (size_t i = first; i < samples->n_samples; i++) {
        uint64_t values = samples->width == 2 ? rs_little_endian(samples->values + 2 * i, 2)
                                              : rs_little_endian(samples->values + 4 * i, 4);
        found[count] = (uint32_t)i;
        count += (samples->ploidy[i] != DIPLOID) | (values != samples->plain);
    }
    return count;
}

size_t rs_bgen_sieve_portable(const rs_bgen_samples *samples, uint32_t *found)
{
    return sieve_from(samples, 0, found);
}

#if defined(__x86_64__)
#include <immintrin.h>

#define AVX2 __attribute__((target("avx2,bmi")))

enum { LANES = 32, BATCH = 256 };

AVX2 static inline __m256i load(const uint8_t *bytes, size_t vector)
{
    return _mm256_loadu_si256((const __m256i *)bytes + vector);
}

/* A bit for each of 32 samples that is to be listed. Packing works within halves of a vector, and
 * the permutation puts the samples back in order. */
AVX2 static inline uint32_t odd_samples(const uint8_t *ploidy, const uint8_t *values, size_t width,
                                        __m256i plain)
{
    __m256i same;
    if (width == 2) {
        same = _mm256_packs_epi16(_mm256_cmpeq_epi16(load(values, 0), plain),
                                  _mm256_cmpeq_epi16(load(values, 1), plain));
        same = _mm256_permute4x64_epi64(same, 0xd8);
    } else {
        __m256i low = _mm256_packs_epi32(_mm256_cmpeq_epi32(load(values, 0), plain),
                                         _mm256_cmpeq_epi32(load(values, 1), plain));
        __m256i high = _mm256_packs_epi32(_mm256_cmpeq_epi32(load(values, 2), plain),
                                          _mm256_cmpeq_epi32(load(values, 3), plain));
        same = _mm256_permutevar8x32_epi32(_mm256_packs_epi16(low, high),
                                           _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7));
    }
    same = _mm256_and_si256(same, _mm256_cmpeq_epi8(load(ploidy, 0), _mm256_set1_epi8(DIPLOID)));
    return ~(uint32_t)_mm256_movemask_epi8(same);
}

/* Carriers come at random, so the groups that have any are gathered without a branch. */
AVX2 static inline size_t sieve_width(const rs_bgen_samples *samples, size_t width, uint32_t *found)
{
    const uint8_t *ploidy = samples->ploidy, *values = samples->values;
    __m256i plain = width == 2 ? _mm256_set1_epi16((short)samples->plain)
                               : _mm256_set1_epi32((int)samples->plain);
    size_t count = 0, i = 0, whole = samples->n_samples / LANES * LANES;
    while (i < whole) {
        uint64_t group[BATCH]; /* the first sample, above the bits */
        size_t n_groups = 0, end = whole - i > LANES * BATCH ? i + LANES * BATCH : whole;
        for (; i < end; i += LANES) {
            uint32_t bits = odd_samples(ploidy + i, values + width * i, width, plain);
            group[n_groups] = (uint64_t)i << 32 | bits;
            n_groups += bits != 0;
        }
        for (size_t k = 0; k < n_groups; k++) {
            for (uint32_t bits = (uint32_t)group[k]; bits != 0; bits &= bits - 1) {
                found[count++] = (uint32_t)(group[k] >> 32) + (uint32_t)__builtin_ctz(bits);
            }
        }
    }
    return count + sieve_from(samples, whole, found + count);
}

AVX2 static size_t sieve_avx2(const rs_bgen_samples *samples, uint32_t *found)
{
    return samples->width == 2 ? sieve_width(samples, 2, found) : sieve_width(samples, 4, found);
}
#endif

rs_bgen_sieve *rs_bgen_best_sieve(void)
{
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi")) {
        return sieve_avx2;
    }
#endif
    return rs_bgen_sieve_portable;
}
