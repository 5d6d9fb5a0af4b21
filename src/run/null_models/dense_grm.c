/* With equal residual variances, S has the eigenvectors of K, which is decomposed once for all the
 * traits with the same samples. Otherwise S is factored and inverted in each round of a fit. */
#include "run/null_models/dense_grm.h"

#include <math.h>
#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "numeric/linear.h"
#include "parallel/distributed_algebra.h"
#include "parallel/node_memory.h"
#include "parallel/world.h"

typedef struct {
    rs_covariance base;
    rs_dense_grm *grm;
    double *inverse_value; /* the eigenvalues of S^-1 */
    rs_arena *scratch;
} dense_covariance;

/* Every collective step begins here. A rank that fails on its own meets the others when it closes
 * the fit, so that none is left waiting. */
static rs_status meet(rs_dense_grm *grm, rs_status status)
{
    if (!grm->failed) {
        status = rs_world_agree(status);
        grm->failed = status != RS_OK;
    }
    return status;
}

/* For a step whose status is the same on all ranks. */
static rs_status note(rs_dense_grm *grm, rs_status status)
{
    grm->failed = status != RS_OK;
    return status;
}

static size_t block_size(const rs_distributed *matrix)
{
    return matrix->row_count * matrix->column_count;
}

typedef struct {
    rs_dense_grm *grm;
    int32_t *analysed;                 /* of each row of the file, or -1 */
    int32_t *local_row, *local_column; /* of each analysed sample, or -1 */
} loader;

static rs_status take_row(void *context, size_t row, const double *entry)
{
    const loader *load = context;
    rs_dense_grm *grm = load->grm;
    for (size_t column = 0; column <= row; column++) {
        int32_t a = load->analysed[row], b = load->analysed[column];
        if (b < 0) {
            continue;
        }
        if (!isfinite(entry[column])) {
            return rs_fail(
                RS_BAD_INPUT,
                "%s has no number for \"%s\" and \"%s\", as when two samples have no called "
                "variant in common; leave one out with --remove",
                grm->file->path, grm->samples->name[grm->file->sample[column]],
                grm->samples->name[grm->file->sample[row]]);
        }
        grm->has_relatives |= a != b && entry[column] != 0;
        int32_t i = load->local_row[RS_MAX(a, b)], j = load->local_column[RS_MIN(a, b)];
        if (i >= 0 && j >= 0) {
            grm->matrix.local[(size_t)i + (size_t)j * grm->matrix.row_count] = entry[column];
        }
    }
    return RS_OK;
}

static rs_status number_locally(int32_t **local, size_t n, const size_t *index, size_t count,
                                rs_arena *arena)
{
    RS_TRY(RS_TAKE(arena, *local, n));
    memset(*local, -1, n * sizeof **local);
    for (size_t k = 0; k < count; k++) {
        (*local)[index[k]] = (int32_t)k;
    }
    return RS_OK;
}

static rs_status read_matrix(rs_dense_grm *grm, const rs_cohort *cohort, rs_arena *scratch)
{
    const rs_distributed *matrix = &grm->matrix;
    loader load = {.grm = grm};
    bool *wanted = NULL;
    RS_TRY(number_locally(&load.local_row, cohort->n, matrix->row, matrix->row_count, scratch));
    RS_TRY(number_locally(&load.local_column, cohort->n, matrix->column, matrix->column_count,
                          scratch));
    RS_TRY(RS_TAKE(scratch, load.analysed, grm->file->order));
    RS_TRY(RS_TAKE(scratch, wanted, grm->file->order));
    for (size_t r = 0; r < grm->file->order; r++) {
        size_t sample = grm->file->sample[r];
        load.analysed[r] = sample != SIZE_MAX ? rs_cohort_number(cohort, sample) : -1;
        wanted[r] = load.analysed[r] >= 0;
    }
    return rs_grm_read_rows(grm->file, wanted, take_row, &load);
}

static void forget(rs_dense_grm *grm)
{
    rs_distributed_free(&grm->matrix);
    free(grm->eigenvalue);
    free(grm->block);
    grm->eigenvalue = grm->block = NULL;
    grm->cohort = NULL;
    grm->has_relatives = false;
}

static rs_status copy_block(rs_dense_grm *grm)
{
    size_t size = block_size(&grm->matrix);
    RS_TRY(rs_memory_require((double)size * sizeof *grm->block, "a rank's share of the dense GRM"));
    RS_TRY(RS_NEW(grm->block, size));
    memcpy(grm->block, grm->matrix.local, size * sizeof *grm->block);
    return RS_OK;
}

static rs_status load_matrix(rs_dense_grm *grm, const rs_cohort *cohort, bool equal,
                             rs_arena *scratch)
{
    forget(grm);
    rs_distributed_job job = equal ? RS_DISTRIBUTED_VECTORS : RS_DISTRIBUTED_INVERSE;
    rs_status status = note(grm, rs_distributed_create(&grm->matrix, cohort->n, job));
    if (status != RS_OK) {
        rs_error_prefix("the dense GRM needs more ranks, or a sparse one in its place");
        return status;
    }
    RS_TRY(read_matrix(grm, cohort, scratch));
    RS_TRY(meet(grm, equal ? RS_NEW(grm->eigenvalue, cohort->n) : copy_block(grm)));
    if (equal) {
        rs_note("%s: decomposing the matrix of %zu samples", grm->file->path, cohort->n);
        RS_TRY(note(grm, rs_distributed_eigen(&grm->matrix, grm->eigenvalue)));
    }
    grm->cohort = cohort;
    return RS_OK;
}

static void factor_by_eigenvalues(dense_covariance *own, double residual, double tau,
                                  bool test_only)
{
    rs_covariance *s = &own->base;
    const rs_distributed *matrix = &own->grm->matrix;
    const double *value = own->grm->eigenvalue;
    s->positive = residual + tau * value[0] > 0;
    if (!s->positive || test_only) {
        return;
    }
    for (size_t k = 0; k < matrix->order; k++) {
        own->inverse_value[k] = 1 / (residual + tau * value[k]);
        s->log_determinant -= log(own->inverse_value[k]);
        s->kinship_trace += value[k] * own->inverse_value[k];
        s->inverse_diagonal[k] = 0;
    }
    for (size_t j = 0; j < matrix->column_count; j++) {
        const double *vector = matrix->vectors + j * matrix->row_count;
        double weight = own->inverse_value[matrix->column[j]];
        for (size_t i = 0; i < matrix->row_count; i++) {
            s->inverse_diagonal[matrix->row[i]] += weight * vector[i] * vector[i];
        }
    }
    rs_distributed_sum(s->inverse_diagonal, matrix->order);
}

/* The trace of S^-1 K, from the lower triangles of both. */
static double kinship_trace(const rs_dense_grm *grm)
{
    const rs_distributed *matrix = &grm->matrix;
    double trace = 0;
    for (size_t j = 0, e = 0; j < matrix->column_count; j++) {
        for (size_t i = 0; i < matrix->row_count; i++, e++) {
            trace +=
                (matrix->row[i] == matrix->column[j] ? 1 : 2) * matrix->local[e] * grm->block[e];
        }
    }
    rs_distributed_sum(&trace, 1);
    return trace;
}

static rs_status factor_by_cholesky(dense_covariance *own, const double *diagonal, double tau,
                                    bool test_only)
{
    rs_covariance *s = &own->base;
    rs_distributed *matrix = &own->grm->matrix;
    for (size_t j = 0, e = 0; j < matrix->column_count; j++) {
        for (size_t i = 0; i < matrix->row_count; i++, e++) {
            matrix->local[e] = tau * own->grm->block[e] +
                               (matrix->row[i] == matrix->column[j] ? diagonal[matrix->row[i]] : 0);
        }
    }
    s->positive = rs_distributed_factor(matrix);
    if (!s->positive || test_only) {
        return RS_OK;
    }
    rs_distributed_diagonal(matrix, matrix->local, s->inverse_diagonal);
    for (size_t k = 0; k < matrix->order; k++) {
        s->log_determinant += 2 * log(s->inverse_diagonal[k]);
    }
    RS_TRY(note(own->grm, rs_distributed_invert(matrix)));
    rs_distributed_diagonal(matrix, matrix->local, s->inverse_diagonal);
    s->kinship_trace = kinship_trace(own->grm);
    return RS_OK;
}

static rs_status factor(rs_covariance *self, const double *diagonal, double tau, bool test_only)
{
    dense_covariance *own = (dense_covariance *)self;
    RS_TRY(meet(own->grm, RS_OK));
    self->log_determinant = self->kinship_trace = 0;
    if (own->grm->eigenvalue == NULL) {
        return factor_by_cholesky(own, diagonal, tau, test_only);
    }
    factor_by_eigenvalues(own, diagonal[0], tau, test_only);
    return RS_OK;
}

/* out = AX, for the matrix that has these eigenvalues, or else this block. */
static rs_status apply(dense_covariance *own, const double *value, const double *block,
                       const double *x, size_t width, double *out)
{
    const rs_distributed *matrix = &own->grm->matrix;
    rs_arena_mark mark = rs_arena_save(own->scratch);
    double *rotated = NULL;
    RS_TRY(RS_TAKE(own->scratch, rotated, matrix->order * width));
    RS_TRY(meet(own->grm, RS_OK));
    if (own->grm->eigenvalue == NULL) {
        rs_distributed_multiply(matrix, block, RS_MIRRORED, x, width, out);
    } else {
        rs_distributed_multiply(matrix, matrix->vectors, RS_TRANSPOSED, x, width, rotated);
        for (size_t e = 0; e < matrix->order * width; e++) {
            rotated[e] *= value[e / width];
        }
        rs_distributed_multiply(matrix, matrix->vectors, RS_AS_IT_IS, rotated, width, out);
    }
    rs_arena_release(own->scratch, mark);
    return RS_OK;
}

static rs_status solve(rs_covariance *self, const double *x, size_t width, double *out)
{
    dense_covariance *own = (dense_covariance *)self;
    return apply(own, own->inverse_value, own->grm->matrix.local, x, width, out);
}

static rs_status multiply(rs_covariance *self, const double *x, double *out)
{
    dense_covariance *own = (dense_covariance *)self;
    return apply(own, own->grm->eigenvalue, own->grm->block, x, 1, out);
}

static rs_status form(rs_covariance *self, const double *x, size_t width, double *trace)
{
    dense_covariance *own = (dense_covariance *)self;
    size_t size = own->grm->matrix.order * width;
    rs_arena_mark mark = rs_arena_save(own->scratch);
    double *product = NULL;
    RS_TRY(RS_TAKE(own->scratch, product, size));
    RS_TRY(apply(own, own->grm->eigenvalue, own->grm->block, x, width, product));
    *trace = rs_dot(x, product, size);
    rs_arena_release(own->scratch, mark);
    return RS_OK;
}

/* All the samples are one component, in their own order. */
static rs_status keep(rs_covariance *self, rs_relative_terms *terms, rs_arena *arena)
{
    dense_covariance *own = (dense_covariance *)self;
    rs_dense_grm *grm = own->grm;
    size_t n = grm->matrix.order;
    rs_inverse_row *row = NULL;
    uint32_t *place = NULL;
    RS_TRY(RS_TAKE(arena, row, n));
    RS_TRY(RS_TAKE(arena, place, n));
    rs_node_memory none = {0};
    RS_TRY(meet(grm, RS_PUT(&grm->inverses, none)));
    rs_node_memory *inverse = (rs_node_memory *)(grm->inverses.data + grm->inverses.size) - 1;
    RS_TRY(note(grm, rs_node_memory_open(inverse, n * (n - 1) / 2 * sizeof(double),
                                         "the inverse covariance of a trait under the dense GRM")));
    if (grm->eigenvalue != NULL) {
        rs_distributed_compose(&grm->matrix, own->inverse_value);
    }
    rs_distributed_gather(&grm->matrix, inverse->fills ? inverse->bytes : NULL);
    const double *triangle = inverse->bytes;
    for (uint32_t i = 0; i < n; triangle += i++) {
        place[i] = i;
        row[i] = (rs_inverse_row){.count = i, .value = triangle};
    }
    *terms = (rs_relative_terms){.n_related = n, .place = place, .row = row};
    return RS_OK;
}

static rs_status agree(rs_covariance *self, double *values, size_t count)
{
    RS_TRY(meet(((dense_covariance *)self)->grm, RS_OK));
    rs_distributed_share(values, count);
    return RS_OK;
}

/* After a failure that concerns one trait, the ranks go on together to the next. */
static rs_status end_fit(rs_dense_grm *grm, rs_status status)
{
    status = meet(grm, status);
    grm->failed = status != RS_OK && status != RS_BAD_INPUT && status != RS_NUMERIC;
    return status;
}

static rs_status close_dense(rs_covariance *self, rs_status status)
{
    return end_fit(((dense_covariance *)self)->grm, status);
}

static rs_status start_fit(dense_covariance **own, rs_dense_grm *grm, const rs_cohort *cohort,
                           bool equal, rs_arena *scratch)
{
    static const rs_covariance_operations operations = {factor, solve, multiply,   form,
                                                        keep,   agree, close_dense};
    RS_TRY(meet(grm, RS_OK));
    if (grm->cohort != cohort || equal != (grm->eigenvalue != NULL)) {
        RS_TRY(load_matrix(grm, cohort, equal, scratch));
    }
    RS_TRY(RS_TAKE(scratch, *own, 1));
    **own = (dense_covariance){
        {&operations, grm->has_relatives, .culprit = SIZE_MAX}, grm, .scratch = scratch};
    RS_TRY(RS_TAKE(scratch, (*own)->inverse_value, cohort->n));
    return RS_TAKE(scratch, (*own)->base.inverse_diagonal, cohort->n);
}

static rs_status open_dense(rs_covariance **covariance, rs_covariance_source *source,
                            const rs_cohort *cohort, bool equal, rs_arena *scratch)
{
    rs_dense_grm *grm = (rs_dense_grm *)source;
    dense_covariance *own = NULL;
    rs_status status = start_fit(&own, grm, cohort, equal, scratch);
    *covariance = status == RS_OK ? &own->base : NULL;
    return status == RS_OK ? RS_OK : end_fit(grm, status);
}

void rs_dense_grm_init(rs_dense_grm *grm, const rs_grm *file, const rs_names *samples)
{
    *grm = (rs_dense_grm){{open_dense}, .file = file, .samples = samples};
}

rs_status rs_dense_grm_finish(rs_dense_grm *grm, rs_status status)
{
    status = grm->file != NULL ? meet(grm, status) : status;
    forget(grm);
    return status;
}

void rs_dense_grm_free(rs_dense_grm *grm)
{
    for (size_t k = 0; k < grm->inverses.size / sizeof(rs_node_memory); k++) {
        rs_node_memory_close((rs_node_memory *)grm->inverses.data + k);
    }
    rs_buffer_free(&grm->inverses);
    forget(grm);
}
