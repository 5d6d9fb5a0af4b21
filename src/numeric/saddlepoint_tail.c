#include "numeric/saddlepoint_tail.h"

#include <math.h>

#include "numeric/tails.h"

enum { MOST_STEPS = 200 };

static const double LEAST_NORMAL_SHARE = 1e-14;

/* Nearer the mean than this many standard deviations, the saddlepoint formula is 0/0. */
static const double CENTRE = 1e-3;

double rs_smoothing_variance(const rs_generating_function *sum)
{
    return fmax(sum->normal_variance, LEAST_NORMAL_SHARE * sum->variance);
}

/* Solves K'(t) = bound > 0 by Newton's method inside a bracket. */
static rs_status find_saddlepoint(const rs_generating_function *sum, double sign, double bound,
                                  double *t, double *curvature)
{
    double normal = rs_smoothing_variance(sum), variance = sum->variance + normal;
    double low = 0, high = bound / normal, slope = 0;
    *t = sum->largest > 0 ? log1p(sum->largest * bound / variance) / sum->largest : high;
    for (int step = 0; step < MOST_STEPS; step++) {
        sum->derivatives(sum->terms, sign * *t, &slope, curvature);
        slope = sign * slope + *t * normal;
        *curvature += normal;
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
static rs_status far_tail(const rs_generating_function *sum, double sign, double bound,
                          double *log_p)
{
    double t = 0, curvature = 0;
    RS_TRY(find_saddlepoint(sum, sign, bound, &t, &curvature));
    double exponent =
        t * (bound - 0.5 * t * rs_smoothing_variance(sum)) - sum->cumulant(sum->terms, sign * t);
    double w = sqrt(2 * exponent), v = t * sqrt(curvature);
    *log_p = fmin(rs_normal_log_tail(w + log(v / w) / w), -exponent);
    return exponent > 0 ? RS_OK : rs_fail(RS_NUMERIC, "the saddlepoint is not a number");
}

rs_status rs_saddlepoint_log_tail(const rs_generating_function *sum, double sign, double bound,
                                  double *log_p)
{
    double variance = sum->variance + rs_smoothing_variance(sum);
    if (!(variance > 0) || !isfinite(variance + bound)) {
        return rs_fail(RS_NUMERIC, "a score of %g has variance %g", bound, variance);
    }
    if (fabs(bound) < CENTRE * sqrt(variance)) {
        *log_p = rs_normal_log_tail(bound / sqrt(variance));
        return RS_OK;
    }
    if (bound > 0) {
        return far_tail(sum, sign, bound, log_p);
    }
    RS_TRY(far_tail(sum, -sign, -bound, log_p));
    *log_p = rs_log_complement(*log_p);
    return RS_OK;
}
