/* What ScaLAPACK needs of a distributed matrix, for the files of this folder that work on one. */
#ifndef RS_PARALLEL_DISTRIBUTED_SOLVER_H
#define RS_PARALLEL_DISTRIBUTED_SOLVER_H

#include <stdbool.h>

#include "parallel/distributed.h"
#include "parallel/scalapack.h"

/* No less than the columns that any of the routines reduces at a time. */
enum { RS_DISTRIBUTED_PANEL = 64 };

/* Ranks fill the grid row by row. Those beyond it, when the matrix is tiny, hold nothing. */
typedef struct {
    int rows, columns, block;
} rs_grid_shape;

struct rs_distributed_solver {
    rs_grid_shape grid;
    bool in_grid, has_context;
    bool watched; /* while the matrix lasts, ScaLAPACK may wait for any rank */
    int context, descriptor[RS_DESCRIPTOR_LENGTH];
    int work_size, integer_count;
    double *work; /* has room for a panel of the local rows and one of the local columns */
    int *integers;
    double *diagonal, *beside;                   /* whole, and adjacent in memory */
    double *local_diagonal, *local_beside, *tau; /* by local column */
};

#endif
