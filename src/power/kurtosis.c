/* Q = T'AT for independent T of mean 0 and variance 1. Its fourth cumulant is a sum over the ways
 * to join the eight factors of four terms A_ab T_a T_b into groups of two or more that leave no
 * term apart. Each group gives a cumulant of T. The comments give the sizes of the groups. */
#include "power/kurtosis.h"

#include <math.h>

#include "numeric/linear.h"

static rs_status standardise(rs_class_forms *forms, const double *variance, const rs_null_law *null,
                             rs_arena *arena)
{
    for (int r = 3; r <= RS_HIGHEST_CUMULANT; r++) {
        RS_TRY(RS_TAKE(arena, forms->cumulant[r], forms->count));
    }
    for (size_t a = 0; a < forms->count; a++) {
        double shrink = 1 / sqrt(fmax(variance[a] / null->variance, 1)), factor = 1;
        for (int r = 3; r <= RS_HIGHEST_CUMULANT; r++) {
            factor *= shrink;
            forms->cumulant[r][a] = factor * null->cumulant[r];
        }
    }
    return RS_OK;
}

rs_status rs_class_forms_build(rs_class_forms *forms, const rs_census *census,
                               const double *variance, const rs_null_law *null, rs_arena *arena)
{
    size_t count = forms->count = census->n_classes, m = census->m;
    double *column = NULL;
    RS_TRY(RS_TAKE(arena, column, m * count));
    RS_TRY(RS_TAKE(arena, forms->gram, count * count));
    RS_TRY(RS_TAKE(arena, forms->square, count * count));
    RS_TRY(RS_TAKE(arena, forms->total, count));
    RS_TRY(RS_TAKE(arena, forms->image, count));
    for (size_t a = 0; a < count; a++) {
        double sd = sqrt(variance[a]);
        forms->total[a] = sd * census->total[a];
        for (size_t j = 0; j < m; j++) {
            column[j * count + a] = sd * census->row[a * m + j];
        }
    }
    rs_cross_matrices(column, count, column, count, m, forms->gram);
    rs_cross_matrices(forms->gram, count, forms->gram, count, count, forms->square);
    rs_cross(forms->gram, count, count, forms->total, forms->image);
    return standardise(forms, variance, null, arena);
}

rs_form_cumulants rs_class_form_cumulants(const rs_class_forms *forms, double rho)
{
    size_t count = forms->count;
    const double *t = forms->total, *image = forms->image;
    double *const *k = forms->cumulant, rest = 1 - rho, burden = rs_dot(t, t, count);
    rs_form_cumulants sum = {0};
    for (size_t a = 0; a < count; a++) {
        const double *gram = forms->gram + a * count, *square = forms->square + a * count;
        double by_total = rho * (rest * image[a] + rho * burden * t[a]),
               by_image = rho * rest * t[a];
        double d = rest * gram[a] + rho * t[a] * t[a];
        double d2 = rest * rest * square[a] + by_total * t[a] + by_image * image[a];
        double by_k5 = 0, by_k4 = 0, by_k3 = 0, fourth_trace = 0;
#pragma omp simd reduction(+ : by_k5, by_k4, by_k3, fourth_trace)
        for (size_t b = 0; b < count; b++) {
            double e = rest * forms->gram[b * count + b] + rho * t[b] * t[b];
            double x = rest * gram[b] + rho * t[a] * t[b];
            double x2 = rest * rest * square[b] + by_total * t[b] + by_image * image[b];
            by_k5 += k[3][b] * d * x * (32 * x * x + 24 * d * e);              /* 5, 3 */
            by_k4 += k[4][b] * x * x * (8 * x * x + 24 * d * e);               /* 4, 4 */
            by_k4 += 96 * d * x * x2;                                          /* 4, 2, 2 */
            by_k3 += k[3][b] * (96 * x * (x * x2 + d2 * e) + 48 * d * x2 * e); /* 3, 3, 2 */
            fourth_trace += x2 * x2;                                           /* 2, 2, 2, 2 */
        }
        sum.mean += d;
        sum.variance += 2 * d2 + k[4][a] * d * d;
        sum.fourth += d * d * (k[8][a] * d * d + 24 * k[6][a] * d2); /* 8 and 6, 2 */
        sum.fourth += k[5][a] * by_k5 + k[4][a] * (by_k4 + 48 * d2 * d2) + k[3][a] * by_k3 +
                      48 * fourth_trace;
    }
    return sum;
}
