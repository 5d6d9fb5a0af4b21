/* Lanczos's method on several vectors of random signs, taken as one long vector, gives Gauss's rule
 * for the mean of their spectral measures. The extreme eigenvalues, which decide the tail, are the
 * first to converge. */
#include "meta/montecarlo/sketch.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "numeric/linear.h"

enum { PROBES = 16, BISECTIONS = 50 };

static const double LEAST_WEIGHT = 1e-7;

/* Each array has PROBES numbers for each of its elements. */
typedef struct {
    const rs_law *law;
    const double *theta;
    double *y;            /* the rows of each study in turn */
    double *sum, *pulled; /* s, and the pooled forms' matrix times s */
} product;

static void add_rows(const double *row, size_t count, double *sum)
{
    for (size_t i = 0; i < count; i++) {
        rs_add_multiple(sum, 1, row + i * PROBES, PROBES);
    }
}

static void find_scores(const product *p, const double *z)
{
    memset(p->sum, 0, p->law->count * PROBES * sizeof *p->sum);
    double *y = p->y;
    for (const rs_root *root = p->law->root; root < p->law->root + p->law->n_studies; root++) {
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, (int)root->count, PROBES,
                    (int)root->rank, 1, root->matrix, (int)root->count, z, PROBES, 0, y, PROBES);
        for (size_t i = 0; i < root->count; i++, y += PROBES) {
            rs_add_multiple(p->sum + root->variable[i] * PROBES,
                            rs_pooled_weight(p->law, root->variable[i]), y, PROBES);
        }
        z += root->rank * PROBES;
    }
}

static void pull_pooled(const product *p)
{
    int d = (int)p->law->count;
    double burden[PROBES] = {0};
    add_rows(p->sum, p->law->count, burden);
    for (size_t i = 0; i < p->law->count * PROBES; i++) {
        p->pulled[i] = p->theta[RS_POOLED_BURDEN] * burden[i % PROBES];
    }
    if (p->law->metric == NULL) {
        rs_add_multiple(p->pulled, p->theta[RS_POOLED_SQUARES], p->sum, p->law->count * PROBES);
    } else {
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, d, PROBES, d,
                    p->theta[RS_POOLED_SQUARES], p->law->metric, d, p->sum, PROBES, 1, p->pulled,
                    PROBES);
    }
}

/* out = Mz + factor out. */
static void multiply(const product *p, const double *z, double factor, double *out)
{
    find_scores(p, z);
    pull_pooled(p);
    double *y = p->y;
    for (const rs_root *root = p->law->root; root < p->law->root + p->law->n_studies; root++) {
        double burden[PROBES] = {0};
        add_rows(y, root->count, burden);
        for (size_t i = 0; i < root->count; i++) {
            const double *pulled = p->pulled + root->variable[i] * PROBES;
            double weight = rs_pooled_weight(p->law, root->variable[i]);
            for (size_t j = 0; j < PROBES; j++) {
                y[i * PROBES + j] = p->theta[RS_STUDY_SQUARES] * y[i * PROBES + j] +
                                    p->theta[RS_STUDY_BURDENS] * burden[j] + weight * pulled[j];
            }
        }
        cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, (int)root->rank, PROBES,
                    (int)root->count, 1, root->matrix, (int)root->count, y, PROBES, factor, out,
                    PROBES);
        y += root->count * PROBES;
        out += root->rank * PROBES;
    }
}

/* With few dimensions the probes are the axes, and the rule is exact. */
static void start(double *z, size_t rank, rs_random *random)
{
    for (size_t i = 0; i < rank; i++) {
        uint64_t signs = rs_random_bits(random);
        for (size_t j = 0; j < PROBES; j++) {
            z[i * PROBES + j] = rank <= PROBES ? i == j : signs >> j & 1 ? 1 : -1;
        }
    }
}

/* Leaves the diagonal in the sketch's weights. */
static void reduce(const product *p, double *z, double *last, rs_sketch *sketch, double *beside)
{
    int n = (int)(p->law->rank * PROBES);
    double length = sqrt(cblas_ddot(n, z, 1, z, 1));
    sketch->count = 0;
    while (sketch->count < RS_MIN(p->law->rank, (size_t)RS_MOST_NODES) && length > LEAST_WEIGHT) {
        cblas_dscal(n, 1 / length, z, 1);
        multiply(p, z, -length, last);
        double diagonal = cblas_ddot(n, z, 1, last, 1), *next = last;
        cblas_daxpy(n, -diagonal, z, 1, next, 1);
        length = sqrt(cblas_ddot(n, next, 1, next, 1));
        beside[sketch->count] = length;
        sketch->weight[sketch->count++] = diagonal;
        last = z;
        z = next;
    }
}

rs_status rs_sketch_estimate(rs_sketch *sketch, const rs_law *law, const double theta[RS_FORMS],
                             rs_random *random, rs_arena *arena)
{
    rs_arena_mark mark = rs_arena_save(arena);
    product p = {.law = law, .theta = theta};
    double *z = NULL, *last = NULL;
    RS_TRY(RS_TAKE(arena, p.y, law->n_studies * law->count * PROBES));
    RS_TRY(RS_TAKE(arena, p.sum, law->count * PROBES));
    RS_TRY(RS_TAKE(arena, p.pulled, law->count * PROBES));
    RS_TRY(RS_TAKE(arena, z, law->rank * PROBES));
    RS_TRY(RS_TAKE_ZEROS(arena, last, law->rank * PROBES));
    double beside[RS_MOST_NODES], vector[RS_MOST_NODES][RS_MOST_NODES], work[2 * RS_MOST_NODES];
    start(z, law->rank, random);
    reduce(&p, z, last, sketch, beside);
    rs_arena_release(arena, mark);
    int info = LAPACKE_dstev_work(LAPACK_COL_MAJOR, 'V', (int)sketch->count, sketch->weight, beside,
                                  &vector[0][0], RS_MOST_NODES, work);
    for (size_t i = 0; i < sketch->count; i++) {
        sketch->df[i] = (double)law->rank * vector[i][0] * vector[i][0];
    }
    return info == 0 ? RS_OK : rs_fail(RS_NUMERIC, "LAPACK's dstev failed with code %d", info);
}

static double tilted_excess(const rs_sketch *sketch, double tilt)
{
    double excess = 0;
    for (size_t i = 0; i < sketch->count; i++) {
        double x = 2 * tilt * sketch->weight[i];
        excess += sketch->df[i] * sketch->weight[i] * x / (1 - x);
    }
    return excess;
}

rs_chernoff rs_sketch_rate(const rs_sketch *sketch, double excess)
{
    double low = 0, high = 0.5 / fmax(sketch->weight[sketch->count - 1], LEAST_WEIGHT);
    for (int i = 0; i < BISECTIONS; i++) {
        double middle = (low + high) / 2;
        *(tilted_excess(sketch, middle) < excess ? &low : &high) = middle;
    }
    rs_chernoff found = {low * excess, low};
    for (size_t i = 0; i < sketch->count; i++) {
        double x = 2 * low * sketch->weight[i];
        found.rate += sketch->df[i] * (log1p(-x) + x) / 2;
    }
    return found;
}
