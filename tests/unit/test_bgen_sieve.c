#include "base/memory.h"
#include "base/random.h"
#include "input/genotypes/bgen/sieve.h"
#include "support/testing.h"

static void compare_sieves(size_t n, size_t width, uint32_t plain, rs_random *random)
{
    uint8_t *ploidy = NULL, *values = NULL;
    uint32_t *found = NULL, *expected = NULL;
    assert_ok(RS_NEW(ploidy, n));
    assert_ok(RS_NEW(values, n * width));
    assert_ok(RS_NEW(found, n + 1));
    assert_ok(RS_NEW(expected, n + 1));
    size_t count = 0;
    for (size_t i = 0; i < n; i++) {
        uint64_t change = rs_random_below(random, 20);
        memcpy(values + i * width, &plain, width);
        ploidy[i] = change == width ? 0x82 : 2;
        if (change < width) {
            values[i * width + change] ^= 1 << rs_random_below(random, 8);
        }
        expected[count] = (uint32_t)i;
        count += change <= width;
    }
    rs_bgen_sieve *sieves[] = {rs_bgen_sieve_portable, rs_bgen_best_sieve()};
    for (size_t k = 0; k < RS_LENGTH(sieves); k++) {
        assert_int_equal(sieves[k](&(rs_bgen_samples){ploidy, values, n, width, plain}, found),
                         count);
        assert_memory_equal(found, expected, count * sizeof *found);
    }
    free(ploidy);
    free(values);
    free(found);
    free(expected);
}

static void every_sieve_finds_the_same_samples(void **state)
{
    (void)state;
    rs_random random = rs_random_stream(1, "sieve", 0);
    for (size_t n = 1; n < 20000; n += n < 130 ? 1 : n / 2) {
        compare_sieves(n, 2, 0, &random);
        compare_sieves(n, 2, 0xff, &random);
        compare_sieves(n, 4, 0xffff, &random);
        compare_sieves(n, 4, 0xffffffff, &random);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_sieve_finds_the_same_samples)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
