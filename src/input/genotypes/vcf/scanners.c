#include "input/genotypes/vcf/scanners.h"

#include <string.h>

#include "base/memory.h"

static size_t equal_words_portable(const char *bytes, size_t count, uint32_t pattern, uint32_t mask)
{
    const uint64_t twice = UINT64_C(0x100000001);
    size_t i = 0;
    for (; i + 8 <= count; i += 8) {
        uint64_t words[4], different = 0;
        memcpy(words, bytes + 4 * i, sizeof words);
        for (size_t k = 0; k < RS_LENGTH(words); k++) {
            different |= words[k] ^ (pattern * twice);
        }
        if ((different & (mask * twice)) != 0) {
            break;
        }
    }
    for (; i < count; i++) {
        uint32_t word = 0;
        memcpy(&word, bytes + 4 * i, sizeof word);
        if (((word ^ pattern) & mask) != 0) {
            break;
        }
    }
    return i;
}

/* Counts `count` more columns, of which those in `haploid` have one allele. */
static inline void add_columns(rs_sample_columns *columns, size_t count, uint64_t haploid)
{
    if (haploid != 0 && columns->count < columns->n_samples) {
        size_t word = columns->count / 64, bit = columns->count % 64;
        columns->haploid[word] |= haploid << bit;
        columns->haploid[word + 1] |= haploid >> 1 >> (63 - bit);
        columns->any_haploid = true;
    }
    columns->count += count;
}

static bool ends_call(char c)
{
    return c == '\t' || c == ':';
}

static size_t reference_columns_portable(const char *text, size_t size, rs_sample_columns *columns)
{
    size_t i = 0;
    for (; i < size && text[i] != '\n'; i++) {
        if (text[i] != '\t') {
            continue;
        }
        if (size - i <= RS_LOOKAHEAD || text[i + 1] != '0') {
            break;
        }
        bool haploid = ends_call(text[i + 2]);
        if (!haploid && !((text[i + 2] == '/' || text[i + 2] == '|') && text[i + 3] == '0' &&
                          ends_call(text[i + 4]))) {
            break;
        }
        add_columns(columns, 1, haploid);
    }
    return i;
}

#if defined(__x86_64__)
#include <immintrin.h>

#define AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))
#define AVX512 __attribute__((target("avx512f,avx512bw,bmi,bmi2,popcnt")))
#define INLINE __attribute__((always_inline)) static inline

/* A bit for each of 64 bytes that equals `a` or `b`. */
typedef uint64_t byte_matcher(const char *text, char a, char b);

AVX2 INLINE size_t reference_columns_by(byte_matcher *match, const char *text, size_t size,
                                        rs_sample_columns *result)
{
    rs_sample_columns columns = *result; /* a copy stays in registers */
    size_t i = 0;
    for (; i + 64 + RS_LOOKAHEAD <= size; i += 64) {
        const char *at = text + i;
        uint64_t tabs = match(at, '\t', '\t'), zero = tabs & match(at + 1, '0', '0');
        uint64_t diploid =
            zero & match(at + 2, '/', '|') & match(at + 3, '0', '0') & match(at + 4, '\t', ':');
        uint64_t stops = (tabs & ~diploid) | match(at, '\n', '\n');
        if (stops == 0) {
            columns.count += (size_t)_mm_popcnt_u64(tabs);
            continue;
        }
        uint64_t haploid = zero & match(at + 2, '\t', ':');
        stops &= ~haploid;
        tabs &= (stops - 1) & ~stops;
        add_columns(&columns, (size_t)_mm_popcnt_u64(tabs),
                    haploid != 0 ? _pext_u64(haploid, tabs) : 0);
        if (stops != 0) {
            *result = columns;
            return i + _tzcnt_u64(stops);
        }
    }
    *result = columns;
    return i + reference_columns_portable(text + i, size - i, result);
}

AVX2 INLINE __m256i load_avx2(const char *bytes)
{
    return _mm256_loadu_si256((const __m256i_u *)bytes);
}

AVX2 INLINE uint64_t match_avx2(const char *text, char a, char b)
{
    uint64_t bits = 0;
    for (int half = 0; half < 64; half += 32) {
        __m256i bytes = load_avx2(text + half);
        __m256i equal = _mm256_or_si256(_mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(a)),
                                        _mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(b)));
        bits |= (uint64_t)(uint32_t)_mm256_movemask_epi8(equal) << half;
    }
    return bits;
}

AVX2 static size_t reference_columns_avx2(const char *text, size_t size, rs_sample_columns *columns)
{
    return reference_columns_by(match_avx2, text, size, columns);
}

AVX2 static size_t equal_words_avx2(const char *bytes, size_t count, uint32_t pattern,
                                    uint32_t mask)
{
    const __m256i patterns = _mm256_set1_epi32((int)pattern), masks = _mm256_set1_epi32((int)mask);
    size_t i = 0;
    for (; i + 32 <= count; i += 32) {
        const char *at = bytes + 4 * i;
        __m256i different = (load_avx2(at) ^ patterns) | (load_avx2(at + 32) ^ patterns) |
                            (load_avx2(at + 64) ^ patterns) | (load_avx2(at + 96) ^ patterns);
        if (!_mm256_testz_si256(different, masks)) {
            break;
        }
    }
    for (; i + 8 <= count; i += 8) {
        __m256i equal = _mm256_cmpeq_epi32(load_avx2(bytes + 4 * i) & masks, patterns & masks);
        uint32_t different = ~(uint32_t)_mm256_movemask_epi8(equal);
        if (different != 0) {
            return i + _tzcnt_u32(different) / 4;
        }
    }
    return i + equal_words_portable(bytes + 4 * i, count - i, pattern, mask);
}

AVX512 INLINE uint64_t match_avx512(const char *text, char a, char b)
{
    __m512i bytes = _mm512_loadu_si512(text);
    return _mm512_cmpeq_epi8_mask(bytes, _mm512_set1_epi8(a)) |
           _mm512_cmpeq_epi8_mask(bytes, _mm512_set1_epi8(b));
}

AVX512 static size_t reference_columns_avx512(const char *text, size_t size,
                                              rs_sample_columns *columns)
{
    return reference_columns_by(match_avx512, text, size, columns);
}

AVX512 static size_t equal_words_avx512(const char *bytes, size_t count, uint32_t pattern,
                                        uint32_t mask)
{
    const __m512i patterns = _mm512_set1_epi32((int)pattern), masks = _mm512_set1_epi32((int)mask);
    size_t i = 0;
    for (; i + 32 <= count; i += 32) {
        __m512i low = _mm512_loadu_si512(bytes + 4 * i) ^ patterns;
        __m512i high = _mm512_loadu_si512(bytes + 4 * i + 64) ^ patterns;
        if (_mm512_test_epi32_mask(low | high, masks) != 0) {
            return i + _tzcnt_u32(_mm512_test_epi32_mask(low, masks) |
                                  (uint32_t)_mm512_test_epi32_mask(high, masks) << 16);
        }
    }
    return i + equal_words_portable(bytes + 4 * i, count - i, pattern, mask);
}
#endif

const rs_vcf_scanner *rs_scanners(size_t *count)
{
    static const rs_vcf_scanner scanners[] = {
#if defined(__x86_64__)
        {"AVX-512", equal_words_avx512, reference_columns_avx512},
        {"AVX2", equal_words_avx2, reference_columns_avx2},
#endif
        {"portable", equal_words_portable, reference_columns_portable}
    };
    *count = 1;
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
        __builtin_cpu_supports("bmi2")) {
        *count = __builtin_cpu_supports("avx512bw") ? 3 : 2;
    }
#endif
    return scanners + RS_LENGTH(scanners) - *count;
}
