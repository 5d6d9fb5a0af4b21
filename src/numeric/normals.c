#include "numeric/normals.h"

#include "numeric/lane_sums.h"

/* Less than this of a variable is what rounding leaves. */
static const double LEAST_PIVOT = 1e-8;

static double inner_product(const double *a, const double *b, size_t n)
{
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < n; i++) {
        sum += a[i] * b[i];
    }
    return sum;
}

/* LAPACK factors a singular matrix only by pivoting, and callers rely on the order. */
void rs_semidefinite_root(double *a, size_t n)
{
    for (size_t i = 0; i < n; i++) {
        double *row = a + i * n;
        for (size_t k = 0; k < i; k++) {
            double pivot = a[k * n + k];
            row[k] = pivot > 0 ? (row[k] - inner_product(row, a + k * n, k)) / pivot : 0;
        }
        double left = row[i] - inner_product(row, row, i);
        row[i] = left > LEAST_PIVOT ? sqrt(left) : 0;
    }
}

/* Box and Muller's transform, which unlike the polar method has no branch. */
RS_INLINE void draw_pairs(rs_random *random, double *restrict first, double *restrict second)
{
    uint32_t number[2 * RS_LANES];
    rs_random_fill(random, number, 2 * RS_LANES);
    RS_EACH_LANE(j)
    {
        double length = sqrt(-2 * rs_lane_log(0.5 + ((int32_t)number[j] + 0.5) * 0x1p-32));
        rs_lane_complex turn = rs_lane_cexp(0, (int32_t)number[RS_LANES + j] * (M_PI * 0x1p-31));
        first[j] = length * turn.re;
        second[j] = length * turn.im;
    }
}

RS_VECTORISED static void draw(const double *root, size_t n, rs_random *random, double *normal)
{
    double spare[RS_LANES];
    for (size_t i = 0; i < n; i += 2) {
        draw_pairs(random, normal + i * RS_LANES, i + 1 < n ? normal + (i + 1) * RS_LANES : spare);
    }
    for (size_t i = n; i-- > 0;) {
        rs_lane_sum sum = {0};
        for (size_t k = 0; k <= i; k++) {
            rs_lanes_add(&sum, root[i * n + k], normal + k * RS_LANES);
        }
        rs_lanes_store(&sum, normal + i * RS_LANES);
    }
}

void rs_draw_normals(const double *root, size_t n, rs_random *random, double *normal)
{
    draw(root, n, random, normal);
}
