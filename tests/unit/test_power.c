/* The parts of `power` that have an exact answer. */
#include <math.h>

#include "numeric/approximations.h"
#include "numeric/linear.h"
#include "numeric/quadratic.h"
#include "numeric/tails.h"
#include "power/kurtosis.h"
#include "support/testing.h"

enum { CLASSES = 4, COLUMNS = 3 };

static void null_of_cases(rs_null_law *null, double case_share, rs_arena *arena)
{
    rs_trait_law trait = {.options = {.case_share = case_share}, .intercept = -3};
    rs_sampling sampling;
    assert_ok(rs_sampling_open(&sampling, &trait, &rs_logistic_model, arena));
    assert_ok(rs_null_law_build(null, &sampling, arena));
}

static void fourth_cumulant_is_that_of_every_outcome(void **state)
{
    (void)state;
    const double share = 0.2;
    const int count[CLASSES] = {1, 2, 1, 4}, people = 8;
    double row[CLASSES * COLUMNS] = {1, 0, 0.3, 2, -1, 0, 0.5, 1.5, 1, -0.2, 0.1, 0.7};
    double total[CLASSES], variance[CLASSES];
    for (int c = 0; c < CLASSES; c++) {
        total[c] = row[c * COLUMNS] + row[c * COLUMNS + 1] + row[c * COLUMNS + 2];
        variance[c] = count[c] * share * (1 - share);
    }
    rs_arena arena = {0};
    rs_null_law null;
    rs_class_forms forms;
    rs_census census = {.m = COLUMNS, .n_classes = CLASSES, .row = row, .total = total};
    null_of_cases(&null, share, &arena);
    assert_ok(rs_class_forms_build(&forms, &census, variance, &null, &arena));
    for (size_t k = 0; k < RS_RHO_COUNT; k++) {
        rs_form_cumulants found = rs_class_form_cumulants(&forms, rs_rho(k));
        double central[5] = {0};
        for (int cases = 0; cases < 1 << people; cases++) {
            double score[COLUMNS] = {0}, chance = 1, sum = 0;
            for (int c = 0, i = 0; c < CLASSES; c++) {
                for (int end = i + count[c]; i < end; i++) {
                    chance *= cases >> i & 1 ? share : 1 - share;
                    rs_add_multiple(score, (cases >> i & 1) - share, row + c * COLUMNS, COLUMNS);
                    sum += ((cases >> i & 1) - share) * total[c];
                }
            }
            double q = (1 - rs_rho(k)) * rs_dot(score, score, COLUMNS) + rs_rho(k) * sum * sum;
            for (int r = 1; r <= 4; r++) {
                central[r] += chance * pow(q - found.mean, r);
            }
        }
        assert_close(found.mean + central[1], found.mean, 1e-6);
        assert_close(found.variance, central[2], 1e-6);
        assert_close(found.fourth, central[4] - 3 * central[2] * central[2], 1e-6);
    }
    rs_arena_free(&arena);
}

/* The critical number of cases among the carriers lies where the binomial tail crosses the level.
 */
static void skewed_critical_value_is_the_binomial_one(void **state)
{
    (void)state;
    const double share = 0.02, level = 1e-6;
    rs_arena arena = {0};
    rs_null_law null;
    null_of_cases(&null, share, &arena);
    rs_skew_table table = {.null = &null, .log_level = log(level), .side = 1};
    for (int size = 10; size < 3000; size *= 3) {
        double stretch = 0, scale = 0, variance = size * share * (1 - share);
        assert_ok(rs_skew_lookup(&table, size, &stretch, &scale));
        double bound = size * share - rs_normal_quantile(level) * sqrt(stretch * variance);
        double tail = 1, chance = pow(1 - share, size);
        int cases = 0;
        for (; tail - chance > level; cases++) {
            tail -= chance;
            chance *= (size - cases) / (cases + 1.0) * share / (1 - share);
        }
        assert_close(bound, cases, 0.6 / cases);
    }
    rs_arena_free(&arena);
}

static void quantiles_invert_the_tails(void **state)
{
    (void)state;
    const double levels[] = {0.25, 1e-3, 1e-30};
    double covariance[] = {2, 0.5, -0.3, 0.5, 1, 0.1, -0.3, 0.1, 0.4}, q[RS_RHO_COUNT], log_p = 0;
    rs_mixture mixture = {3, (double[]){3, 0.5, -0.01}, (double[]){0.2, 4, 260}};
    rs_arena arena = {0};
    rs_quadratic *family = NULL;
    assert_ok(rs_quadratic_from_covariance(&family, covariance, 3, &arena));
    for (size_t a = 0; a < 3; a++) {
        assert_ok(rs_quadratic_quantiles(family, log(levels[a]), RS_RHO_COUNT, q));
        for (size_t k = 0; k < RS_RHO_COUNT; k++) {
            assert_ok(rs_quadratic_log_tail(family, k, q[k], &log_p));
            assert_close(exp(log_p), levels[a], 1e-4);
        }
        assert_ok(rs_mixture_bound(&mixture, log(levels[a]), q));
        assert_ok(rs_mixture_log_tail(&mixture, q[0], &log_p));
        assert_close(exp(log_p), levels[a], 0.01);
    }
    rs_arena_free(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(fourth_cumulant_is_that_of_every_outcome),
                                       cmocka_unit_test(skewed_critical_value_is_the_binomial_one),
                                       cmocka_unit_test(quantiles_invert_the_tails)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
