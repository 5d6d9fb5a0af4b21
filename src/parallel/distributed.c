#include "parallel/distributed.h"

#include <limits.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#include <lapacke.h>

#include "base/memory.h"
#include "numeric/householder.h"
#include "parallel/distributed_solver.h"
#include "parallel/members.h"
#include "parallel/watch.h"
#include "parallel/world.h"

enum {
    BLOCK = 32,
    VECTOR_COUNT = 5, /* arrays of `order` doubles in the solver */
};

static const int ZERO = 0, ONE = 1;

/* pdsyntrd owes its speed to pdsyttrd, which needs a square grid with blocks of one entry, and it
 * copies the matrix to such a grid: on two or three ranks, all of it to one rank. So a square grid
 * gets that layout from the start, and is reduced in place. */
static bool is_cyclic_square(rs_grid_shape grid)
{
    return grid.rows == grid.columns && grid.block == 1;
}

static rs_grid_shape choose_grid(int order, int ranks, rs_distributed_job job)
{
    rs_grid_shape grid;
    do {
        grid.rows = (int)sqrt(ranks);
        while (ranks % grid.rows != 0) {
            grid.rows--;
        }
        grid.columns = ranks-- / grid.rows;
    } while (grid.columns > order);
    bool cyclic = grid.rows == grid.columns && job == RS_DISTRIBUTED_VALUES;
    grid.block = cyclic ? 1 : RS_MIN(BLOCK, order / grid.columns);
    return grid;
}

static size_t local_count(int order, int block, int place, int places)
{
    return (size_t)numroc_(&order, &block, &place, &ZERO, &places);
}

/* In doubles, for the first rank of the grid, which is the fullest. */
static double block_size(int order, rs_grid_shape grid)
{
    return (double)local_count(order, grid.block, 0, grid.rows) *
           (double)local_count(order, grid.block, 0, grid.columns);
}

/* pdsyttrd asks for the most among the reductions. pdsyevd's own figure leaves out what it passes
 * to pdormtr and pdlasrt, which the same term covers. */
static double work_size(int order, rs_grid_shape grid, rs_distributed_job job)
{
    double longest =
        (double)local_count(order, grid.block, 0, grid.rows) + 2 * RS_DISTRIBUTED_PANEL;
    double panels = 2 * (RS_DISTRIBUTED_PANEL + 1) * (4 * longest + 2) + longest;
    return job != RS_DISTRIBUTED_VECTORS ? panels
                                         : panels + 8.0 * order + 2 * block_size(order, grid);
}

static double integer_count(int order, rs_grid_shape grid, rs_distributed_job job)
{
    return job != RS_DISTRIBUTED_VECTORS ? 0 : 7.0 * order + 8.0 * grid.columns + 2;
}

double rs_distributed_bytes(size_t order, int ranks, rs_distributed_job job)
{
    int n = (int)RS_MAX(1, RS_MIN(order, (size_t)INT_MAX));
    rs_grid_shape grid = choose_grid(n, RS_MAX(ranks, 1), job);
    double blocks = (job == RS_DISTRIBUTED_VECTORS ? 2 : 1) * block_size(n, grid);
    return sizeof(double) * (blocks + work_size(n, grid, job) + (double)VECTOR_COUNT * n) +
           sizeof(size_t) * 2.0 * n + sizeof(int) * integer_count(n, grid, job);
}

static rs_status require_memory(size_t order, int ranks, rs_distributed_job job)
{
    char what[128];
    snprintf(what, sizeof what, "the share of one of %d ranks in a matrix of order %zu", ranks,
             order);
    return rs_memory_require(rs_distributed_bytes(order, ranks, job), what);
}

static rs_status check_order(size_t order, int ranks, rs_distributed_job job)
{
    if (order == 0) {
        return rs_fail(RS_BAD_INPUT, "a distributed matrix must have at least one row");
    }
    int n = (int)RS_MIN(order, (size_t)INT_MAX);
    rs_grid_shape grid = choose_grid(n, ranks, job);
    if (block_size(n, grid) > INT_MAX || work_size(n, grid, job) > INT_MAX) {
        return rs_fail(RS_NO_MEMORY,
                       "a matrix of order %zu on %d ranks overflows the 32-bit indices of "
                       "ScaLAPACK; use more ranks",
                       order, ranks);
    }
    return require_memory(order, ranks, job);
}

static rs_status list_indices(size_t **index, size_t count, size_t block, int place, int places)
{
    RS_TRY(RS_NEW(*index, count));
    for (size_t i = 0; i < count; i++) {
        (*index)[i] = (i / block * places + place) * block + i % block;
    }
    return RS_OK;
}

static rs_status allocate(rs_distributed *matrix, int rank, int ranks, rs_distributed_job job)
{
    RS_TRY(RS_NEW(matrix->solver, 1));
    rs_distributed_solver *solver = matrix->solver;
    int n = (int)matrix->order;
    rs_grid_shape grid = solver->grid = choose_grid(n, ranks, job);
    int grid_row = rank / grid.columns, grid_column = rank % grid.columns;
    solver->in_grid = grid_row < grid.rows;
    if (solver->in_grid) {
        matrix->row_count = local_count(n, grid.block, grid_row, grid.rows);
        matrix->column_count = local_count(n, grid.block, grid_column, grid.columns);
    }
    RS_TRY(list_indices(&matrix->row, matrix->row_count, grid.block, grid_row, grid.rows));
    RS_TRY(
        list_indices(&matrix->column, matrix->column_count, grid.block, grid_column, grid.columns));
    RS_TRY(RS_NEW(matrix->local, matrix->row_count * matrix->column_count));
    if (job == RS_DISTRIBUTED_VECTORS) {
        RS_TRY(RS_NEW(matrix->vectors, matrix->row_count * matrix->column_count));
    }
    solver->work_size = (int)work_size(n, grid, job);
    solver->integer_count = (int)integer_count(n, grid, job);
    RS_TRY(RS_NEW(solver->work, solver->work_size));
    RS_TRY(RS_NEW(solver->integers, solver->integer_count));
    RS_TRY(RS_NEW(solver->diagonal, VECTOR_COUNT * matrix->order));
    solver->beside = solver->diagonal + n;
    solver->local_diagonal = solver->beside + n;
    solver->local_beside = solver->local_diagonal + n;
    solver->tau = solver->local_beside + n;
    return RS_OK;
}

rs_status rs_distributed_create(rs_distributed *matrix, size_t order, rs_distributed_job job)
{
    int rank = rs_world_rank(), ranks = rs_world_size();
    *matrix = (rs_distributed){.order = order};
    RS_TRY(rs_world_agree(check_order(order, ranks, job)));
    RS_TRY(rs_world_agree(allocate(matrix, rank, ranks, job)));
    if (ranks == 1) {
        return RS_OK;
    }
    rs_distributed_solver *solver = matrix->solver;
    int handle = Csys2blacs_handle(rs_world_communicator()), n = (int)order,
        leading = (int)matrix->row_count;
    solver->context = handle;
    rs_watch_need_all();
    solver->watched = true;
    Cblacs_gridinit(&solver->context, "Row", solver->grid.rows, solver->grid.columns);
    Cfree_blacs_system_handle(handle);
    solver->has_context = solver->in_grid;
    descset_(solver->descriptor, &n, &n, &solver->grid.block, &solver->grid.block, &ZERO, &ZERO,
             &solver->context, &leading);
    return RS_OK;
}

void rs_distributed_free(rs_distributed *matrix)
{
    rs_distributed_solver *solver = matrix->solver;
    if (solver != NULL) {
        if (solver->has_context) {
            Cblacs_gridexit(solver->context);
        }
        if (solver->watched) {
            rs_watch_need_all_no_more();
        }
        free(solver->work);
        free(solver->integers);
        free(solver->diagonal);
        free(solver);
    }
    free(matrix->row);
    free(matrix->column);
    free(matrix->local);
    free(matrix->vectors);
    *matrix = (rs_distributed){0};
}

/* The first local row that is on or below the diagonal in local column j. */
static size_t diagonal_row(const rs_distributed *matrix, size_t j)
{
    size_t low = 0, high = matrix->row_count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (matrix->row[middle] < matrix->column[j]) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

/* ScaLAPACK does not look for NaN, and its ranks can part ways on meeting one. */
static rs_status check_finite(const rs_distributed *matrix)
{
    for (size_t j = 0; j < matrix->column_count; j++) {
        for (size_t i = diagonal_row(matrix, j); i < matrix->row_count; i++) {
            if (!isfinite(matrix->local[i + j * matrix->row_count])) {
                return rs_fail(RS_NUMERIC, "row %zu, column %zu of a matrix is not a finite number",
                               matrix->row[i] + 1, matrix->column[j] + 1);
            }
        }
    }
    return RS_OK;
}

static rs_status agree_on_info(int info, const char *step)
{
    return rs_world_agree(info == 0 ? RS_OK
                                    : rs_fail(RS_NUMERIC, "%s failed with code %d", step, info));
}

void rs_distributed_sum(double *values, size_t count)
{
    if (rs_world_size() > 1) {
        MPI_Allreduce(MPI_IN_PLACE, values, (int)count, MPI_DOUBLE, MPI_SUM,
                      rs_world_communicator());
    }
}

void rs_distributed_share(double *values, size_t count)
{
    if (rs_world_size() > 1) {
        MPI_Bcast(values, (int)count, MPI_DOUBLE, 0, rs_world_communicator());
    }
}

/* Leaves the tridiagonal form on every rank. The first coordinate keeps its direction. */
static rs_status tridiagonalise(rs_distributed *matrix)
{
    rs_distributed_solver *solver = matrix->solver;
    int n = (int)matrix->order, info = 0;
    if (matrix->row_count == matrix->order && matrix->column_count == matrix->order) {
        info =
            LAPACKE_dsytrd_work(LAPACK_COL_MAJOR, 'L', n, matrix->local, n, solver->local_diagonal,
                                solver->local_beside, solver->tau, solver->work, solver->work_size);
    } else if (solver->in_grid) {
        rs_scalapack_reduction *reduce = is_cyclic_square(solver->grid) ? pdsyttrd_ : pdsytrd_;
        reduce("L", &n, matrix->local, &ONE, &ONE, solver->descriptor, solver->local_diagonal,
               solver->local_beside, solver->tau, solver->work, &solver->work_size, &info, 1);
    }
    RS_TRY(agree_on_info(info, "the reduction to tridiagonal form"));
    /* Only the owner of a diagonal entry gives it, so the sum is exact. */
    memset(solver->diagonal, 0, 2 * matrix->order * sizeof(double));
    for (size_t j = 0; j < matrix->column_count; j++) {
        size_t i = diagonal_row(matrix, j), k = matrix->column[j];
        if (i < matrix->row_count && matrix->row[i] == k) {
            solver->diagonal[k] = solver->local_diagonal[j];
            solver->beside[k] = k + 1 < matrix->order ? solver->local_beside[j] : 0;
        }
    }
    rs_distributed_sum(solver->diagonal, 2 * matrix->order);
    return RS_OK;
}

rs_status rs_distributed_eigen(rs_distributed *matrix, double *values)
{
    rs_distributed_solver *solver = matrix->solver;
    int n = (int)matrix->order, info = 0;
    RS_TRY(rs_world_agree(check_finite(matrix)));
    if (matrix->vectors == NULL) {
        RS_TRY(tridiagonalise(matrix));
        memcpy(values, solver->diagonal, matrix->order * sizeof *values);
        info = LAPACKE_dsterf_work(n, values, solver->beside);
    } else if (rs_world_size() == 1) {
        memcpy(matrix->vectors, matrix->local, matrix->order * matrix->order * sizeof *values);
        info = LAPACKE_dsyevd_work(LAPACK_COL_MAJOR, 'V', 'L', n, matrix->vectors, n, values,
                                   solver->work, solver->work_size, solver->integers,
                                   solver->integer_count);
    } else if (solver->in_grid) {
        pdsyevd_("V", "L", &n, matrix->local, &ONE, &ONE, solver->descriptor, values,
                 matrix->vectors, &ONE, &ONE, solver->descriptor, solver->work, &solver->work_size,
                 solver->integers, &solver->integer_count, &info, 1, 1);
    }
    RS_TRY(agree_on_info(info, "the distributed eigensolver"));
    rs_distributed_share(values, matrix->order);
    return RS_OK;
}

/* C becomes C - vw' - wv', whose first coordinate is the direction of 1. */
static void reflect(rs_distributed *matrix)
{
    double *v = matrix->solver->diagonal, *w = matrix->solver->beside;
    for (size_t k = 0; k < matrix->order; k++) {
        v[k] = rs_householder_vector(matrix->order, k);
        w[k] = 0;
    }
    for (size_t j = 0; j < matrix->column_count; j++) {
        const double *entry = matrix->local + j * matrix->row_count;
        size_t column = matrix->column[j];
        double mirrored = 0;
        for (size_t i = diagonal_row(matrix, j); i < matrix->row_count; i++) {
            size_t row = matrix->row[i];
            w[row] += entry[i] * v[column];
            mirrored += row == column ? 0 : entry[i] * v[row];
        }
        w[column] += mirrored;
    }
    rs_distributed_sum(w, matrix->order);
    rs_householder_partner(matrix->order, w);
    for (size_t j = 0; j < matrix->column_count; j++) {
        double *entry = matrix->local + j * matrix->row_count;
        size_t column = matrix->column[j];
        for (size_t i = diagonal_row(matrix, j); i < matrix->row_count; i++) {
            entry[i] -= v[matrix->row[i]] * w[column] + w[matrix->row[i]] * v[column];
        }
    }
}

rs_status rs_distributed_quadratic(rs_distributed *matrix, rs_quadratic **reduction,
                                   rs_arena *arena)
{
    *reduction = NULL;
    RS_TRY(rs_world_agree(check_finite(matrix)));
    reflect(matrix);
    RS_TRY(tridiagonalise(matrix));
    return rs_world_agree(rs_quadratic_from_tridiagonal(
        reduction, matrix->solver->diagonal, matrix->solver->beside, matrix->order, arena));
}
