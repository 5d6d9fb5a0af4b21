#include "numeric/bernoulli_sum.h"

#include <math.h>
#include <stdbool.h>

#include "numeric/saddlepoint_tail.h"
#include "numeric/tails.h"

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

static void derivatives(const void *terms, double t, double *slope, double *curvature)
{
    const rs_bernoulli_sum *sum = terms;
    *slope = *curvature = 0;
    for (size_t i = 0; i < sum->count; i++) {
        double a = sum->coefficient[i], p = sum->probability[i];
        double shrink = exp(-fabs(a * t));
        double one = a * t > 0 ? p : p * shrink, zero = a * t > 0 ? (1 - p) * shrink : 1 - p;
        double inverse = one + zero > 0 ? 1 / (one + zero) : 0;
        *slope += inverse > 0 ? a * (one * inverse - p) : 0;
        *curvature += a * a * (one * inverse) * (zero * inverse);
    }
}

static double cumulant(const void *terms, double t)
{
    const rs_bernoulli_sum *sum = terms;
    double total = 0;
    for (size_t i = 0; i < sum->count; i++) {
        double x = t * sum->coefficient[i], p = sum->probability[i];
        total += (fabs(x) < 30 ? log1p(p * expm1(x)) : rs_log_add(log(p) + x, log1p(-p))) - p * x;
    }
    return total;
}

rs_status rs_bernoulli_sum_log_tail(const rs_bernoulli_sum *sum, double sign, double bound,
                                    double *log_p)
{
    rs_generating_function function = {.terms = sum,
                                       .cumulant = cumulant,
                                       .derivatives = derivatives,
                                       .normal_variance = sum->normal_variance};
    for (size_t i = 0; i < sum->count; i++) {
        double a = sum->coefficient[i], p = sum->probability[i];
        function.variance += a * a * p * (1 - p);
        function.largest = fmax(function.largest, fabs(a));
    }
    signed_sum terms = {sum, sign, rs_smoothing_variance(&function)};
    bool sound =
        terms.normal_variance > 0 && isfinite(function.variance + sum->normal_variance + bound);
    if (sum->count > RS_MOST_ENUMERATED || !sound) {
        return rs_saddlepoint_log_tail(&function, sign, bound, log_p);
    }
    *log_p = fmin(enumerate(&terms, 0, bound), 0);
    return RS_OK;
}
