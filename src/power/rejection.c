/* With z the standardised burden, S = mean + slope z + e, where e is uncorrelated with z. Every
 * test rejects when S'S passes a bound that depends on z alone, so the power is one integral over
 * z. */
#include "power/rejection.h"

#include <math.h>

#include "numeric/approximations.h"
#include "numeric/linear.h"

enum { BURDEN = RS_RHO_COUNT - 1, STRIPS = 40 };
static const double REACH = 4.5;

void rs_rejection_open(rs_rejection *rejection, const rs_census *census, double signal,
                       rs_arena *arena)
{
    *rejection = (rs_rejection){.census = census, .signal = signal, .arena = arena};
    double variance = 0, third = 0;
    for (size_t c = 0; c < census->n_classes; c++) {
        const rs_residual *residual = &census->class[c]->residual;
        double total = census->total[c], sum = census->count[c] * total;
        rejection->mean += signal * sum * residual->mean;
        variance += sum * total * residual->variance;
        third += sum * total * total * residual->third;
    }
    rejection->sd = sqrt(variance);
    rejection->skew = rs_skewness(variance, third);
}

/* Adds the polynomial (a + bz)'(c + dz). */
static void add_product(double *polynomial, double factor, const double *a, const double *b,
                        const double *c, const double *d, size_t m)
{
    polynomial[0] += factor * rs_dot(a, c, m);
    polynomial[1] += factor * (rs_dot(a, d, m) + rs_dot(b, c, m));
    polynomial[2] += factor * rs_dot(b, d, m);
}

/* The cumulants for a normal e. */
static rs_status add_normal_terms(rs_rejection *rejection, const rs_census *left,
                                  const double *variance, const double *mean, const double *slope)
{
    size_t m = left->m;
    double *covariance = NULL, *square = NULL, *image = NULL, (*cumulant)[3] = rejection->squares;
    RS_TRY(rs_census_covariance(left, variance, &covariance, rejection->arena));
    RS_TRY(RS_TAKE(rejection->arena, square, m * m));
    RS_TRY(RS_TAKE(rejection->arena, image, 2 * m));
    rs_cross_matrices(covariance, m, covariance, m, m, square);
    rs_cross(covariance, m, m, mean, image);
    rs_cross(covariance, m, m, slope, image + m);
    for (size_t j = 0; j < m; j++) {
        cumulant[0][0] += covariance[j * m + j];
        cumulant[1][0] += 2 * square[j * m + j];
    }
    cumulant[2][0] += 8 * rs_dot(square, covariance, m * m);
    add_product(cumulant[0], 1, mean, slope, mean, slope, m);
    add_product(cumulant[1], 4, mean, slope, image, image + m, m);
    add_product(cumulant[2], 24, image, image + m, image, image + m, m);
    return RS_OK;
}

/* What the third and fourth cumulants of the residuals add, to the first order. */
static void add_other_terms(rs_rejection *rejection, const rs_census *left, const double *mean,
                            const double *slope)
{
    double(*cumulant)[3] = rejection->squares;
    for (size_t c = 0; c < left->n_classes; c++) {
        const double *row = left->row + c * left->m;
        double third = left->count[c] * left->class[c]->residual.third;
        double fourth = left->count[c] * left->class[c]->residual.fourth;
        double a = rs_dot(row, mean, left->m), b = rs_dot(row, slope, left->m);
        double size = rs_dot(row, row, left->m);
        double with_z = rejection->sd > 0 ? left->total[c] / rejection->sd : 0;
        cumulant[0][1] += third * size * with_z;
        cumulant[1][0] += size * (4 * third * a + fourth * size);
        cumulant[1][1] += 4 * third * (size * b + a * a * with_z);
        cumulant[2][0] += a * a * (8 * third * a + 24 * fourth * size);
    }
}

static rs_status find_squares(rs_rejection *rejection)
{
    const rs_census *census = rejection->census;
    rs_census left = *census; /* with the rows of e */
    size_t m = census->m;
    double *mean = NULL, *slope = NULL, *variance = NULL;
    double unit = rejection->sd > 0 ? 1 / rejection->sd : 0;
    RS_TRY(RS_TAKE_ZEROS(rejection->arena, mean, m));
    RS_TRY(RS_TAKE_ZEROS(rejection->arena, slope, m));
    RS_TRY(RS_TAKE(rejection->arena, variance, census->n_classes));
    RS_TRY(RS_TAKE(rejection->arena, left.row, census->n_classes * m));
    for (size_t c = 0; c < census->n_classes; c++) {
        const rs_residual *residual = &census->class[c]->residual;
        const double *row = census->row + c * m;
        variance[c] = census->count[c] * residual->variance;
        rs_add_multiple(mean, rejection->signal * census->count[c] * residual->mean, row, m);
        rs_add_multiple(slope, variance[c] * census->total[c] * unit, row, m);
    }
    for (size_t c = 0; c < census->n_classes; c++) {
        for (size_t j = 0; j < m; j++) {
            left.row[c * m + j] = census->row[c * m + j] - slope[j] * census->total[c] * unit;
        }
    }
    RS_TRY(add_normal_terms(rejection, &left, variance, mean, slope));
    add_other_terms(rejection, &left, mean, slope);
    rejection->has_squares = true;
    return RS_OK;
}

static double chance_given(const rs_rejection *rejection, const double *bound, double z)
{
    double burden = rejection->mean + rejection->sd * z, least = INFINITY, cumulant[3];
    for (size_t k = 0; k < BURDEN; k++) {
        least = fmin(least, (bound[k] - rs_rho(k) * burden * burden) / (1 - rs_rho(k)));
    }
    for (int r = 0; r < 3; r++) {
        const double *term = rejection->squares[r];
        cumulant[r] = term[0] + z * (term[1] + z * term[2]);
    }
    return rs_gamma_tail(cumulant[0], cumulant[1], cumulant[2], least);
}

rs_status rs_rejection_chance(rs_rejection *rejection, const double *bound, int side,
                              double *chance)
{
    double root = sqrt(bound[BURDEN]), skew = rejection->skew;
    double low =
        side > 0 ? -INFINITY : rs_unskewed((-root - rejection->mean) / rejection->sd, skew);
    double high = side < 0 ? INFINITY : rs_unskewed((root - rejection->mean) / rejection->sd, skew);
    *chance = rs_normal_tail(-low) + rs_normal_tail(high);
    low = fmax(low, -REACH);
    double step = (fmin(high, REACH) - low) / STRIPS;
    if (isinf(bound[0]) && isinf(bound[BURDEN - 1])) {
        return RS_OK;
    }
    RS_TRY(rejection->has_squares || !(step > 0) ? RS_OK : find_squares(rejection));
    double beyond = rs_normal_tail(low), left = 1 - *chance, all = 0, passing = 0;
    for (int k = 0; k < STRIPS && step > 0; k++) {
        double next = rs_normal_tail(low + (k + 1) * step),
               z = rs_skewed(low + (k + 0.5) * step, skew);
        passing += (beyond - next) * chance_given(rejection, bound, z);
        all += beyond - next;
        beyond = next;
    }
    *chance += all > 0 ? left * passing / all : 0;
    return RS_OK;
}
