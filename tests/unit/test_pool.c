#include <stdio.h>

#include <htslib/bgzf.h>
#include <htslib/tbx.h>

#include "base/memory.h"
#include "simulation/coalescent.h"
#include "simulation/pool_files.h"
#include "support/averages.h"

static void the_spectrum_at_constant_size_is_theta_over_i(void **state)
{
    (void)state;
    enum { N = 12 };
    rs_coalescent model = {N, 20000, RS_HISTORY_CONSTANT, 1.5e-8, 1.2e-8};
    double theta = 4 * RS_CONSTANT_POPULATION * model.mutation * (double)model.length;
    average sites[N / 2 + 1] = {0};
    for (uint64_t seed = 0; seed < 3000; seed++) {
        rs_pool pool = {0};
        assert_ok(rs_coalescent_run(&model, seed, &pool));
        double count[N / 2 + 1] = {0};
        for (size_t j = 0; j < pool.carriers.m; j++) {
            count[pool.carriers.allele[j].n_carriers]++;
        }
        for (int i = 1; i <= N / 2; i++) {
            average_add(&sites[i], count[i]);
        }
        rs_pool_free(&pool);
    }
    for (int i = 1; i <= N / 2; i++) {
        assert_mean(sites[i], theta / i + (2 * i < N ? theta / (N - i) : 0), 0.13);
    }
}

static double differences(const rs_coalescent *model, uint64_t seed)
{
    rs_pool pool = {0};
    assert_ok(rs_coalescent_run(model, seed, &pool));
    double count = (double)pool.carriers.m;
    rs_pool_free(&pool);
    return count;
}

/* Hudson (1983): two loci at distance x have times with correlation (x + 18) / (x^2 + 13x + 18). */
static void recombination_lowers_the_variance_as_hudson_found(void **state)
{
    (void)state;
    rs_coalescent model = {2, 25000, RS_HISTORY_CONSTANT, 1e-8, 0.5e-8};
    double theta = 10, rho = 5, correlation = 0;
    for (int k = 0; k < 1000; k++) {
        double x = rho * (k + 0.5) / 1000;
        correlation += 2 * (1 - x / rho) * (x + 18) / (x * x + 13 * x + 18) / 1000;
    }
    average variance = {0};
    for (uint64_t seed = 0; seed < 20000; seed++) {
        average_add(&variance, pow(differences(&model, seed) - theta, 2));
    }
    assert_mean(variance, theta + theta * theta * correlation, 1.2);
}

static void european_diversity_follows_the_documented_history(void **state)
{
    (void)state;
    double apart = 1, time = 0;
    for (int ago = 0; ago < 500000; ago++) {
        double size = ago < 350 ? 100000 : ago < 3500 ? 7700 : ago < 17000 ? 24000 : 12500;
        time += apart;
        apart *= (1 - 0.5 / size) * (ago == 2000 ? 1 - 0.02 : ago == 3500 ? 1 - 0.085 : 1);
    }
    rs_coalescent model = {2, 50000, RS_HISTORY_EUROPEAN, 1.5e-8, 1.2e-8};
    average diversity = {0};
    for (uint64_t seed = 0; seed < 5000; seed++) {
        average_add(&diversity, differences(&model, seed));
    }
    assert_mean(diversity, 2 * time * model.mutation * (double)model.length, 0.3);
}

static void windows_are_those_that_a_walk_finds(void **state)
{
    (void)state;
    const rs_site site[] = {{0, 5},  {0, 6},  {0, 6}, {0, 30}, {0, 33},
                            {0, 41}, {1, 50}, {2, 7}, {2, 9}};
    const int64_t span[][2] = {{5, 41}, {50, 50}, {7, 9}};
    rs_pool pool = {0};
    assert_ok(rs_pool_begin(&pool, 3, 1));
    for (size_t j = 0; j < RS_LENGTH(site); j++) {
        assert_ok(rs_pool_add_alleles(&pool, site[j], "010"));
    }
    for (int64_t length = 1; length < 45; length++) {
        rs_pool_windows windows;
        assert_ok(rs_pool_windows_build(&windows, &pool, length, &pool.arena));
        uint64_t number = 0;
        for (int32_t c = 0; c < 3; c++) {
            for (int64_t at = span[c][0]; at == span[c][0] || at + length - 1 <= span[c][1]; at++) {
                size_t first = 0, end = 0, inside = 0;
                for (size_t j = 0; j < RS_LENGTH(site); j++) {
                    inside |= (size_t)(site[j].contig == c && site[j].position >= at &&
                                       site[j].position < at + length)
                              << j;
                }
                if (inside != 0) {
                    rs_pool_window(&windows, number++, &first, &end);
                    assert_int_equal(inside, (1u << end) - (1u << first));
                }
            }
        }
        assert_int_equal(number, rs_pool_windows_count(&windows));
    }
    rs_pool_free(&pool);
}

/* `expected` has "CONTIG:POSITION=COUNTS " for each site, with a digit or "." for each member. */
static void assert_pool(const char *path, int64_t length, int ploidy, const char *expected)
{
    rs_pool pool = {0};
    char text[200] = "", *next = text;
    assert_ok(rs_pool_read(&pool, path, length));
    assert_int_equal(pool.ploidy, ploidy);
    for (size_t j = 0; j < pool.carriers.m; j++) {
        next += sprintf(next, "%d:%d=", pool.site[j].contig, (int)pool.site[j].position);
        memset(next, '0', pool.members.n);
        for (size_t i = 0; i < pool.carriers.allele[j].n_carriers; i++) {
            rs_carrier carrier = pool.carriers.carrier[pool.carriers.allele[j].first + i];
            next[carrier.sample] = isnan(carrier.count) ? '.' : (char)('0' + carrier.count);
        }
        next += pool.members.n;
        *next++ = ' ';
    }
    assert_string_equal(text, expected);
    rs_pool_free(&pool);
}

static void ms_output_is_read(void **state)
{
    (void)state;
    assert_pool(scratch_text("a.ms",
                             "ms 3 3 -t 5 -T\n1 2 3\n\n//\n(1:0.1,2:0.1);\nsegsites: 3\n"
                             "positions: 0.1000 0.25 9e-1 \n100\n011\n010\n\n"
                             "//\nsegsites: 0\n\n//\t5.1\nsegsites: 1\npositions: 0.5\n0\n1\n0"),
                1000, 1, "0:100=100 0:250=100 0:900=010 2:500=010 ");
    assert_pool(
        scratch_text("b.ms", "//\r\nsegsites: 2\r\npositions: 17 250.2\r\n10\r\n00\r\n01\r\n"), 0,
        1, "0:17=100 0:250=001 ");
}

static void damaged_ms_output_is_refused(void **state)
{
    (void)state;
    const char *cases[][2] = {
        {"//\nsegsites: 1\npositions: 0.5\n0\n1\n", "--sequence-length"},
        {"//\nsegsites: 2\npositions: 5\n01\n", "1 positions for 2 sites"},
        {"//\nsegsites: 2\npositions: 5 4\n01\n", "out of order"},
        {"//\nsegsites: x\n", "expected a count"},
        {"//\nsegsites: 2\n01\n10\n", "no \"positions:\""},
        {"//\nsegsites: 2\npositions: 4 5\n01\n1", "line 5: expected a haplotype"},
        {"//\nsegsites: 2\npositions: 4 5\n01\n12\n", "each 0 or 1"},
        {"ms 3 1\n//\nsegsites: 1\npositions: 4\n0\n1\n", "2 haplotypes, where 3"},
        {"ms 2 2\n//\nsegsites: 1\npositions: 4\n0\n1\n", "1 of the 2 replicates"},
        {"//\nsegsites: 1\npositions: 4\n0\n1\n//\nsegsites: 1\npositions: 4\n0\n", "replicate 2"},
        {"//\nsegsites: 0\n", "no polymorphic variant"}};
    for (size_t k = 0; k < RS_LENGTH(cases); k++) {
        rs_pool pool = {0};
        assert_fails(rs_pool_read(&pool, scratch_text("bad.ms", cases[k][0]), 0), RS_BAD_INPUT,
                     cases[k][1]);
        rs_pool_free(&pool);
    }
}

static const char *indexed_vcf(const char *name, const char *records)
{
    static const char header[] = "##fileformat=VCFv4.2\n"
                                 "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\ta\tb\tc\n";
    const char *path = scratch_path(name);
    BGZF *file = bgzf_open(path, "w");
    assert_true(file != NULL && bgzf_write(file, header, strlen(header)) > 0 &&
                bgzf_write(file, records, strlen(records)) > 0 && bgzf_close(file) == 0);
    assert_int_equal(tbx_index_build(path, 0, &tbx_conf_vcf), 0);
    return path;
}

#define PASSING "\t.\tA\tC\t.\tPASS\t.\tGT\t"

static void a_genotype_file_gives_people_or_haplotypes(void **state)
{
    (void)state;
    assert_pool(indexed_vcf("people.vcf.gz", "1\t5" PASSING "0|1\t0/0\t./.\n"
                                             "1\t6" PASSING "0/0\t0/0\t0/0\n"
                                             "1\t7\t.\tA\tC\t.\tq10\t.\tGT\t0/1\t0/0\t0/0\n"
                                             "1\t3000001" PASSING "1/1\t0/0\t1/1\n"
                                             "2\t9" PASSING "0/0\t0/0\t1\n"),
                0, 2, "0:5=10. 0:3000001=020 1:9=002 ");
    assert_pool(indexed_vcf("haploid.vcf.gz", "1\t5" PASSING "0\t1\t0\n1\t8" PASSING "1\t1\t0\n"),
                0, 1, "0:5=010 0:8=001 ");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_spectrum_at_constant_size_is_theta_over_i),
        cmocka_unit_test(recombination_lowers_the_variance_as_hudson_found),
        cmocka_unit_test(european_diversity_follows_the_documented_history),
        cmocka_unit_test(windows_are_those_that_a_walk_finds),
        cmocka_unit_test(ms_output_is_read),
        cmocka_unit_test(damaged_ms_output_is_refused),
        cmocka_unit_test(a_genotype_file_gives_people_or_haplotypes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
