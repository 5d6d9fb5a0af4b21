#include "numeric/bernoulli_sum.h"

#include <math.h>

#include "numeric/tails.h"

enum { MOST_STEPS = 200 };

/* The normal term keeps at least this share of the variance. Ties then count half, whatever their
 * rounding, and the saddlepoint exists at the end of the range. */
static const double LEAST_NORMAL_SHARE = 1e-14;

/* Nearer the mean than this many standard deviations, the saddlepoint formula is 0/0. */
static const double CENTRE = 1e-3;

typedef struct {
    const rs_bernoulli_sum *sum;
    double sign, normal_variance;
} signed_sum;

/* The log of the tail of the terms from i on. */
static double enumerate(const signed_sum *terms, size_t i, double bound)
{
    if (i == terms->sum->count) {
        double z = bound / sqrt(terms->normal_variance);
        return z < -9 ? 0 : rs_normal_log_tail(z);
    }
    double a = terms->sign * terms->sum->coefficient[i], p = terms->sum->probability[i];
    double as_one = enumerate(terms, i + 1, bound - a * (1 - p));
    double as_zero = enumerate(terms, i + 1, bound + a * p);
    return as_one == as_zero ? as_one : rs_log_add(log(p) + as_one, log1p(-p) + as_zero);
}

/* K'(t) and K''(t), for the cumulant generating function K. */
static void derivatives(const signed_sum *terms, double t, double *slope, double *curvature)
{
    *slope = t * terms->normal_variance;
    *curvature = terms->normal_variance;
    for (size_t i = 0; i < terms->sum->count; i++) {
        double a = terms->sign * terms->sum->coefficient[i], p = terms->sum->probability[i];
        double shrink = exp(-fabs(a * t));
        double one = a * t > 0 ? p : p * shrink, zero = a * t > 0 ? (1 - p) * shrink : 1 - p;
        double inverse = one + zero > 0 ? 1 / (one + zero) : 0;
        *slope += inverse > 0 ? a * (one * inverse - p) : 0;
        *curvature += a * a * (one * inverse) * (zero * inverse);
    }
}

static double cumulant(const signed_sum *terms, double t)
{
    double total = 0.5 * t * t * terms->normal_variance;
    for (size_t i = 0; i < terms->sum->count; i++) {
        double x = t * terms->sign * terms->sum->coefficient[i], p = terms->sum->probability[i];
        total += (fabs(x) < 30 ? log1p(p * expm1(x)) : rs_log_add(log(p) + x, log1p(-p))) - p * x;
    }
    return total;
}

/* Solves K'(t) = bound > 0 by Newton's method inside a bracket. */
static rs_status find_saddlepoint(const signed_sum *terms, double bound, double variance, double *t,
                                  double *curvature)
{
    double low = 0, high = bound / terms->normal_variance, slope = 0, largest = 0;
    for (size_t i = 0; i < terms->sum->count; i++) {
        largest = fmax(largest, fabs(terms->sum->coefficient[i]));
    }
    *t = largest > 0 ? log1p(largest * bound / variance) / largest : high;
    for (int step = 0; step < MOST_STEPS; step++) {
        derivatives(terms, *t, &slope, curvature);
        double next = *t + (bound - slope) / *curvature;
        if (fabs(next - *t) < 1e-9 * *t || high - low < 1e-12 * *t) {
            return RS_OK;
        }
        *(slope < bound ? &low : &high) = *t;
        *t = next > low && next < fmin(high, 4 * *t) ? next : fmin(0.5 * (low + high), 4 * *t);
    }
    return rs_fail(RS_NUMERIC, "the saddlepoint was not found");
}

/* Barndorff-Nielsen's formula, for a positive bound. Near the end of the range it breaks down, and
 * could pass Chernoff's bound, which therefore caps it. */
static rs_status saddlepoint_tail(const signed_sum *terms, double bound, double variance,
                                  double *log_p)
{
    double t = 0, curvature = 0;
    RS_TRY(find_saddlepoint(terms, bound, variance, &t, &curvature));
    double exponent = t * bound - cumulant(terms, t);
    double w = sqrt(2 * exponent), v = t * sqrt(curvature);
    *log_p = fmin(rs_normal_log_tail(w + log(v / w) / w), -exponent);
    return exponent > 0 ? RS_OK : rs_fail(RS_NUMERIC, "the saddlepoint is not a number");
}

rs_status rs_bernoulli_sum_log_tail(const rs_bernoulli_sum *sum, double sign, double bound,
                                    double *log_p)
{
    double variance = fmax(sum->normal_variance, 0);
    for (size_t i = 0; i < sum->count; i++) {
        double a = sum->coefficient[i], p = sum->probability[i];
        variance += a * a * p * (1 - p);
    }
    if (!(variance > 0) || !isfinite(variance + bound)) {
        return rs_fail(RS_NUMERIC, "a score of %g has variance %g", bound, variance);
    }
    signed_sum terms = {sum, sign, fmax(sum->normal_variance, LEAST_NORMAL_SHARE * variance)};
    if (sum->count <= RS_MOST_ENUMERATED) {
        *log_p = fmin(enumerate(&terms, 0, bound), 0);
    } else if (fabs(bound) < CENTRE * sqrt(variance)) {
        *log_p = rs_normal_log_tail(bound / sqrt(variance));
    } else if (bound > 0) {
        return saddlepoint_tail(&terms, bound, variance, log_p);
    } else {
        terms.sign = -sign;
        RS_TRY(saddlepoint_tail(&terms, -bound, variance, log_p));
        *log_p = rs_log_complement(*log_p);
    }
    return RS_OK;
}
