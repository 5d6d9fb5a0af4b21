#include "parallel/distributed_algebra.h"

#include <math.h>
#include <string.h>

#include <cblas.h>
#include <lapacke.h>

#include "base/memory.h"
#include "numeric/linear.h"
#include "parallel/distributed_solver.h"
#include "parallel/world.h"

static const int ONE = 1;

bool rs_distributed_factor(rs_distributed *matrix)
{
    int n = (int)matrix->order, info = 0;
    if (rs_world_size() == 1) {
        info = LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', n, matrix->local, n);
    } else if (matrix->solver->in_grid) {
        pdpotrf_("L", &n, matrix->local, &ONE, &ONE, matrix->solver->descriptor, &info, 1);
    }
    return !rs_world_any(info != 0);
}

rs_status rs_distributed_invert(rs_distributed *matrix)
{
    int n = (int)matrix->order, info = 0;
    if (rs_world_size() == 1) {
        info = LAPACKE_dpotri_work(LAPACK_COL_MAJOR, 'L', n, matrix->local, n);
    } else if (matrix->solver->in_grid) {
        pdpotri_("L", &n, matrix->local, &ONE, &ONE, matrix->solver->descriptor, &info, 1);
    }
    return rs_world_any(info != 0) ? rs_fail(RS_NUMERIC, "a Cholesky factor is singular") : RS_OK;
}

void rs_distributed_compose(rs_distributed *matrix, const double *values)
{
    const double one = 1, zero = 0;
    const int *descriptor = matrix->solver->descriptor, n = (int)matrix->order;
    double *root = matrix->solver->work;
    for (size_t j = 0; j < matrix->column_count; j++) {
        double factor = sqrt(values[matrix->column[j]]);
        for (size_t e = j * matrix->row_count; e < (j + 1) * matrix->row_count; e++) {
            root[e] = factor * matrix->vectors[e];
        }
    }
    if (rs_world_size() == 1) {
        cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, n, n, 1, root, n, 0, matrix->local, n);
    } else if (matrix->solver->in_grid) {
        pdsyrk_("L", "N", &n, &n, &one, root, &ONE, &ONE, descriptor, &zero, matrix->local, &ONE,
                &ONE, descriptor);
    }
}

/* Moves on to the first local row that is not above the diagonal in local column j. Says whether it
 * is on the diagonal. */
static bool meet_diagonal(const rs_distributed *matrix, size_t j, size_t *i)
{
    while (*i < matrix->row_count && matrix->row[*i] < matrix->column[j]) {
        ++*i;
    }
    return *i < matrix->row_count && matrix->row[*i] == matrix->column[j];
}

void rs_distributed_diagonal(const rs_distributed *matrix, const double *block, double *diagonal)
{
    memset(diagonal, 0, matrix->order * sizeof *diagonal);
    for (size_t j = 0, i = 0; j < matrix->column_count; j++) {
        if (meet_diagonal(matrix, j, &i)) {
            diagonal[matrix->row[i]] = block[i + j * matrix->row_count];
        }
    }
    rs_distributed_sum(diagonal, matrix->order);
}

/* Adds this rank's terms. To BLAS, which is given rows, the block is the transpose. */
static void add_product(const rs_distributed *matrix, const double *block, bool transposed,
                        const double *x, size_t width, double *out)
{
    const size_t *from = transposed ? matrix->row : matrix->column;
    const size_t *to = transposed ? matrix->column : matrix->row;
    size_t n_from = transposed ? matrix->row_count : matrix->column_count;
    size_t n_to = transposed ? matrix->column_count : matrix->row_count;
    for (size_t first = 0; first < width && n_from > 0 && n_to > 0; first += RS_DISTRIBUTED_PANEL) {
        size_t count = RS_MIN(width - first, (size_t)RS_DISTRIBUTED_PANEL);
        double *panel = matrix->solver->work, *product = panel + n_from * count;
        for (size_t k = 0; k < n_from; k++) {
            memcpy(panel + k * count, x + from[k] * width + first, count * sizeof *x);
        }
        cblas_dgemm(CblasRowMajor, transposed ? CblasNoTrans : CblasTrans, CblasNoTrans, (int)n_to,
                    (int)count, (int)n_from, 1, block, (int)matrix->row_count, panel, (int)count, 0,
                    product, (int)count);
        for (size_t k = 0; k < n_to; k++) {
            rs_add_multiple(out + to[k] * width + first, 1, product + k * count, count);
        }
    }
}

void rs_distributed_multiply(const rs_distributed *matrix, const double *block,
                             rs_block_reading reading, const double *x, size_t width, double *out)
{
    memset(out, 0, matrix->order * width * sizeof *out);
    add_product(matrix, block, reading == RS_TRANSPOSED, x, width, out);
    if (reading == RS_MIRRORED) {
        add_product(matrix, block, true, x, width, out);
        for (size_t j = 0, i = 0; j < matrix->column_count; j++) {
            if (meet_diagonal(matrix, j, &i)) {
                size_t start = matrix->row[i] * width;
                rs_add_multiple(out + start, -block[i + j * matrix->row_count], x + start, width);
            }
        }
    }
    rs_distributed_sum(out, matrix->order * width);
}

static size_t row_start(size_t row)
{
    return row * (row - 1) / 2;
}

/* Each entry has one owner, so the sum over the ranks is exact. */
void rs_distributed_gather(const rs_distributed *matrix, double *triangle)
{
    size_t n = matrix->order,
           step = RS_MAX(RS_DISTRIBUTED_PANEL / (size_t)matrix->solver->grid.rows, 1);
    double *part = matrix->solver->work;
    for (size_t first = 0, low = 0, high = 0; first < n; first += step, low = high) {
        size_t end = RS_MIN(first + step, n), count = row_start(end) - row_start(first);
        while (high < matrix->row_count && matrix->row[high] < end) {
            high++;
        }
        memset(part, 0, count * sizeof *part);
        for (size_t j = 0; j < matrix->column_count; j++) {
            for (size_t i = low; i < high; i++) {
                if (matrix->row[i] > matrix->column[j]) {
                    part[row_start(matrix->row[i]) - row_start(first) + matrix->column[j]] =
                        matrix->local[i + j * matrix->row_count];
                }
            }
        }
        rs_distributed_sum(part, count);
        if (triangle != NULL) {
            memcpy(triangle + row_start(first), part, count * sizeof *part);
        }
    }
}
