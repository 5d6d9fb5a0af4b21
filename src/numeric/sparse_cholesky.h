/* A sparse symmetric matrix whose values change and whose pattern does not: its Cholesky factor,
 * by CHOLMOD, and the entries of its inverse that lie in the factor's pattern. */
#ifndef RS_NUMERIC_SPARSE_CHOLESKY_H
#define RS_NUMERIC_SPARSE_CHOLESKY_H

#include <stdbool.h>
#include <stdint.h>

#include "base/arena.h"

/* Neighbouring columns of the factor that have the same rows below them. */
typedef struct {
    size_t first, width, height; /* the first `width` rows are the columns themselves */
    size_t rows, entries;        /* where its rows start, and its entries, which are by column */
} rs_supernode;

/* L, where LL' is the matrix in the order of elimination. */
typedef struct {
    size_t n, n_nodes, n_rows, n_entries, tallest;
    rs_supernode *node;
    uint32_t *original; /* of each place in that order */
    uint32_t *row;      /* increasing within a supernode */
    double *entry;
} rs_sparse_factor;

typedef struct rs_cholmod rs_cholmod;

typedef struct {
    rs_sparse_factor factor;
    double *value; /* to be filled before each factoring, in the order of the pattern */
    double log_determinant;
    double *inverse; /* laid out as the factor's entries; only those on or below the diagonal */
    size_t *place;   /* of each value in `inverse` */
    uint32_t *node_of;
    rs_cholmod *cholmod;
} rs_sparse_cholesky;

/* Row i has the columns column[start[i]] to column[start[i + 1] - 1], less `offset`, and none is
 * beyond i. The diagonal is among them. What is not CHOLMOD's lives in `arena`. */
rs_status rs_sparse_cholesky_open(rs_sparse_cholesky *matrix, size_t n, const size_t *start,
                                  const uint32_t *column, uint32_t offset, rs_arena *arena);
void rs_sparse_cholesky_close(rs_sparse_cholesky *matrix);

/* `positive` says whether the matrix is positive definite, and so has a factor. */
rs_status rs_sparse_cholesky_factor(rs_sparse_cholesky *matrix, bool *positive);

/* Fills `inverse` by the recurrence of Takahashi, Fagan and Chen (1973). */
rs_status rs_sparse_cholesky_invert(rs_sparse_cholesky *matrix, rs_arena *arena);

/* A factor that outlives its matrix. */
rs_status rs_sparse_factor_copy(rs_sparse_factor *copy, const rs_sparse_factor *factor,
                                rs_arena *arena);

/* Replaces X by (LL')^-1 X. X is n x width, row-major, with rows in the order of elimination. */
rs_status rs_sparse_factor_solve(const rs_sparse_factor *factor, double *x, size_t width,
                                 rs_arena *arena);

#endif
