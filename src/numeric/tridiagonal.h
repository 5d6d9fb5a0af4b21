/* The squared length of a normal vector whose covariance B is tridiagonal, and whose mean is
 * sqrt(shift offset) in the first coordinate and zero elsewhere:
 *     K0(t) = -1/2 log det(I - 2tB)        K1(t) = t offset [(I - 2tB)^-1]_11
 * Both come from one O(m) recurrence over the trailing minors, with no eigenvalues. */
#ifndef RS_NUMERIC_TRIDIAGONAL_H
#define RS_NUMERIC_TRIDIAGONAL_H

#include "numeric/contour.h"

/* A row's diagonal entry, and the square of the entry to its right (0 in the last row). */
typedef struct {
    double diagonal, coupling;
} rs_tridiagonal_row;

/* The first row stands apart, since forms that differ only there share the others. The trace
 * should be near 1, and q above 1e-20. */
typedef struct {
    rs_tridiagonal_row first;
    const rs_tridiagonal_row *rest;
    size_t rest_count;
    double offset;
} rs_tridiagonal;

/* The result points at `form`. */
rs_cgf rs_tridiagonal_cgf(const rs_tridiagonal *form);

#endif
