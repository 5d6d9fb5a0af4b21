#include "assoc/calibration/classes.h"

#include <math.h>
#include <string.h>

#include <cblas.h>
#include <lapacke.h>

#include "base/fingerprint.h"
#include "base/memory.h"
#include "numeric/linear.h"

/* With more patterns than this beyond two for each variant, carriers are classed by their rarest
 * variant alone. Its partners then enter by their mean and variance. */
enum { SPARE_CLASSES = 400 };

/* Ordered by key and sample, which the set's other variants do not change. */
typedef struct {
    uint64_t key;
    size_t row;
    uint32_t sample;
} member;

typedef struct {
    const rs_kernel *kernel;
    const rs_projection *projection;
    int32_t *place; /* of each column in the kernel, or -1 */
    member *member;
    size_t n_members;
} class_builder;

/* 0 for a sample that carries none of the kernel's variants. */
static uint64_t key_of(const class_builder *builder, size_t row, bool whole)
{
    const rs_carrier_rows *rows = builder->projection->rows;
    uint64_t key = 0;
    double rarest = INFINITY;
    for (size_t e = rows->start[row]; e < rows->start[row + 1]; e++) {
        int32_t place = builder->place[rows->column[e]];
        uint64_t copies = (uint64_t)(rows->value[e] + 0.5), code = 4 * (uint64_t)place + copies;
        double mac = builder->kernel->allele[rows->column[e]].mac;
        if (place >= 0 && copies > 0 && (whole || mac < rarest)) {
            key = whole && key != 0 ? rs_fingerprint_bytes(key, &code, sizeof code) | 1 : code;
            rarest = mac;
        }
    }
    return key;
}

static int by_key(const void *first, const void *second)
{
    const member *a = first, *b = second;
    return a->key != b->key ? (a->key > b->key) - (a->key < b->key)
                            : (a->sample > b->sample) - (a->sample < b->sample);
}

/* Returns the number of classes. */
static size_t sort_members(class_builder *builder, bool whole)
{
    size_t count = 0;
    builder->n_members = 0;
    for (size_t row = 0; row < builder->projection->rows->count; row++) {
        builder->member[builder->n_members] =
            (member){key_of(builder, row, whole), row, builder->projection->rows->sample[row]};
        builder->n_members += builder->member[builder->n_members].key != 0;
    }
    qsort(builder->member, builder->n_members, sizeof *builder->member, by_key);
    for (size_t i = 0; i < builder->n_members; i++) {
        count += i == 0 || builder->member[i].key != builder->member[i - 1].key;
    }
    return count;
}

/* The regression of S on a class's cases. Returns the variance of their number. */
static double find_effect(const class_builder *builder, size_t first, size_t end, double *effect,
                          double *covariates)
{
    const rs_kernel *kernel = builder->kernel;
    const rs_null_model *model = builder->projection->model;
    const rs_carrier_rows *rows = builder->projection->rows;
    double variance = 0;
    memset(covariates, 0, model->d * sizeof *covariates);
    for (size_t i = first; i < end; i++) {
        size_t row = builder->member[i].row, sample = rows->sample[row];
        double p = model->probability[sample], share = p * (1 - p) * rs_slope(model, sample);
        variance += p * (1 - p);
        for (size_t e = rows->start[row]; e < rows->start[row + 1]; e++) {
            if (builder->place[rows->column[e]] >= 0) {
                effect[builder->place[rows->column[e]]] += share * rows->value[e];
            }
        }
        for (size_t k = 0; k < model->d && model->weight[sample] > 0; k++) {
            covariates[k] += share / model->weight[sample] * model->basis[sample * model->d + k];
        }
    }
    for (size_t a = 0; a < kernel->columns.count; a++) {
        const double *loading = builder->projection->loading + kernel->columns.column[a] * model->d;
        effect[a] -= rs_dot(loading, covariates, model->d);
        effect[a] *= variance > 0 ? kernel->weight[a] / variance : 0;
    }
    return variance;
}

/* Appends a pivoted Cholesky factor of `rest` to the effects. */
static rs_status factor_rest(rs_classes *classes, double *rest, size_t m, double trace,
                             rs_arena *arena)
{
    lapack_int *pivot = NULL, rank = 0, order = (lapack_int)m;
    double *work = NULL;
    RS_TRY(RS_TAKE(arena, pivot, m));
    RS_TRY(RS_TAKE(arena, work, 2 * m));
    if (LAPACKE_dpstrf_work(LAPACK_COL_MAJOR, 'L', order, rest, order, pivot, &rank,
                            1e-9 * trace / (double)m, work) < 0) {
        return rs_fail(RS_NUMERIC, "the covariance of the scores could not be factored");
    }
    classes->rank = (size_t)rank;
    for (size_t k = 0; k < classes->rank; k++) {
        for (size_t i = k; i < m; i++) {
            classes->effect[(classes->count + k) * m + (size_t)pivot[i] - 1] = rest[k * m + i];
        }
    }
    return RS_OK;
}

static rs_status find_effects(rs_classes *classes, const class_builder *builder)
{
    const rs_kernel *kernel = builder->kernel;
    size_t m = kernel->columns.count;
    double *rest = NULL, *covariates = NULL, trace = 0;
    RS_TRY(RS_TAKE_ZEROS(kernel->arena, classes->effect, (classes->count + m) * m));
    RS_TRY(RS_TAKE(kernel->arena, covariates, builder->projection->model->d));
    RS_TRY(RS_TAKE(kernel->arena, rest, m * m));
    RS_TRY(rs_covariance_block(builder->projection, kernel->columns, kernel->columns, rest, m,
                               kernel->arena));
    for (size_t a = 0; a < m; a++) {
        for (size_t b = a; b < m; b++) {
            rest[a * m + b] *= kernel->weight[a] * kernel->weight[b];
        }
        trace += rest[a * m + a];
    }
    for (size_t c = 0; c < classes->count; c++) {
        double *effect = classes->effect + c * m;
        double variance =
            find_effect(builder, classes->first[c], classes->first[c + 1], effect, covariates);
        cblas_dsyr(CblasColMajor, CblasLower, (int)m, -variance, effect, 1, rest, (int)m);
    }
    return factor_rest(classes, rest, m, trace, kernel->arena);
}

rs_status rs_classes_build(rs_classes *classes, const rs_kernel *kernel,
                           const rs_projection *projection)
{
    const rs_carrier_rows *rows = projection->rows;
    class_builder builder = {.kernel = kernel, .projection = projection};
    RS_TRY(RS_TAKE(kernel->arena, builder.place, projection->carriers->m));
    RS_TRY(RS_TAKE(kernel->arena, builder.member, rows->count));
    memset(builder.place, -1, projection->carriers->m * sizeof *builder.place);
    for (size_t a = 0; a < kernel->columns.count; a++) {
        size_t j = kernel->columns.column[a];
        builder.place[j] = projection->variance[j] > 0 ? (int32_t)a : -1;
    }
    classes->count = sort_members(&builder, true);
    if (classes->count > 2 * kernel->columns.count + SPARE_CLASSES) {
        classes->count = sort_members(&builder, false);
    }
    RS_TRY(RS_TAKE(kernel->arena, classes->first, classes->count + 1));
    RS_TRY(RS_TAKE(kernel->arena, classes->probability, builder.n_members));
    for (size_t i = 0, c = 0; i < builder.n_members; i++) {
        if (i == 0 || builder.member[i].key != builder.member[i - 1].key) {
            classes->first[c++] = i;
        }
        classes->probability[i] =
            projection->model->probability[rows->sample[builder.member[i].row]];
    }
    classes->first[classes->count] = builder.n_members;
    return find_effects(classes, &builder);
}
