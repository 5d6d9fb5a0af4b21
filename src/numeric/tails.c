#include "numeric/tails.h"

#include <float.h>
#include <math.h>

#include <gsl/gsl_cdf.h>

static const double LOG_ROOT_TWO_PI = 0.91893853320467274178;

enum { MAX_TERMS = 10000000, MAX_NEWTON_STEPS = 200 };

double rs_normal_log_tail(double z)
{
    if (z < 0) {
        return log1p(-0.5 * erfc(-z * M_SQRT1_2));
    }
    if (z < 35) {
        return log(0.5 * erfc(z * M_SQRT1_2));
    }
    /* erfc is about to underflow, and the asymptotic series of the Mills ratio is exact here. */
    double series = 1;
    for (int k = 15; k > 0; k -= 2) {
        series = 1 - k * series / (z * z);
    }
    return -0.5 * z * z - LOG_ROOT_TWO_PI + log(series / z);
}

/* Where the tail is about to underflow, it is the density over its logarithmic slope. */
double rs_student_log_tail(double t, double df)
{
    if (isinf(df)) {
        return rs_normal_log_tail(t);
    }
    double far = lgamma((df + 1) / 2) - lgamma(df / 2) - log(df * M_PI) / 2 -
                 (df - 1) / 2 * log1p(t * t / df) - log(t);
    return far < -600 ? far : log(gsl_cdf_tdist_Q(t, df));
}

/* GSL's incomplete gamma functions can call its error handler. This function cannot. */
double rs_normal_quantile(double p)
{
    return gsl_cdf_ugaussian_Pinv(p);
}

double rs_log_add(double a, double b)
{
    double high = a > b ? a : b;
    double low = a > b ? b : a;
    return isinf(high) && !isnan(low) ? high : high + log1p(exp(low - high));
}

double rs_log_complement(double log_p)
{
    return log_p > -M_LN2 ? log(-expm1(log_p)) : log1p(-exp(log_p));
}

/* log(x^a e^-x / Gamma(a)), which is x times the gamma density. */
static double log_gamma_kernel(double a, double x)
{
    if (a < 100 || x < 0.5 * a) {
        int sign;
        return a * log(x) - x - lgamma_r(a, &sign);
    }
    /* Stirling's series, with the large terms cancelled beforehand. */
    double excess = (x - a) / a;
    double stirling = (1.0 / 12 - (1.0 / 360 - 1.0 / (1260 * a * a)) / (a * a)) / a;
    return a * (log1p(excess) - excess) + 0.5 * log(a) - LOG_ROOT_TWO_PI - stirling;
}

/* The lower tail of the gamma distribution by its power series, for x < a + 1. */
static double gamma_log_lower(double a, double x)
{
    double term = 1, sum = 1;
    for (int n = 1; n < MAX_TERMS; n++) {
        term *= x / (a + n);
        sum += term;
        if (term < 0.1 * DBL_EPSILON * sum) {
            return fmin(0, log_gamma_kernel(a, x) + log(sum / a));
        }
    }
    return NAN;
}

/* The upper tail by Legendre's continued fraction and Lentz's method, for x >= a + 1. */
static double gamma_log_upper(double a, double x)
{
    double fraction = x + 1 - a, numerators = fraction, denominators = INFINITY;
    for (int n = 1; n < MAX_TERMS; n++) {
        double above = n * (a - n), beside = x + 2 * n + 1 - a;
        numerators = beside + above / numerators;
        denominators = beside + above / denominators;
        fraction *= numerators / denominators;
        if (fabs(numerators / denominators - 1) <= DBL_EPSILON) {
            return log_gamma_kernel(a, x) - log(fraction);
        }
    }
    return NAN;
}

double rs_chisq_log_tail(double x, double df)
{
    if (isnan(x) || !(df > 0) || isinf(df)) {
        return NAN;
    }
    if (x <= 0 || isinf(x)) {
        return x <= 0 ? 0 : -INFINITY;
    }
    if (df == 1) {
        return x < 1 ? log1p(-erf(sqrt(0.5 * x))) : M_LN2 + rs_normal_log_tail(sqrt(x));
    }
    return x < df + 2 ? rs_log_complement(gamma_log_lower(0.5 * df, 0.5 * x))
                      : gamma_log_upper(0.5 * df, 0.5 * x);
}

/* Newton's method in log x on the log of the smaller tail. Both are concave in log x, so from a
 * start that lies further out in that tail the steps never overshoot. */
double rs_chisq_bound(double log_p, double df)
{
    if (!(log_p <= 0) || !(df > 0) || isinf(df)) {
        return NAN;
    }
    if (log_p == 0 || isinf(log_p)) {
        return log_p == 0 ? 0 : INFINITY;
    }
    int sign;
    double a = 0.5 * df;
    double side = log_p < -M_LN2 ? 1 : -1;
    double target = side > 0 ? log_p : rs_log_complement(log_p);
    double x = side > 0
                   ? a + sqrt(-2 * a * target) - target /* Laurent and Massart's bounds */
                   : fmax(a - sqrt(-2 * a * target), exp((target + lgamma_r(a + 1, &sign)) / a));
    for (int i = 0; i < MAX_NEWTON_STEPS && x > DBL_MIN; i++) {
        double tail = side < 0 && x < a + 1 ? gamma_log_lower(a, x) : rs_chisq_log_tail(2 * x, df);
        tail = side < 0 && x >= a + 1 ? rs_log_complement(tail) : tail;
        /* Far out the two logarithms agree in all their digits, and the hazard is 1. */
        double slope = tail < -1e10 ? x - a : exp(log_gamma_kernel(a, x) - tail);
        double step = side * (tail - target) / slope;
        x *= exp(step);
        if (fabs(step) < 1e-11) {
            break;
        }
    }
    return 2 * x;
}
