#include <gsl/gsl_cdf.h>
#include <gsl/gsl_randist.h>

#include "base/memory.h"
#include "simulation/study.h"
#include "support/averages.h"

enum { M = 3, HAPLOTYPES = 10 };
static const char *const ALLELES[M] = {"1000000000", "1100000000", "0101110000"};
static const double MAF[M] = {0.1, 0.2, 0.4};

typedef struct {
    rs_pool pool;
    rs_study study;
    rs_variants block;
    rs_sample sample;
    double (*g)[M];
    rs_arena arena;
} fixture;

/* Without frequencies in the options, the genotypes come from a pool of ALLELES. */
static fixture *draw(const rs_study_options *options, bool in_halves)
{
    fixture *f = calloc(1, sizeof *f);
    assert_that(f != NULL, "no memory");
    assert_ok(rs_pool_begin(&f->pool, HAPLOTYPES, 1));
    for (int j = 0; j < M; j++) {
        assert_ok(rs_pool_add_alleles(&f->pool, (rs_site){0, j}, ALLELES[j]));
    }
    assert_ok(rs_study_open(&f->study, options));
    assert_ok(rs_study_use_pool(&f->study, &f->pool));
    rs_random random = rs_random_stream(1, "study", 0);
    if (in_halves) {
        assert_ok(rs_study_draw_genotypes(&f->study, 0.5, &random, &f->block, &f->arena));
        assert_ok(rs_study_draw_sample(&f->study, &random, &f->sample, &f->arena));
    } else {
        assert_ok(rs_study_draw(&f->study, &random, &f->block, &f->sample, &f->arena));
    }
    assert_ok(RS_TAKE_ZEROS(&f->arena, f->g, (size_t)options->samples));
    assert_int_equal(f->block.count, M);
    for (size_t j = 0; j < M; j++) {
        const rs_call *call = f->block.call + f->block.variant[j].first_call;
        for (size_t k = 0; k < f->block.variant[j].n_calls; k++) {
            assert_true(k == 0 || call[k].sample > call[k - 1].sample);
            f->g[call[k].sample][j] = call[k].dosage;
        }
    }
    return f;
}

static void discard(fixture *f)
{
    rs_study_close(&f->study);
    rs_pool_free(&f->pool);
    rs_variants_free(&f->block);
    rs_arena_free(&f->arena);
    free(f);
}

static rs_study_options defaults(int64_t samples, bool independent)
{
    return (rs_study_options){.samples = samples,
                              .frequencies = {MAF, independent ? M : 0},
                              .region_length = 10,
                              .effects = {.rare_maf = 0.25, .size = 1},
                              .trait = {.prevalence = 0.01, .intercept = NAN}};
}

/* Bit j of `alleles` is the allele at variant j. */
static double haplotype_chance(unsigned alleles, bool independent)
{
    double product = 1, share = 0;
    for (int i = 0; i < HAPLOTYPES; i++) {
        unsigned own = 0;
        for (int j = 0; j < M; j++) {
            own |= (unsigned)(ALLELES[j][i] == '1') << j;
            product *= i > 0 ? 1 : alleles >> j & 1 ? MAF[j] : 1 - MAF[j];
        }
        share += (own == alleles) / (double)HAPLOTYPES;
    }
    return independent ? product : share;
}

static void people_are_random_pairs_of_haplotypes(void **state)
{
    (void)state;
    for (int form = 0; form < 4; form++) {
        rs_study_options options = defaults(100000, form & 1);
        fixture *f = draw(&options, form & 2);
        double expected[27] = {0}, seen[27] = {0}, chi_square = 0, df = -1;
        for (unsigned a = 0; a < 8; a++) {
            for (unsigned b = 0; b < 8; b++) {
                unsigned cell = (a & 1) + (b & 1) + 3 * ((a >> 1 & 1) + (b >> 1 & 1)) +
                                9 * ((a >> 2) + (b >> 2));
                expected[cell] +=
                    1e5 * haplotype_chance(a, form & 1) * haplotype_chance(b, form & 1);
            }
        }
        for (int64_t i = 0; i < options.samples; i++) {
            seen[(int)(f->g[i][0] + 3 * f->g[i][1] + 9 * f->g[i][2])]++;
        }
        for (int cell = 0; cell < 27; cell++) {
            chi_square += seen[cell] + expected[cell] > 0
                              ? pow(seen[cell] - expected[cell], 2) / expected[cell]
                              : 0;
            df += expected[cell] > 0;
        }
        assert_that(gsl_cdf_chisq_Q(chi_square, df) > 1e-4, "chi-square %g on %g", chi_square, df);
        discard(f);
    }
}

enum { TRAITS = M + 2 }; /* of a person: the genotypes, a binary covariate and a burden one */

/* Bayes' rule over every genotype and covariate. Returns the share of the population with `y`. */
static double means_given_status(const rs_study_options *options, int y, double mean[TRAITS])
{
    bool independent = options->frequencies.count > 0;
    double total = 0, sum[TRAITS] = {0};
    for (unsigned code = 0; code < 128; code++) {
        unsigned a = code & 7, b = code >> 3 & 7;
        for (int node = -80; node <= 80; node++) {
            double z = node / 10.0, value[TRAITS], eta = options->trait.intercept;
            for (int j = 0; j < M; j++) {
                value[j] = (a >> j & 1) + (b >> j & 1);
                eta += value[j] * (independent ? options->effects.pattern.item[j]
                                               : (j < 2) * options->effects.size);
            }
            value[M] = code >> 6;
            value[M + 1] = 0.5 * (value[0] + value[1]) + z;
            eta += 0.7 * value[M] - 0.6 * value[M + 1];
            double chance = haplotype_chance(a, independent) * haplotype_chance(b, independent) *
                            (code >> 6 ? 0.3 : 0.7) * gsl_ran_ugaussian_pdf(z) / 10 /
                            (1 + exp(y ? -eta : eta));
            total += chance;
            for (int k = 0; k < TRAITS; k++) {
                sum[k] += chance * value[k];
            }
        }
    }
    for (int k = 0; k < TRAITS; k++) {
        mean[k] = sum[k] / total;
    }
    return total;
}

static void check_against_bayes(const rs_study_options *options)
{
    fixture *f = draw(options, false);
    assert_false(rs_study_is_separable(&f->study));
    average seen[2][TRAITS] = {0}, cases = {0}, early_cases = {0};
    for (int64_t i = 0; i < options->samples; i++) {
        int y = (int)f->sample.trait[i];
        average_add(2 * i < options->samples ? &early_cases : &cases, y);
        for (int k = 0; k < TRAITS; k++) {
            average_add(&seen[y][k], k < M ? f->g[i][k] : f->sample.covariate[k - M][i]);
        }
    }
    double mean[TRAITS], share = 0;
    for (int y = 0; y < 2; y++) {
        share = means_given_status(options, y, mean);
        for (int k = 0; k < TRAITS; k++) {
            assert_mean(seen[y][k], mean[k], 0.015);
        }
    }
    if (options->trait.case_share > 0) {
        share = options->trait.case_share;
        assert_close(cases.sum + early_cases.sum, share * (double)options->samples, 1e-12);
    }
    assert_mean(early_cases, share, 0.004);
    discard(f);
}

static void cases_and_controls_follow_bayes_rule(void **state)
{
    (void)state;
    const char *covariates[] = {"binary:0.7:0.3", "burden:-0.6:0.5"};
    /* A rare disease; effects so large that only a partial tilt helps; a common one; a cohort. */
    const struct {
        double intercept, case_share, effect[M];
    } settings[] = {{-6, 0.25, {1, -0.5, 0.3}},
                    {-9, 0.5, {4, 2, -1}},
                    {4, 0.5, {-1, 0, 0.5}},
                    {-1, 0, {1, -0.5, 0.3}}};
    for (size_t k = 0; k < 2 * RS_LENGTH(settings); k++) {
        rs_study_options options = defaults(40000, k % 2);
        options.effects.pattern = (rs_reals){settings[k / 2].effect, M};
        options.trait.covariates = (rs_list){covariates, 2};
        options.trait.intercept = settings[k / 2].intercept;
        options.trait.case_share = settings[k / 2].case_share;
        if (k % 2 == 0) {
            /* A pattern needs frequencies, so the pool's two rare variants get one effect. */
            options.effects.pattern.count = 0;
            options.effects.causal = 1;
            options.effects.size = settings[k / 2].effect[0];
        }
        check_against_bayes(&options);
    }
}

static void the_intercept_gives_the_prevalence(void **state)
{
    (void)state;
    const char *covariates[] = {"normal:1.5", "binary:-1:0.2", "binary:0.5", "normal:-0.5"};
    rs_study_options options = defaults(300000, true);
    options.trait.covariates = (rs_list){covariates, 4};
    fixture *f = draw(&options, true);
    average cases = {0};
    for (int64_t i = 0; i < options.samples; i++) {
        average_add(&cases, f->sample.trait[i]);
    }
    assert_mean(cases, 0.01, 2e-4);
    assert_true(rs_study_is_separable(&f->study));
    discard(f);
}

static void noise_has_the_right_quantiles(void **state)
{
    (void)state;
    const char *covariate = "normal:2";
    const double effect[M] = {1, -2, 3}, level[] = {0.01, 0.2, 0.5, 0.9};
    for (int family = RS_TRAIT_NORMAL; family <= RS_TRAIT_CAUCHY; family++) {
        rs_study_options options = defaults(50000, true);
        options.effects.pattern = (rs_reals){effect, M};
        options.trait = (rs_trait_options){family, 2.5, .covariates = {&covariate, 1}};
        fixture *f = draw(&options, false);
        for (size_t k = 0; k < RS_LENGTH(level); k++) {
            double bound = family == RS_TRAIT_NORMAL ? gsl_cdf_ugaussian_Pinv(level[k])
                           : family == RS_TRAIT_T    ? gsl_cdf_tdist_Pinv(level[k], 2.5)
                                                     : gsl_cdf_cauchy_Pinv(level[k], 1);
            average below = {0};
            for (int64_t i = 0; i < options.samples; i++) {
                double eta =
                    2 * f->sample.covariate[0][i] + f->g[i][0] - 2 * f->g[i][1] + 3 * f->g[i][2];
                average_add(&below, f->sample.trait[i] - eta < bound);
            }
            assert_mean(below, level[k], 0.003);
        }
        discard(f);
    }
}

static void effects_have_their_shares_and_sizes(void **state)
{
    (void)state;
    const double maf[] = {1e-3, 0.2, 1e-3, 1e-3, 1e-3, 1e-3, 1e-3, 1e-3};
    const double size[] = {1, 1.5, 1 / sqrt(1e-3 * 0.999), sqrt(2 / M_PI), 0.5};
    rs_random random = rs_random_stream(1, "effects", 0);
    for (int shape = RS_EFFECT_CONSTANT; shape <= RS_EFFECT_UNIFORM; shape++) {
        rs_effect_options options = {0.03, 0.3, 0.2, 2, .shape = shape};
        average first = {0}, last = {0}, protective = {0}, magnitude = {0};
        for (int k = 0; k < 20000; k++) {
            double effect[RS_LENGTH(maf)], causal = 0;
            rs_effects_draw(&options, maf, RS_LENGTH(maf), &random, effect);
            for (size_t j = 0; j < RS_LENGTH(maf); j++) {
                causal += effect[j] != 0;
            }
            assert_true(effect[1] == 0 && (causal == 2 || causal == 3));
            average_add(&first, effect[0] != 0);
            average_add(&last, effect[7] != 0);
            average_add(&protective, effect[3] < 0);
            average_add(&magnitude, fabs(effect[4]) / size[shape]);
        }
        assert_mean(first, 0.3, 0.004);
        assert_mean(last, 0.3, 0.004);
        assert_mean(protective, 0.3 * 0.2, 0.002);
        assert_mean(magnitude, 0.3 * 2, 0.01);
    }
}

static void common_variants_are_left_out_only_when_they_cannot_matter(void **state)
{
    (void)state;
    const struct {
        int64_t samples;
        double max_maf;
        size_t kept;
    } cases[] = {{100000, 0.01, 0}, {100000, 0.195, 2}, {100000, 0.5, 3}, {50, 0.01, 3}};
    for (size_t k = 0; k < RS_LENGTH(cases); k++) {
        rs_study_options options = defaults(cases[k].samples, false);
        fixture *f = draw(&options, true);
        rs_random random = rs_random_stream(2, "study", 0);
        assert_ok(
            rs_study_draw_genotypes(&f->study, cases[k].max_maf, &random, &f->block, &f->arena));
        assert_int_equal(f->block.count, cases[k].kept);
        discard(f);
    }
}

static void impossible_designs_are_refused(void **state)
{
    (void)state;
    const char *bad[] = {"normal", "normal:x", "normal:1:2", "binary:1:1", "gamma:1", "burden:1:"};
    rs_study study = {0};
    rs_study_options options = defaults(100, true);
    for (size_t k = 0; k < RS_LENGTH(bad); k++) {
        options.trait.covariates = (rs_list){bad + k, 1};
        assert_fails(rs_study_open(&study, &options), RS_BAD_INPUT, bad[k]);
    }
    options = defaults(100, true);
    options.trait.case_share = 0.001;
    assert_fails(rs_study_open(&study, &options), RS_BAD_INPUT, "no cases");
    options.effects.pattern = (rs_reals){MAF, 2};
    assert_fails(rs_study_open(&study, &options), RS_BAD_INPUT, "2 values for 3");
    rs_study_close(&study);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(people_are_random_pairs_of_haplotypes),
        cmocka_unit_test(cases_and_controls_follow_bayes_rule),
        cmocka_unit_test(the_intercept_gives_the_prevalence),
        cmocka_unit_test(noise_has_the_right_quantiles),
        cmocka_unit_test(effects_have_their_shares_and_sizes),
        cmocka_unit_test(common_variants_are_left_out_only_when_they_cannot_matter),
        cmocka_unit_test(impossible_designs_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
