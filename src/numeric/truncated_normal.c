#include "numeric/truncated_normal.h"

#include <math.h>
#include <stdbool.h>

#include "numeric/tails.h"

/* From here on, a tail's moments come from Laplace's continued fraction, which does not cancel. */
static const double DEEP = 8;
enum { FRACTION_TERMS = 24 };

/* E x^2 / E x, for the excess x over z in the tail beyond it. */
static double second_ratio(double z)
{
    double ratio = 0;
    for (int k = FRACTION_TERMS; k >= 2; k--) {
        ratio = k / (z + ratio);
    }
    return ratio;
}

double rs_normal_hazard(double z, double tail)
{
    return z < DEEP ? exp(-0.5 * z * z) * (0.5 * M_2_SQRTPI * M_SQRT1_2) / tail
                    : z + 1 / (z + second_ratio(z));
}

static rs_truncated_normal upper_tail(double z)
{
    if (z == INFINITY) {
        return (rs_truncated_normal){.log_mass = -INFINITY};
    }
    double tail = 0.5 * erfc(z * M_SQRT1_2), mean = rs_normal_hazard(z, tail);
    double excess = mean - z, variance = 1 - mean * excess;
    if (z >= DEEP) {
        double ratio = second_ratio(z);
        excess = 1 / (z + ratio);
        variance = excess * (ratio - excess);
    }
    double third = mean * (excess * excess - variance);
    return (rs_truncated_normal){.log_mass = z < DEEP ? log(tail) : rs_normal_log_tail(z),
                                 .mean = mean,
                                 .variance = variance,
                                 .third = third,
                                 .fourth =
                                     mean * (excess * (3 * variance - excess * excess) - third)};
}

/* Adds a part's central moments, taken about the mean of the whole. */
static void add_part(rs_truncated_normal *whole, const rs_truncated_normal *part, double share)
{
    double shift = part->mean - whole->mean, square = shift * shift, v = part->variance;
    if (share > 0) {
        whole->variance += share * (v + square);
        whole->third += share * (part->third + shift * (3 * v + square));
        whole->fourth += share * (part->fourth + 3 * v * v + 4 * shift * part->third +
                                  square * (6 * v + square));
    }
}

rs_truncated_normal rs_truncated_normal_of(double low, double high)
{
    rs_truncated_normal lower = upper_tail(-low), upper = upper_tail(high);
    lower.mean = -lower.mean;
    lower.third = -lower.third;
    double gap = upper.log_mass - lower.log_mass, odds = exp(-fabs(gap)), large = 1 / (1 + odds);
    double above = gap > 0 ? large : odds * large, below = gap > 0 ? odds * large : large;
    rs_truncated_normal whole = {.log_mass = fmax(upper.log_mass, lower.log_mass) + log1p(odds),
                                 .upper_share = above,
                                 .mean = above * upper.mean + below * lower.mean};
    add_part(&whole, &lower, below);
    add_part(&whole, &upper, above);
    whole.fourth -= 3 * whole.variance * whole.variance;
    return whole;
}

void rs_truncated_normal_quantiles(const rs_truncated_normal *law, double *value, size_t count)
{
    double mass = exp(law->log_mass);
    for (size_t k = 0; k < count; k++) {
        bool upper = 1 - value[k] <= law->upper_share;
        double share = upper ? 1 - value[k] : value[k];
        double depth = share * mass > 1e-300
                           ? -rs_normal_quantile(share * mass)
                           : sqrt(rs_chisq_bound(log(2 * share) + law->log_mass, 1));
        value[k] = upper ? depth : -depth;
    }
}
