#include "numeric/sparse_cholesky.h"

#include <math.h>
#include <string.h>

#include <cblas.h>
#if __has_include(<suitesparse/cholmod.h>)
#include <suitesparse/cholmod.h>
#else
#include <cholmod.h>
#endif
#include <lapacke.h>

#include "base/memory.h"
#include "numeric/linear.h"

struct rs_cholmod {
    cholmod_common common;
    cholmod_sparse *matrix;
    cholmod_factor *factor;
};

static rs_status fail_cholmod(const rs_cholmod *own)
{
    int code = own->common.status;
    return code == CHOLMOD_OUT_OF_MEMORY || code == CHOLMOD_TOO_LARGE
               ? rs_fail(RS_NO_MEMORY, "out of memory for a sparse Cholesky factor")
               : rs_fail(RS_NUMERIC, "CHOLMOD failed with code %d", code);
}

/* Our rows of the lower triangle are CHOLMOD's columns of the upper one. */
static rs_status analyse(rs_cholmod *own, size_t n, const size_t *start, const uint32_t *column,
                         uint32_t offset)
{
    cholmod_l_start(&own->common);
    own->common.print = 0;
    own->common.supernodal = CHOLMOD_SUPERNODAL;
    own->common.quick_return_if_not_posdef = 1;
    size_t count = start[n] - start[0];
    own->matrix = cholmod_l_allocate_sparse(n, n, count, 0, 1, 1, CHOLMOD_REAL, &own->common);
    if (own->matrix == NULL) {
        return fail_cholmod(own);
    }
    SuiteSparse_long *begin = own->matrix->p, *index = own->matrix->i;
    for (size_t i = 0; i <= n; i++) {
        begin[i] = (SuiteSparse_long)(start[i] - start[0]);
    }
    for (size_t e = 0; e < count; e++) {
        index[e] = column[start[0] + e] - offset;
    }
    memset(own->matrix->x, 0, count * sizeof(double));
    own->factor = cholmod_l_analyze(own->matrix, &own->common);
    return own->factor != NULL ? RS_OK : fail_cholmod(own);
}

static rs_status describe(rs_sparse_cholesky *matrix, rs_arena *arena)
{
    const cholmod_factor *l = matrix->cholmod->factor;
    const SuiteSparse_long *first = l->super, *rows = l->pi, *entries = l->px;
    rs_sparse_factor *factor = &matrix->factor;
    *factor = (rs_sparse_factor){
        .n = l->n, .n_nodes = l->nsuper, .n_rows = (size_t)rows[l->nsuper], .n_entries = l->xsize};
    RS_TRY(RS_TAKE(arena, factor->node, factor->n_nodes));
    RS_TRY(RS_TAKE(arena, factor->original, factor->n));
    RS_TRY(RS_TAKE(arena, factor->row, factor->n_rows));
    RS_TRY(RS_TAKE_ZEROS(arena, matrix->node_of, factor->n));
    for (size_t s = 0; s < factor->n_nodes; s++) {
        rs_supernode node = {(size_t)first[s], (size_t)(first[s + 1] - first[s]),
                             (size_t)(rows[s + 1] - rows[s]), (size_t)rows[s], (size_t)entries[s]};
        factor->node[s] = node;
        factor->tallest = RS_MAX(factor->tallest, node.height);
        for (size_t j = node.first; j < node.first + node.width; j++) {
            matrix->node_of[j] = (uint32_t)s;
        }
    }
    for (size_t k = 0; k < factor->n; k++) {
        factor->original[k] = (uint32_t)((const SuiteSparse_long *)l->Perm)[k];
    }
    for (size_t k = 0; k < factor->n_rows; k++) {
        factor->row[k] = (uint32_t)((const SuiteSparse_long *)l->s)[k];
    }
    return RS_OK;
}

static size_t find_entry(const rs_sparse_cholesky *matrix, size_t row, size_t column)
{
    const rs_supernode *node = &matrix->factor.node[matrix->node_of[column]];
    const uint32_t *rows = matrix->factor.row + node->rows;
    size_t low = 0, high = node->height;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (rows[middle] < row) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return node->entries + (column - node->first) * node->height + low;
}

static rs_status place_values(rs_sparse_cholesky *matrix, rs_arena *arena)
{
    const cholmod_sparse *a = matrix->cholmod->matrix;
    const SuiteSparse_long *begin = a->p, *index = a->i;
    uint32_t *turn = NULL;
    RS_TRY(RS_TAKE(arena, matrix->place, (size_t)begin[a->ncol]));
    RS_TRY(RS_TAKE(arena, turn, a->ncol));
    for (size_t k = 0; k < a->ncol; k++) {
        turn[matrix->factor.original[k]] = (uint32_t)k;
    }
    for (size_t i = 0; i < a->ncol; i++) {
        for (SuiteSparse_long e = begin[i]; e < begin[i + 1]; e++) {
            uint32_t j = turn[index[e]];
            matrix->place[e] = find_entry(matrix, RS_MAX(turn[i], j), RS_MIN(turn[i], j));
        }
    }
    return RS_OK;
}

rs_status rs_sparse_cholesky_open(rs_sparse_cholesky *matrix, size_t n, const size_t *start,
                                  const uint32_t *column, uint32_t offset, rs_arena *arena)
{
    enum { WORTH_ASKING = 1 << 22, COPIES = 4 };
    *matrix = (rs_sparse_cholesky){0};
    RS_TRY(RS_NEW(matrix->cholmod, 1));
    RS_TRY(analyse(matrix->cholmod, n, start, column, offset));
    RS_TRY(describe(matrix, arena));
    size_t size = matrix->factor.n_entries;
    RS_TRY(size > WORTH_ASKING ? rs_memory_require((double)size * COPIES * sizeof(double),
                                                   "the factor of a sparse matrix")
                               : RS_OK);
    matrix->value = matrix->cholmod->matrix->x;
    RS_TRY(RS_TAKE_ZEROS(arena, matrix->inverse, size));
    return place_values(matrix, arena);
}

void rs_sparse_cholesky_close(rs_sparse_cholesky *matrix)
{
    rs_cholmod *own = matrix->cholmod;
    if (own != NULL) {
        cholmod_l_free_factor(&own->factor, &own->common);
        cholmod_l_free_sparse(&own->matrix, &own->common);
        cholmod_l_finish(&own->common);
        free(own);
    }
    *matrix = (rs_sparse_cholesky){0};
}

/* Some builds of CHOLMOD start four threads whatever they are told, and a rank has one core. */
int omp_get_max_active_levels(void) __attribute__((weak));
void omp_set_max_active_levels(int levels) __attribute__((weak));

static bool factorize(rs_cholmod *own)
{
    bool threaded = omp_get_max_active_levels != NULL && omp_set_max_active_levels != NULL;
    int levels = 0;
    if (threaded) {
        levels = omp_get_max_active_levels();
        omp_set_max_active_levels(0);
    }
    bool done = cholmod_l_factorize(own->matrix, own->factor, &own->common);
    if (threaded) {
        omp_set_max_active_levels(levels);
    }
    return done && own->common.status >= CHOLMOD_OK;
}

rs_status rs_sparse_cholesky_factor(rs_sparse_cholesky *matrix, bool *positive)
{
    rs_cholmod *own = matrix->cholmod;
    rs_sparse_factor *factor = &matrix->factor;
    if (!factorize(own)) {
        return fail_cholmod(own);
    }
    factor->entry = own->factor->x;
    *positive = own->factor->minor == factor->n;
    matrix->log_determinant = 0;
    for (size_t s = 0; s < factor->n_nodes && *positive; s++) {
        const rs_supernode *node = &factor->node[s];
        for (size_t j = 0; j < node->width; j++) {
            matrix->log_determinant += 2 * log(factor->entry[node->entries + j * node->height + j]);
        }
    }
    return RS_OK;
}

/* The lower triangle of the inverse among some rows, all of which have been done. The rows beyond
 * any one of them are among those of its supernode. */
static void gather(const rs_sparse_cholesky *matrix, const uint32_t *row, size_t count,
                   uint32_t *relative, double *square)
{
    for (size_t a = 0; a < count;) {
        const rs_supernode *node = &matrix->factor.node[matrix->node_of[row[a]]];
        const uint32_t *rows = matrix->factor.row + node->rows;
        for (size_t b = a, k = row[a] - node->first; b < count; b++) {
            while (rows[k] < row[b]) {
                k++;
            }
            relative[b] = (uint32_t)k;
        }
        for (; a < count && row[a] < node->first + node->width; a++) {
            const double *column = matrix->inverse + node->entries + relative[a] * node->height;
            for (size_t b = a; b < count; b++) {
                square[a * count + b] = column[relative[b]];
            }
        }
    }
}

/* With J a supernode's columns, R the rows below them and Y = L_RJ L_JJ^-1, the inverse Z has
 * Z_RJ = -Z_RR Y and Z_JJ = (L_JJ L_JJ')^-1 - Y' Z_RJ. */
static rs_status invert_node(rs_sparse_cholesky *matrix, const rs_supernode *node, rs_arena *arena)
{
    int width = (int)node->width, height = (int)node->height, below = height - width;
    const double *l = matrix->factor.entry + node->entries;
    double *z = matrix->inverse + node->entries, *y = NULL, *square = NULL;
    uint32_t *relative = NULL;
    LAPACKE_dlacpy_work(LAPACK_COL_MAJOR, 'L', width, width, l, height, z, height);
    if (LAPACKE_dpotri_work(LAPACK_COL_MAJOR, 'L', width, z, height) != 0) {
        return rs_fail(RS_NUMERIC, "a sparse Cholesky factor is singular");
    }
    if (below == 0) {
        return RS_OK;
    }
    RS_TRY(RS_TAKE(arena, y, (size_t)below * node->width));
    RS_TRY(RS_TAKE(arena, square, (size_t)below * (size_t)below));
    RS_TRY(RS_TAKE(arena, relative, (size_t)below));
    gather(matrix, matrix->factor.row + node->rows + width, (size_t)below, relative, square);
    LAPACKE_dlacpy_work(LAPACK_COL_MAJOR, 'A', below, width, l + width, height, y, below);
    cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, CblasNoTrans, CblasNonUnit, below, width, 1,
                l, height, y, below);
    cblas_dsymm(CblasColMajor, CblasLeft, CblasLower, below, width, -1, square, below, y, below, 0,
                z + width, height);
    cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, width, width, below, -1, y, below,
                z + width, height, 1, z, height);
    return RS_OK;
}

rs_status rs_sparse_cholesky_invert(rs_sparse_cholesky *matrix, rs_arena *arena)
{
    rs_arena_mark mark = rs_arena_save(arena);
    for (size_t s = matrix->factor.n_nodes; s-- > 0;) {
        RS_TRY(invert_node(matrix, &matrix->factor.node[s], arena));
        rs_arena_release(arena, mark);
    }
    return RS_OK;
}

rs_status rs_sparse_factor_copy(rs_sparse_factor *copy, const rs_sparse_factor *factor,
                                rs_arena *arena)
{
    *copy = *factor;
    RS_TRY(RS_TAKE(arena, copy->node, factor->n_nodes));
    RS_TRY(RS_TAKE(arena, copy->original, factor->n));
    RS_TRY(RS_TAKE(arena, copy->row, factor->n_rows));
    RS_TRY(RS_TAKE(arena, copy->entry, factor->n_entries));
    memcpy(copy->node, factor->node, factor->n_nodes * sizeof *copy->node);
    memcpy(copy->original, factor->original, factor->n * sizeof *copy->original);
    memcpy(copy->row, factor->row, factor->n_rows * sizeof *copy->row);
    memcpy(copy->entry, factor->entry, factor->n_entries * sizeof *copy->entry);
    return RS_OK;
}

/* To BLAS, which is given columns, the rows of X are the columns of X'. */
static void solve_forward(const rs_sparse_factor *factor, const rs_supernode *node, double *x,
                          size_t width, double *below)
{
    const double *l = factor->entry + node->entries;
    int w = (int)width, height = (int)node->height, count = height - (int)node->width;
    double *own = x + node->first * width;
    cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, w,
                (int)node->width, 1, l, height, own, w);
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, w, count, (int)node->width, 1, own, w,
                l + node->width, height, 0, below, w);
    const uint32_t *row = factor->row + node->rows + node->width;
    for (size_t k = 0; k < (size_t)count; k++) {
        rs_add_multiple(x + row[k] * width, -1, below + k * width, width);
    }
}

static void solve_backward(const rs_sparse_factor *factor, const rs_supernode *node, double *x,
                           size_t width, double *below)
{
    const double *l = factor->entry + node->entries;
    int w = (int)width, height = (int)node->height, count = height - (int)node->width;
    double *own = x + node->first * width;
    const uint32_t *row = factor->row + node->rows + node->width;
    for (size_t k = 0; k < (size_t)count; k++) {
        memcpy(below + k * width, x + row[k] * width, width * sizeof *below);
    }
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, w, (int)node->width, count, -1, below, w,
                l + node->width, height, 1, own, w);
    cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, CblasNoTrans, CblasNonUnit, w,
                (int)node->width, 1, l, height, own, w);
}

rs_status rs_sparse_factor_solve(const rs_sparse_factor *factor, double *x, size_t width,
                                 rs_arena *arena)
{
    rs_arena_mark mark = rs_arena_save(arena);
    double *below = NULL;
    RS_TRY(RS_TAKE(arena, below, factor->tallest * width));
    for (size_t s = 0; s < factor->n_nodes; s++) {
        solve_forward(factor, &factor->node[s], x, width, below);
    }
    for (size_t s = factor->n_nodes; s-- > 0;) {
        solve_backward(factor, &factor->node[s], x, width, below);
    }
    rs_arena_release(arena, mark);
    return RS_OK;
}
