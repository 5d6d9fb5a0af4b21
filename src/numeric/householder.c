#include "numeric/householder.h"

#include <cblas.h>
#include <lapacke.h>

#include "base/memory.h"
#include "numeric/lanes.h"

/* Up to this order the matrix stays in cache, and one fused pass a column beats LAPACK. */
enum { SMALL_ORDER = 256, WIDTH = 8, GROUP = 4, LAPACK_BLOCK = 64 };

double rs_householder_vector(size_t m, size_t i)
{
    double root = sqrt((double)m);
    return (i == 0 ? 1 + root : 1) / sqrt((double)m + root);
}

void rs_householder_partner(size_t m, double *product)
{
    double first = rs_householder_vector(m, 0), other = rs_householder_vector(m, 1), form = 0;
    for (size_t i = 0; i < m; i++) {
        form += (i == 0 ? first : other) * product[i];
    }
    for (size_t i = 0; i < m; i++) {
        product[i] -= 0.5 * form * (i == 0 ? first : other);
    }
}

static rs_status reduce_large(double *matrix, size_t m, double *diagonal, double *beside,
                              rs_arena *arena)
{
    double *v, *w, *work;
    RS_TRY(RS_TAKE(arena, v, m));
    RS_TRY(RS_TAKE(arena, w, m));
    RS_TRY(RS_TAKE(arena, work, m * LAPACK_BLOCK));
    int n = (int)m;
    for (size_t i = 0; i < m; i++) {
        v[i] = rs_householder_vector(m, i);
    }
    cblas_dsymv(CblasColMajor, CblasLower, n, 1, matrix, n, v, 1, 0, w, 1);
    rs_householder_partner(m, w);
    cblas_dsyr2(CblasColMajor, CblasLower, n, -1, v, 1, w, 1, matrix, n);
    /* From the lower triangle, LAPACK's reflections leave the first coordinate alone. */
    int info = LAPACKE_dsytrd_work(LAPACK_COL_MAJOR, 'L', n, matrix, n, diagonal, beside, v, work,
                                   n * LAPACK_BLOCK);
    return info == 0 ? RS_OK : rs_fail(RS_NUMERIC, "LAPACK's dsytrd failed with code %d", info);
}

/* The small case works from the last row to the first, so that the part still to be reduced always
 * starts on a vector boundary. The vectors are padded with zeros to a multiple of WIDTH. */
typedef struct {
    double *matrix;
    size_t stride;
    double *v, *w;           /* the update C - vw' - wv', which is still to be applied */
    double *next_v, *next_w; /* the one after it */
} reduction;

RS_INLINE size_t padded(size_t n)
{
    return (n + WIDTH - 1) / WIDTH * WIDTH;
}

/* Summed in a fixed order, whatever the vector width. */
RS_INLINE double dot(const double *x, const double *y, size_t n)
{
    double sum[WIDTH] = {0};
    for (size_t i = 0; i < n; i += WIDTH) {
#pragma omp simd
        for (size_t j = 0; j < WIDTH; j++) {
            sum[j] += x[i + j] * y[i + j];
        }
    }
    return ((sum[0] + sum[4]) + (sum[2] + sum[6])) + ((sum[1] + sum[5]) + (sum[3] + sum[7]));
}

/* Applies the pending update to the leading n x n part, and multiplies the result by next_v.
 * The sums go to memory only once for each group of columns. */
RS_INLINE void update_and_multiply(const reduction *r, size_t n)
{
    const double *restrict v = r->v, *restrict w = r->w, *restrict next_v = r->next_v;
    for (size_t i = 0; i < n; i += WIDTH) {
        double sum[WIDTH] = {0}, vi[WIDTH], wi[WIDTH];
        memcpy(vi, v + i, sizeof vi);
        memcpy(wi, w + i, sizeof wi);
        double *restrict strip = r->matrix + i * r->stride;
        for (size_t first = 0; first < n; first += GROUP) {
#pragma omp simd
            for (size_t j = 0; j < WIDTH; j++) {
                double part = 0;
#pragma GCC unroll 4
                for (size_t g = 0; g < GROUP; g++) {
                    size_t k = first + g;
                    double entry = strip[k * WIDTH + j] - (vi[j] * w[k] + wi[j] * v[k]);
                    strip[k * WIDTH + j] = entry;
                    part += entry * next_v[k];
                }
                sum[j] += part;
            }
        }
        memcpy(r->next_w + i, sum, sizeof sum);
    }
}

/* Scales and shifts x so that I - xx' takes it to a multiple of its last coordinate, of n, and
 * returns that multiple. */
RS_INLINE double make_reflection(double *x, size_t n)
{
    for (size_t i = n; i < padded(n + 1); i++) {
        x[i] = 0;
    }
    double length = copysign(sqrt(dot(x, x, n)), x[n - 1]);
    x[n - 1] += length;
    /* The trace is near 1, so a shorter column is far below rounding, and may have underflowed. */
    double scale = fabs(length) > 1e-100 ? 1 / sqrt(length * x[n - 1]) : 0;
#pragma omp simd
    for (size_t i = 0; i < padded(n); i++) {
        x[i] *= scale;
    }
    return -length;
}

RS_VECTORISED static void reduce_strips(reduction r, size_t m, double *diagonal, double *beside)
{
    for (size_t n = m; n > 0; n--) {
        update_and_multiply(&r, n);
        double half_form = 0.5 * dot(r.next_v, r.next_w, n);
#pragma omp simd
        for (size_t i = 0; i < padded(n); i++) {
            r.next_w[i] -= half_form * r.next_v[i];
        }
        r = (reduction){r.matrix, r.stride, r.next_v, r.next_w, r.v, r.w};
        size_t last = n - 1;
        double v_last = r.v[last], w_last = r.w[last];
        for (size_t i = 0; i < n; i += WIDTH) {
            const double *column = r.matrix + i * r.stride + last * WIDTH;
#pragma omp simd
            for (size_t j = 0; j < WIDTH; j++) {
                r.next_v[i + j] = column[j] - (r.v[i + j] * w_last + r.w[i + j] * v_last);
            }
        }
        diagonal[m - n] = r.next_v[last];
        if (last > 0) {
            beside[m - n] = make_reflection(r.next_v, last);
        }
    }
}

/* The matrix is copied into strips of WIDTH rows, each stored column after column. */
static rs_status reduce_small(const double *matrix, size_t m, double *diagonal, double *beside,
                              rs_arena *arena)
{
    size_t size = padded(m);
    reduction r = {.stride = size};
    RS_TRY(RS_TAKE_ZEROS(arena, r.matrix, size * size));
    RS_TRY(RS_TAKE_ZEROS(arena, r.v, 4 * size));
    r.w = r.v + size;
    r.next_v = r.w + size;
    r.next_w = r.next_v + size;
    double unit = 0;
    for (size_t i = 0; i < m; i++) {
        unit += fabs(matrix[i * m + i]);
        r.next_v[i] = rs_householder_vector(m, m - 1 - i);
    }
    double scale = rs_lane_unscale(unit);
    for (size_t i = 0; i < m; i += WIDTH) {
        for (size_t k = 0; k < m; k++) {
            for (size_t j = 0; j < WIDTH; j++) {
                r.matrix[i * size + k * WIDTH + j] = i + j < m ? scale * matrix[k * m + i + j] : 0;
            }
        }
    }
    reduce_strips(r, m, diagonal, beside);
    for (size_t i = 0; i < m; i++) {
        diagonal[i] /= scale;
    }
    for (size_t i = 0; i + 1 < m; i++) {
        beside[i] /= scale;
    }
    return RS_OK;
}

rs_status rs_householder_reduce(double *matrix, size_t m, double *diagonal, double *beside,
                                rs_arena *arena)
{
    rs_arena_mark mark = rs_arena_save(arena);
    rs_status status = m <= SMALL_ORDER ? reduce_small(matrix, m, diagonal, beside, arena)
                                        : reduce_large(matrix, m, diagonal, beside, arena);
    rs_arena_release(arena, mark);
    return status;
}
