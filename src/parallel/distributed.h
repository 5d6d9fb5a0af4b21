/* A symmetric matrix that is spread over all ranks, and its eigenproblem, on ScaLAPACK.
 * One rank alone uses LAPACK. Every function but rs_distributed_bytes is collective: all ranks call
 * it with the same arguments, and all get the same status and message. */
#ifndef RS_PARALLEL_DISTRIBUTED_H
#define RS_PARALLEL_DISTRIBUTED_H

#include <stddef.h>

#include "base/arena.h"
#include "numeric/quadratic.h"

typedef enum {
    RS_DISTRIBUTED_VALUES,  /* for eigenvalues alone, or for rs_distributed_quadratic */
    RS_DISTRIBUTED_VECTORS, /* for eigenvectors too, in four times the memory */
    RS_DISTRIBUTED_INVERSE  /* for the Cholesky factor and the inverse */
} rs_distributed_job;

typedef struct rs_distributed_solver rs_distributed_solver;

/* Entry (row[i], column[j]) of the matrix is local[i + j * row_count]. It starts as zero, and the
 * caller fills it. Entries above the diagonal are never read. A rank may have no entries. */
typedef struct {
    size_t order;
    size_t row_count, column_count;
    size_t *row, *column; /* increasing, from 0 */
    double *local;
    double *vectors; /* laid out as `local`: column k is the eigenvector of value k. Or NULL */
    rs_distributed_solver *solver;
} rs_distributed;

/* The memory that the fullest of `ranks` ranks needs, workspace included. */
double rs_distributed_bytes(size_t order, int ranks, rs_distributed_job job);

/* Takes all the memory that the job needs, or fails with RS_NO_MEMORY and says what is needed. */
rs_status rs_distributed_create(rs_distributed *matrix, size_t order, rs_distributed_job job);
void rs_distributed_free(rs_distributed *matrix);

/* Gives every rank all `order` eigenvalues, in increasing order, and fills `vectors` if the job
 * has them. The matrix is destroyed. */
rs_status rs_distributed_eigen(rs_distributed *matrix, double *values);

/* Gives every rank what rs_quadratic_from_covariance would. The matrix is destroyed. */
rs_status rs_distributed_quadratic(rs_distributed *matrix, rs_quadratic **reduction,
                                   rs_arena *arena);

/* Replace every rank's values by their sum over the ranks, or by the master's. */
void rs_distributed_sum(double *values, size_t count);
void rs_distributed_share(double *values, size_t count);

#endif
