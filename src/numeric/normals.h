/* Normal vectors with a given covariance, RS_LANES of them at a time. An array "in lanes" holds
 * RS_LANES numbers for each of its elements, one for each draw. */
#ifndef RS_NUMERIC_NORMALS_H
#define RS_NUMERIC_NORMALS_H

#include <stddef.h>

#include "base/random.h"

/* Replaces the lower triangle of A, which is n x n, row-major and positive semi-definite with a
 * diagonal of at most 1, by L where A = LL'. A variable that the earlier ones determine gets a
 * column of zeros. The entries above the diagonal are left alone. */
void rs_semidefinite_root(double *a, size_t n);

/* Fills n elements, in lanes, with draws of covariance LL'. */
void rs_draw_normals(const double *root, size_t n, rs_random *random, double *normal);

#endif
