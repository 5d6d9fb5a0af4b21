/* Standard tails, the mixture tail and the family of SKAT-O, against closed forms. */
#include "support/testing.h"

#include <gsl/gsl_cdf.h>

#include "base/memory.h"
#include "numeric/mixture.h"
#include "numeric/quadratic.h"
#include "numeric/tails.h"

static const double LEVELS[] = {-1e-9, -0.01, -0.6, -0.8, -3, -20, -200, -690.8, -5000};

/* A difference of logarithms is a relative error in the probability. */
#define assert_log_close(value, expected, tolerance)                                               \
    assert_that(fabs((value) - (expected)) <= (tolerance), "%s is %.17g, expected %.17g", #value,  \
                (double)(value), (double)(expected))

static double mixture_tail(size_t count, const double *weight, const double *df, double q)
{
    double log_p;
    assert_ok(rs_mixture_log_tail(&(rs_mixture){count, weight, df}, q, &log_p));
    return log_p;
}

static void standard_tails_match_known_values(void **state)
{
    (void)state;
    assert_close(rs_normal_log_tail(-3), log(gsl_cdf_ugaussian_Q(-3)), 1e-12);
    assert_close(rs_normal_log_tail(36), log(gsl_cdf_ugaussian_Q(36)), 1e-14);
    assert_close(rs_normal_log_tail(100), -5005.5242086942051, 1e-14);
    assert_close(rs_normal_quantile(0.975), 1.959963984540054, 1e-14);
    assert_close(rs_chisq_log_tail(1e5, 4), log(50001) - 5e4, 1e-14);
    assert_close(rs_log_add(-1000, -1000), M_LN2 - 1000, 1e-15);
    assert_true(rs_log_add(-INFINITY, -INFINITY) == -INFINITY);
    assert_true(isnan(rs_log_add(NAN, 0)) && isnan(rs_log_add(0, NAN)));
    assert_true(isnan(rs_chisq_log_tail(1, 0)) && isnan(rs_chisq_bound(0.1, 1)));
    assert_true(rs_chisq_log_tail(-1, 3) == 0 && rs_chisq_bound(0, 3) == 0);
}

static void one_term_is_a_chi_square(void **state)
{
    (void)state;
    const double dfs[] = {0.1, 0.7, 1, 2, 7.5, 300, 1e6}, weight = 3e-7, negative = -weight;
    for (size_t d = 0; d < RS_LENGTH(dfs); d++) {
        for (size_t i = 0; i < RS_LENGTH(LEVELS); i++) {
            double x = rs_chisq_bound(LEVELS[i], dfs[d]);
            assert_close(rs_chisq_log_tail(x, dfs[d]), LEVELS[i], 1e-9);
            if (LEVELS[i] > -600 && dfs[d] < 1000) {
                assert_log_close(log(gsl_cdf_chisq_Q(x, dfs[d])), LEVELS[i], 1e-9);
            }
            assert_log_close(mixture_tail(1, &weight, &dfs[d], weight * x), LEVELS[i], 1e-8);
            assert_log_close(mixture_tail(1, &negative, &dfs[d], negative * x),
                             rs_log_complement(LEVELS[i]), 1e-8);
        }
    }
}

/* With two degrees of freedom each and q >= 0, the tail is the sum over the positive weights w of
 * exp(-q/2w) times the product of w/(w - v) over the other weights v. */
static double exponentials_tail(size_t count, const double *weight, double sign, double q)
{
    double largest = 0, sum = 0;
    for (size_t i = 0; i < count; i++) {
        largest = fmax(largest, sign * weight[i]);
    }
    for (size_t i = 0; i < count; i++) {
        if (sign * weight[i] > 0) {
            double term = exp(0.5 * q * (1 / largest - sign / weight[i]));
            for (size_t j = 0; j < count; j++) {
                term *= j == i ? 1 : weight[i] / (weight[i] - weight[j]);
            }
            sum += term;
        }
    }
    return log(sum) - 0.5 * q / largest;
}

static void sums_of_exponentials_of_both_signs(void **state)
{
    (void)state;
    const double weights[][4] = {{1, 0.5, 0.2, 0.01},
                                 {1, -1, 0.3, -4},
                                 {1, 1e-9, -1e-5, -1e12},
                                 {1, -1e-30, 1e-60, 0},
                                 {1, -1e100, -3, -1e50}};
    const double df[] = {2, 2, 2, 2}, qs[] = {0, 1e-9, 0.3, 2, 9, 100, 1380, 1e5};
    for (size_t w = 0; w < RS_LENGTH(weights); w++) {
        double twice[8];
        memcpy(twice, weights[w], sizeof weights[w]);
        memcpy(twice + 4, weights[w], sizeof weights[w]);
        for (size_t i = 0; i < RS_LENGTH(qs); i++) {
            double expected = exponentials_tail(4, weights[w], 1, qs[i]);
            assert_log_close(mixture_tail(4, weights[w], df, qs[i]), expected, 1e-8);
            assert_log_close(mixture_tail(8, twice, NULL, qs[i]), expected, 1e-8);
        }
    }
    for (size_t i = 0; i < RS_LENGTH(qs); i++) {
        assert_log_close(mixture_tail(4, weights[1], df, -qs[i]),
                         rs_log_complement(exponentials_tail(4, weights[1], -1, qs[i])), 1e-8);
    }
}

/* With X on two degrees of freedom and Y on n, P(X - wY > q) is, for q = -s,
 * P(Y < s/w) + exp(s/2) (1 + w)^(-n/2) P(Y > (1 + w) s/w). */
static void many_degrees_of_freedom_act_as_a_shift(void **state)
{
    (void)state;
    const double n = 1e5, w = 1e-2, shifts[] = {1, 500, 900, 995, 1001, 1020};
    for (size_t i = 0; i < RS_LENGTH(shifts); i++) {
        double s = shifts[i];
        double expected =
            rs_log_add(rs_log_complement(rs_chisq_log_tail(s / w, n)),
                       0.5 * (s - n * log1p(w)) + rs_chisq_log_tail((1 + w) * s / w, n));
        assert_log_close(mixture_tail(2, (double[]){1, -w}, (double[]){2, n}, -s), expected, 1e-8);
    }
}

static void mixture_edges_and_bad_input(void **state)
{
    (void)state;
    double log_p, one = 1, minus = -1, zero = 0, missing = NAN;
    assert_true(mixture_tail(1, &one, NULL, 0) == 0);
    assert_true(mixture_tail(1, &one, NULL, 1e-300) == 0);
    assert_true(mixture_tail(1, &minus, NULL, 0) == -INFINITY);
    assert_true(mixture_tail(1, &zero, NULL, -1) == 0);
    assert_true(mixture_tail(0, NULL, NULL, 0) == -INFINITY);
    assert_close(mixture_tail(1, &one, NULL, 1e20), -5e19, 1e-9);
    assert_fails(rs_mixture_log_tail(&(rs_mixture){1, &missing, NULL}, 1, &log_p), RS_NUMERIC,
                 "weight");
    assert_fails(rs_mixture_log_tail(&(rs_mixture){1, &one, &zero}, 1, &log_p), RS_NUMERIC,
                 "degrees");
    assert_fails(rs_mixture_log_tail(&(rs_mixture){1, &one, NULL}, NAN, &log_p), RS_NUMERIC,
                 "not a number");
    /* This integrand decays too slowly for any contour. */
    rs_mixture slow = {2, (double[]){1, -1}, (double[]){1e-4, 2e-4}};
    assert_fails(rs_mixture_log_tail(&slow, 0, &log_p), RS_NUMERIC, "did not converge");
}

/* The matrix with 2 on the diagonal and 1 beside it has eigenvalues 2 + 2 cos(k pi/(m + 1)). */
static void a_giant_tridiagonal_matches_its_eigenvalues(void **state)
{
    (void)state;
    const size_t m = 15000;
    rs_arena arena = {0};
    double *diagonal, *beside, *values, log_p;
    assert_ok(RS_TAKE(&arena, diagonal, 3 * m));
    beside = diagonal + m;
    values = beside + m;
    for (size_t i = 0; i < m; i++) {
        diagonal[i] = 2;
        beside[i] = 1;
        values[i] = 2 + 2 * cos((double)(i + 1) * M_PI / (double)(m + 1));
    }
    rs_quadratic *family;
    assert_ok(rs_quadratic_from_tridiagonal(&family, diagonal, beside, m, &arena));
    for (int q = 29000; q < 50000; q += 5000) {
        assert_ok(rs_quadratic_log_tail(family, 0, q, &log_p));
        assert_log_close(log_p, mixture_tail(m, values, NULL, q), 1e-6);
    }
    assert_ok(rs_quadratic_log_minimum_tail(family, -30, &log_p));
    assert_true(log_p > -30 + M_LN2 - 0.01 && log_p < -30 + log(11));
    rs_arena_free(&arena);
}

static void results_do_not_depend_on_earlier_calls(void **state)
{
    (void)state;
    rs_arena arena = {0};
    rs_quadratic *family;
    double covariance[] = {4, 1, 0, 1, 2, -1, 0, -1, 3}, first[2], again[2];
    assert_ok(rs_quadratic_from_covariance(&family, covariance, 3, &arena));
    assert_ok(rs_quadratic_log_tail(family, 3, 20, &first[0]));
    assert_ok(rs_quadratic_log_minimum_tail(family, -4, &first[1]));
    for (size_t i = 0; i < RS_LENGTH(LEVELS); i++) {
        assert_ok(rs_quadratic_log_minimum_tail(family, LEVELS[i], &again[1]));
        assert_ok(rs_quadratic_log_tail(family, 3, -LEVELS[i], &again[0]));
        assert_ok(rs_quadratic_log_minimum_tail(family, -4, &again[1]));
        assert_ok(rs_quadratic_log_tail(family, 3, 20, &again[0]));
        assert_true(first[0] == again[0] && first[1] == again[1]);
    }
    rs_arena_free(&arena);
}

static void only_rounding_may_make_a_covariance_indefinite(void **state)
{
    (void)state;
    rs_arena arena = {0};
    rs_quadratic *family;
    double log_p, rounded[] = {1, 0, 0, 0, 1, 0, 0, 0, -1e-12}, indefinite[] = {1, 2, 2, 1};
    assert_ok(rs_quadratic_from_covariance(&family, rounded, 3, &arena));
    assert_ok(rs_quadratic_log_tail(family, 0, 1000, &log_p));
    assert_log_close(log_p, -500, 1e-7);
    assert_fails(rs_quadratic_log_tail(family, 0, NAN, &log_p), RS_NUMERIC, "statistic");
    assert_fails(rs_quadratic_log_minimum_tail(family, NAN, &log_p), RS_NUMERIC, "smallest");
    assert_fails(rs_quadratic_from_covariance(&family, indefinite, 2, &arena), RS_NUMERIC,
                 "semi-definite");
    assert_fails(rs_quadratic_from_covariance(&family, (double[4]){0}, 2, &arena), RS_NUMERIC,
                 "sum to");
    assert_fails(rs_quadratic_from_covariance(&family, (double[]){1, NAN, NAN, 1}, 2, &arena),
                 RS_NUMERIC, "sum to");
    rs_arena_free(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(standard_tails_match_known_values),
        cmocka_unit_test(one_term_is_a_chi_square),
        cmocka_unit_test(sums_of_exponentials_of_both_signs),
        cmocka_unit_test(many_degrees_of_freedom_act_as_a_shift),
        cmocka_unit_test(mixture_edges_and_bad_input),
        cmocka_unit_test(a_giant_tridiagonal_matches_its_eigenvalues),
        cmocka_unit_test(results_do_not_depend_on_earlier_calls),
        cmocka_unit_test(only_rounding_may_make_a_covariance_indefinite),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
