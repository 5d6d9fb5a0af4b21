/* Elementary functions without branches or tables, for loops that the compiler vectorises. They
 * use only operations that IEEE 754 rounds exactly, so every vector width gives the same bits. */
#ifndef RS_NUMERIC_LANES_H
#define RS_NUMERIC_LANES_H

#include <math.h>
#include <stdint.h>
#include <string.h>

#include "base/error.h"

enum { RS_LANES = 16 };

/* Compiles a static function once for each vector width. The loader picks one. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(RS_PORTABLE)
#define RS_VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define RS_VECTORISED
#endif

/* Under a sanitiser the loops stay scalar, which is no cause for a warning. */
#ifdef __clang__
#pragma clang diagnostic ignored "-Wpass-failed"
#endif

#define RS_EACH_LANE(j) _Pragma("omp simd") for (int j = 0; j < RS_LANES; j++) /* NOLINT */

/* Adding this leaves the nearest integer in the low bits of the sum. */
#define RS_ROUNDER 0x1.8p52

RS_INLINE uint64_t rs_lane_bits(double x)
{
    union {
        double real;
        uint64_t bits;
    } both = {.real = x};
    return both.bits;
}

RS_INLINE double rs_lane_real(uint64_t bits)
{
    union {
        uint64_t bits;
        double real;
    } both = {.bits = bits};
    return both.real;
}

/* All ones when the sign bit is set, else 0. */
RS_INLINE uint64_t rs_lane_negative(double x)
{
    return 0 - (rs_lane_bits(x) >> 63);
}

/* floor(log2 x) for a positive x, and 2 to the minus that. */
RS_INLINE double rs_lane_exponent(double x)
{
    return rs_lane_real(rs_lane_bits(RS_ROUNDER) + (rs_lane_bits(x) >> 52)) - (RS_ROUNDER + 1023);
}

RS_INLINE double rs_lane_unscale(double x)
{
    return rs_lane_real((2046 - (rs_lane_bits(x) >> 52)) << 52);
}

/* 0 below -700, and NaN above 700. */
RS_INLINE double rs_lane_exp(double x)
{
    double rounded = x * M_LOG2E + RS_ROUNDER;
    double r = x - (rounded - RS_ROUNDER) * M_LN2, r2 = r * r, r4 = r2 * r2;
    double low = (1 + r) + r2 * (1.0 / 2 + r * (1.0 / 6));
    double middle = (1.0 / 24 + r * (1.0 / 120)) + r2 * (1.0 / 720 + r * (1.0 / 5040));
    double high = (1.0 / 40320 + r * (1.0 / 362880)) + r2 * (1.0 / 3628800 + r * (1.0 / 39916800));
    double series = low + r4 * (middle + r4 * (high + r4 * (1.0 / 479001600)));
    uint64_t bits = rs_lane_bits(series) + (rs_lane_bits(rounded) << 52);
    uint64_t valid = rs_lane_bits(rs_lane_real(bits & ~rs_lane_negative(x + 700)) + 0 * x);
    return rs_lane_real(valid | rs_lane_negative(700 - x));
}

/* For a positive x: 2 atanh((f - 1)/(f + 1)) of the fraction f in [1/sqrt 2, sqrt 2). */
RS_INLINE double rs_lane_log(double x)
{
    double f = x * rs_lane_unscale(x * M_SQRT2);
    double r = (f - 1) / (f + 1), r2 = r * r, r4 = r2 * r2, r8 = r4 * r4;
    double low = (1 + r2 * (1.0 / 3)) + r4 * (1.0 / 5 + r2 * (1.0 / 7));
    double middle = (1.0 / 9 + r2 * (1.0 / 11)) + r4 * (1.0 / 13 + r2 * (1.0 / 15));
    double series = low + r8 * (middle + r8 * (1.0 / 17 + r2 * (1.0 / 19)));
    return 2 * r * series + M_LN2 * rs_lane_exponent(x * M_SQRT2);
}

/* atan(y/x) for x >= 0, with x and y of moderate size: the series at an eighth of the angle. */
RS_INLINE double rs_lane_atan(double y, double x)
{
    x += sqrt(x * x + y * y);
    x += sqrt(x * x + y * y);
    x += sqrt(x * x + y * y);
    double r = y / x, r2 = r * r, r4 = r2 * r2, r8 = r4 * r4;
    double low = (1 - r2 * (1.0 / 3)) + r4 * (1.0 / 5 - r2 * (1.0 / 7));
    double middle = (1.0 / 9 - r2 * (1.0 / 11)) + r4 * (1.0 / 13 - r2 * (1.0 / 15));
    return 8 * r * (low + r8 * (middle + r8 * (1.0 / 17 - r2 * (1.0 / 19) + r4 * (1.0 / 21))));
}

typedef struct {
    double re, im;
} rs_lane_complex;

/* exp(re + i im). The angle is reduced to [-pi, pi], and the series are taken at a quarter of it.
 */
RS_INLINE rs_lane_complex rs_lane_cexp(double re, double im)
{
    double turns = (im * (0.5 * M_1_PI) + RS_ROUNDER) - RS_ROUNDER;
    double r = 0.25 * im - turns * M_PI_2, r2 = r * r, r4 = r2 * r2, r8 = r4 * r4;
    double sine = r * ((1 - r2 * (1.0 / 6)) + r4 * (1.0 / 120 - r2 * (1.0 / 5040)) +
                       r8 * ((1.0 / 362880 - r2 * (1.0 / 39916800)) +
                             r4 * (1.0 / 6227020800 - r2 * (1.0 / 1307674368000))));
    double cosine = (1 - r2 * (1.0 / 2)) + r4 * (1.0 / 24 - r2 * (1.0 / 720)) +
                    r8 * ((1.0 / 40320 - r2 * (1.0 / 3628800)) +
                          r4 * (1.0 / 479001600 - r2 * (1.0 / 87178291200)));
    double half_sine = 2 * sine * cosine, half_cosine = 1 - 2 * sine * sine;
    double modulus = rs_lane_exp(re);
    return (rs_lane_complex){modulus * (1 - 2 * half_sine * half_sine),
                             modulus * (2 * half_sine * half_cosine)};
}

/* 1 when a product whose imaginary part was `before` has crossed the real axis, else 0. */
RS_INLINE uint64_t rs_lane_crossed(double before, double after)
{
    return (rs_lane_bits(before) ^ rs_lane_bits(after)) >> 63;
}

/* The logarithm of a number of moderate size, on the branch where its argument lies between
 * `half_turns` pi and the next multiple. Counting crossings of the real axis gives that branch. */
RS_INLINE rs_lane_complex rs_lane_clog(double re, double im, uint64_t half_turns)
{
    double turns = rs_lane_real(rs_lane_bits(RS_ROUNDER) + half_turns) - RS_ROUNDER;
    double angle = rs_lane_atan(re * copysign(1, im), fabs(im));
    return (rs_lane_complex){0.5 * rs_lane_log(re * re + im * im), (turns + 0.5) * M_PI - angle};
}

#endif
