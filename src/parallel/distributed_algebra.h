/* Inverses and products of distributed matrices. All of these are collective. A `block` is this
 * rank's part of a matrix that is laid out as `local` is. */
#ifndef RS_PARALLEL_DISTRIBUTED_ALGEBRA_H
#define RS_PARALLEL_DISTRIBUTED_ALGEBRA_H

#include <stdbool.h>

#include "parallel/distributed.h"

/* Replaces the matrix by its Cholesky factor. False, on all ranks, unless it is positive definite.
 */
bool rs_distributed_factor(rs_distributed *matrix);

/* Replaces that factor by the lower triangle of the matrix's inverse. */
rs_status rs_distributed_invert(rs_distributed *matrix);

/* Makes it the matrix with its `vectors` and these eigenvalues, none of which is negative. */
void rs_distributed_compose(rs_distributed *matrix, const double *values);

void rs_distributed_diagonal(const rs_distributed *matrix, const double *block, double *diagonal);

typedef enum {
    RS_AS_IT_IS,
    RS_TRANSPOSED,
    RS_MIRRORED /* symmetric; the block has the lower triangle, and zeros above it */
} rs_block_reading;

/* out = AX. Every rank has X and gets `out`, both of order x width and row-major. */
void rs_distributed_multiply(const rs_distributed *matrix, const double *block,
                             rs_block_reading reading, const double *x, size_t width, double *out);

/* Gathers the entries below the diagonal, row after row, on each rank whose `triangle` is not NULL.
 */
void rs_distributed_gather(const rs_distributed *matrix, double *triangle);

#endif
