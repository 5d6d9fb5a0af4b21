/* The probit of the power is nearly straight in the log of the sample size, so the search is the
 * secant method on those scales, inside a bracket. A few regions find the neighbourhood. */
#include <math.h>

#include "base/limits.h"
#include "base/memory.h"
#include "numeric/tails.h"
#include "run/power/curve.h"

enum { FEW_REGIONS = 40, FIRST_SAMPLES = 4000, SECANT_STEPS = 8 };
static const double POWER_SLACK = 0.002, SIZE_SLACK = 1.01, LONGEST_STEP = 8, SLOPE_STEP = 1.25;

typedef struct {
    rs_power_curve *curve;
    double wanted;
    size_t limit;
    rs_power_point point; /* at `n` */
    size_t n;
    double slope; /* on those scales */
} search;

static double probit(double power)
{
    return rs_normal_quantile(fmin(fmax(power, 1e-6), 1 - 1e-6));
}

/* Moves from `n` to the answer. */
static rs_status solve(search *s, size_t regions)
{
    size_t low = s->curve->plan->least_samples - 1, high = RS_MAX_SAMPLES + 1, last = 0;
    double aim = probit(s->wanted + fmin(POWER_SLACK, 1 - s->wanted) / 2), last_probit = 0;
    rs_power_point point = s->point;
    for (size_t step = 0, n = RS_MAX(s->n, low + 1);; step++) {
        RS_TRY(rs_power_curve_at(s->curve, n, s->limit, regions, &point, 1));
        bool enough = point.power >= s->wanted;
        *(enough ? &high : &low) = n;
        if (enough || high > RS_MAX_SAMPLES) {
            s->point = point;
            s->n = n;
        }
        if ((enough && point.power <= s->wanted + POWER_SLACK) || high == low + 1 ||
            (high <= RS_MAX_SAMPLES && (double)high <= SIZE_SLACK * (double)low)) {
            return RS_OK;
        }
        double here = probit(point.power), size = (double)n;
        double slope = step > 0 ? (here - last_probit) / log(size / (double)last) : s->slope;
        s->slope = slope > 0 ? slope : s->slope / 2;
        double factor = fmin(fmax(exp((aim - here) / s->slope), 1 / LONGEST_STEP), LONGEST_STEP);
        double next = fmin(enough ? floor(size * factor) : ceil(size * factor), RS_MAX_SAMPLES);
        if (next <= (double)low || next >= (double)high || step >= SECANT_STEPS) {
            next = fmax(floor(sqrt((double)low * (double)high)), (double)low + 1);
        }
        last = n;
        last_probit = here;
        n = (size_t)next;
    }
}

/* The error of the power over its slope. */
static rs_status find_error(const search *s, double *samples_se)
{
    double n = (double)s->n, other = floor(n / SLOPE_STEP);
    if (other < (double)s->curve->plan->least_samples) {
        other = floor(n * SLOPE_STEP);
    }
    rs_power_point point = s->point;
    RS_TRY(rs_power_curve_at(s->curve, (size_t)other, s->limit, s->curve->count, &point, 1));
    double z = probit(s->point.power), slope = (probit(point.power) - z) / log(other / n);
    double density = exp(-0.5 * z * z) / sqrt(2 * M_PI);
    *samples_se = slope > 0 ? n * s->point.se / (density * slope) : NAN;
    return RS_OK;
}

rs_status rs_power_curve_reach(rs_power_curve *curve, double wanted, size_t limit,
                               rs_power_point *point, size_t *n, double *samples_se)
{
    search s = {curve, wanted, limit, *point, FIRST_SAMPLES, 1};
    RS_TRY(curve->count > FEW_REGIONS ? solve(&s, FEW_REGIONS) : RS_OK);
    s.slope = 1;
    RS_TRY(solve(&s, curve->count));
    *point = s.point;
    *n = s.n;
    *samples_se = NAN;
    return s.point.power >= wanted ? find_error(&s, samples_se) : RS_OK;
}
