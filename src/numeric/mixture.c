#include "numeric/mixture.h"

#include "base/memory.h"
#include "numeric/contour.h"

/* K(t) = -1/2 sum of df log(1 - 2 t weight/unit), where the largest weight is the unit. */
typedef struct {
    const rs_mixture *mixture;
    double unit;
} scaled_mixture;

static double term_df(const rs_mixture *mixture, size_t i)
{
    return mixture->df == NULL ? 1 : mixture->df[i];
}

static bool mixture_at(const void *data, double c, rs_cgf_series *series)
{
    const scaled_mixture *scaled = data;
    const rs_mixture *mixture = scaled->mixture;
    *series = (rs_cgf_series){0};
    double product = 1;
    for (size_t i = 0; i < mixture->count; i++) {
        double x = 2 * c * (mixture->weight[i] / scaled->unit), half_df = 0.5 * term_df(mixture, i);
        if (!(x < 1)) {
            return false;
        }
        if (half_df == 0.5 && x > -1e100 && product > 1e-100 && product < 1e100) {
            product *= 1 - x;
        } else {
            series->central[0] -= half_df * log1p(-x) + 0.5 * log(product);
            product = 1;
        }
        double tilted = x / (1 - x);
        series->central[1] += half_df * tilted;
        series->central[2] += half_df / 2 * tilted * tilted;
        series->central[3] += half_df / 3 * tilted * tilted * tilted;
    }
    series->central[0] -= 0.5 * log(product);
    return true;
}

/* Subtracts half_df log(1 - 2 t weight). */
RS_INLINE void add_term(const rs_lanes *t, double weight, double half_df, rs_lanes *central)
{
    RS_EACH_LANE(j)
    {
        double re = 1 - 2 * weight * t->re[j], im = -2 * weight * t->im[j];
        double size = fabs(re) + fabs(im), scale = rs_lane_unscale(size * M_SQRT2);
        /* The angle is taken from the real axis, to keep the digits of a small one. */
        double angle = rs_lane_atan(im * scale, fabs(re) * scale);
        double behind = rs_lane_real(rs_lane_negative(re) & rs_lane_bits(1));
        double square = (re * scale) * (re * scale) + (im * scale) * (im * scale);
        central->re[j] -=
            half_df * (0.5 * rs_lane_log(square) + M_LN2 * rs_lane_exponent(size * M_SQRT2));
        central->im[j] -= half_df * (angle + behind * (copysign(M_PI, im) - 2 * angle));
    }
}

/* Terms with one degree of freedom are multiplied, and share a logarithm. Each turns the product
 * by less than pi: clockwise for a positive weight, and the other way for a negative one. */
RS_VECTORISED static void sum_terms(const scaled_mixture *scaled, const rs_lanes *restrict t,
                                    rs_lanes *restrict central)
{
    const rs_mixture *mixture = scaled->mixture;
    rs_lanes product;
    double exponent[RS_LANES] = {0};
    uint64_t half_turns[RS_LANES] = {0};
    RS_EACH_LANE(j)
    {
        product.re[j] = 1;
        product.im[j] = central->re[j] = central->im[j] = 0;
    }
    for (size_t i = 0; i < mixture->count; i++) {
        double weight = mixture->weight[i] / scaled->unit;
        if (term_df(mixture, i) != 1) {
            add_term(t, weight, 0.5 * mixture->df[i], central);
            continue;
        }
        uint64_t direction = weight > 0 ? UINT64_MAX : 1;
        RS_EACH_LANE(j)
        {
            double factor_re = 1 - 2 * weight * t->re[j], factor_im = -2 * weight * t->im[j];
            double re = product.re[j] * factor_re - product.im[j] * factor_im;
            double im = product.re[j] * factor_im + product.im[j] * factor_re;
            double size = fabs(re) + fabs(im);
            half_turns[j] += direction & (0 - rs_lane_crossed(product.im[j], im));
            exponent[j] += rs_lane_exponent(size);
            product.re[j] = re * rs_lane_unscale(size);
            product.im[j] = im * rs_lane_unscale(size);
        }
    }
    RS_EACH_LANE(j)
    {
        rs_lane_complex log_product = rs_lane_clog(product.re[j], product.im[j], half_turns[j]);
        central->re[j] -= 0.5 * (log_product.re + M_LN2 * exponent[j]);
        central->im[j] -= 0.5 * log_product.im;
    }
}

static void mixture_along(const void *data, const rs_lanes *t, rs_lanes *central, rs_lanes *shifted)
{
    (void)shifted;
    sum_terms(data, t, central);
}

static rs_status weight_range(const rs_mixture *mixture, double *lowest, double *highest)
{
    *lowest = *highest = 0;
    for (size_t i = 0; i < mixture->count; i++) {
        double weight = mixture->weight[i], df = term_df(mixture, i);
        if (!isfinite(weight) || !isfinite(df) || df <= 0) {
            return rs_fail(RS_NUMERIC,
                           "a chi-square mixture has weight %g on %g degrees of freedom", weight,
                           df);
        }
        *lowest = RS_MIN(*lowest, weight);
        *highest = RS_MAX(*highest, weight);
    }
    return RS_OK;
}

rs_status rs_mixture_log_tail(const rs_mixture *mixture, double q, double *log_p)
{
    double lowest, highest;
    *log_p = NAN;
    RS_TRY(weight_range(mixture, &lowest, &highest));
    if (isnan(q)) {
        return rs_fail(RS_NUMERIC, "the statistic of a chi-square mixture is not a number");
    }
    scaled_mixture scaled = {mixture, RS_MAX(highest, fabs(lowest))};
    if ((highest == 0 && q >= 0) || q / scaled.unit == INFINITY) {
        *log_p = -INFINITY;
        return RS_OK;
    }
    if ((lowest == 0 && q <= 0) || q / scaled.unit == -INFINITY) {
        *log_p = 0;
        return RS_OK;
    }
    rs_cgf cgf = {.data = &scaled, .at = mixture_at, .along = mixture_along, .tolerance = 1e-7};
    cgf.pole[0] = 0.5 * scaled.unit / fabs(lowest);
    cgf.pole[1] = 0.5 * scaled.unit / highest;
    for (size_t i = 0; i < mixture->count; i++) {
        double weight = mixture->weight[i] / scaled.unit;
        cgf.mean[0] += term_df(mixture, i) * weight;
        cgf.variance[0] += 2 * term_df(mixture, i) * weight * weight;
    }
    rs_contour contour;
    rs_tail tail;
    rs_contour_init(&contour, &cgf);
    RS_TRY(rs_contour_tail(&contour, q / scaled.unit, 0, -INFINITY, &tail));
    *log_p = tail.log_p;
    return RS_OK;
}
