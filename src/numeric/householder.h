/* The orthogonal reduction behind the family of quadratic forms. */
#ifndef RS_NUMERIC_HOUSEHOLDER_H
#define RS_NUMERIC_HOUSEHOLDER_H

#include "base/arena.h"

/* Makes a full symmetric m x m matrix tridiagonal, in a basis whose first vector is the direction
 * of 1. Writes m entries of `diagonal` and m - 1 of `beside`. The matrix is destroyed. */
rs_status rs_householder_reduce(double *matrix, size_t m, double *diagonal, double *beside,
                                rs_arena *arena);

/* The reflection I - vv' with v = (1 + sqrt(m) e1)/sqrt(m + sqrt m) takes e1 to the direction of 1,
 * and a symmetric C to C - vw' - wv'. This is entry i of v. */
double rs_householder_vector(size_t m, size_t i);

/* Turns Cv into w. */
void rs_householder_partner(size_t m, double *product);

#endif
