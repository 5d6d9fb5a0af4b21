/* The inner loops of the VCF reader, each against a slower twin. */
#include <libdeflate.h>

#include "base/memory.h"
#include "base/random.h"
#include "input/bgzf/run_crc.h"
#include "input/bgzf/runs.h"
#include "input/genotypes/vcf/scanners.h"
#include "support/testing.h"

enum { LONGEST = 300, OFFSETS = 64 };

/* Ends where its allocation does, so that a sanitizer sees any read past the end. */
static char *copy_at_offset(const char *text, size_t size, size_t offset)
{
    char *room = malloc(offset + size + (offset + size == 0));
    assert_that(room != NULL, "out of memory");
    return memcpy(room + offset, text, size);
}

static void equal_words_finds_the_first_difference(void **state)
{
    (void)state;
    size_t n_scanners = 0;
    const rs_vcf_scanner *scanners = rs_scanners(&n_scanners);
    char codes[LONGEST];
    for (size_t i = 0; i < LONGEST; i++) {
        codes[i] = (char)(2 + (i % 3 == 0));
    }
    for (size_t count = 0; count <= LONGEST / 4; count++) {
        for (size_t offset = 0; offset < OFFSETS; offset++) {
            char *bytes = copy_at_offset(codes, 4 * count, offset);
            for (size_t first = count + 1; first-- > 0;) {
                if (first < count) {
                    bytes[4 * first + offset % 4] = 4;
                }
                for (size_t k = 0; k < n_scanners; k++) {
                    assert_int_equal(scanners[k].equal_words(bytes, count, 0x02020202, 0xfefefefe),
                                     first);
                }
            }
            free(bytes - offset);
        }
    }
}

static void random_columns(rs_random *random, char text[static LONGEST + 32])
{
    static const char *const passed[] = {"\t0/0", "\t0|0", "\t0/0:9,0:0/1", "\t0", "\t0:30"};
    static const char *const others[] = {"\t0/1", "\t1/0", "\t./.", "\t0/0/0", "\t0/00", "\t00",
                                         "\t",    "\n",    "\r\n",  "\t0/.",   "\t0-0",  "\t10/0"};
    size_t kinds = 1 + rs_random_below(random, RS_LENGTH(passed));
    for (char *end = text; end < text + LONGEST;) {
        end = stpcpy(end, rs_random_below(random, 60) > 0
                              ? passed[rs_random_below(random, kinds)]
                              : others[rs_random_below(random, RS_LENGTH(others))]);
    }
}

static void scanners_agree_at_every_length_and_offset(void **state)
{
    (void)state;
    size_t n_scanners = 0;
    const rs_vcf_scanner *scanners = rs_scanners(&n_scanners),
                         *portable = &scanners[n_scanners - 1];
    rs_random random = rs_random_stream(1, "columns", 0);
    for (size_t size = 0; size <= LONGEST; size++) {
        for (size_t offset = 0; offset < OFFSETS; offset++) {
            char columns[LONGEST + 32];
            random_columns(&random, columns);
            char *text = copy_at_offset(columns, size, offset);
            size_t before = rs_random_below(&random, 64);
            uint64_t expected_bits[6] = {0};
            rs_sample_columns expected = {before, 256, expected_bits, false};
            size_t stop = portable->reference_columns(text, size, &expected);
            for (const rs_vcf_scanner *scanner = scanners; scanner < portable; scanner++) {
                uint64_t bits[6] = {0};
                rs_sample_columns found = {before, 256, bits, false};
                assert_int_equal(scanner->reference_columns(text, size, &found), stop);
                assert_int_equal(found.count, expected.count);
                assert_int_equal(found.any_haploid, expected.any_haploid);
                assert_memory_equal(bits, expected_bits, sizeof bits);
            }
            free(text - offset);
        }
    }
}

/* Repeats of a random period, broken by bytes of very unequal frequency, which get long codes. */
static void random_runs(rs_random *random, char *content, size_t size)
{
    for (size_t i = 0; i < size;) {
        for (size_t n = 1 + rs_random_below(random, 8); n > 0 && i < size; n--) {
            content[i++] = (char)rs_random_below(random, 1U << rs_random_below(random, 9));
        }
        size_t longest = 1U << rs_random_below(random, 16);
        size_t period = 1 + rs_random_below(random, RS_MIN(i, longest));
        size_t n = rs_random_below(random, 1U << rs_random_below(random, 17));
        for (; n > 0 && i < size; n--, i++) {
            content[i] = content[i - period];
        }
    }
}

static void runs_inflate_to_what_was_deflated(void **state)
{
    (void)state;
    static char content[1 << 16], stored[1 << 17], inflated[(1 << 16) + 1];
    rs_random random = rs_random_stream(1, "runs", 0);
    for (int level = 1; level <= 10; level++) {
        struct libdeflate_compressor *deflater = libdeflate_alloc_compressor(level);
        for (int trial = 0; trial < 20; trial++) {
            size_t size = 500 + rs_random_below(&random, (sizeof content - 500) >> (trial % 8));
            memset(content, 0, 400);
            random_runs(&random, content + 400, size - 400);
            size_t n = libdeflate_deflate_compress(deflater, content, size, stored, sizeof stored);
            uint32_t crc = 0;
            assert_false(rs_inflate_runs(stored, n, inflated, size - 1, &crc));
            assert_false(rs_inflate_runs(stored, n, inflated, size + 1, &crc));
            assert_false(rs_inflate_runs(stored, n - 1, inflated, size, &crc));
            memset(inflated, 1, size);
            assert_true(rs_inflate_runs(stored, n, inflated, size, &crc));
            assert_int_equal(crc, libdeflate_crc32(0, content, size));
            assert_int_equal(memcmp(inflated, content, size), 0);
        }
        libdeflate_free_compressor(deflater);
    }
}

static void the_crc_of_a_run_is_that_of_its_bytes(void **state)
{
    (void)state;
    static char run[70000];
    rs_random random = rs_random_stream(1, "crc", 0);
    for (size_t size = 0; size < sizeof run; size += 251) {
        uint32_t word = (uint32_t)rs_random_bits(&random),
                 before = (uint32_t)rs_random_bits(&random);
        for (size_t i = 0; i < sizeof run; i += sizeof word) {
            memcpy(run + i, &word, sizeof word);
        }
        uint32_t crc = before;
        size_t taken = rs_crc_add_run(&crc, run, size);
        assert_true(taken <= size && taken + 256 > RS_MIN(size, 1 << 16));
        assert_int_equal(crc, libdeflate_crc32(before, run, taken));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(equal_words_finds_the_first_difference),
                                       cmocka_unit_test(scanners_agree_at_every_length_and_offset),
                                       cmocka_unit_test(the_crc_of_a_run_is_that_of_its_bytes),
                                       cmocka_unit_test(runs_inflate_to_what_was_deflated)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
