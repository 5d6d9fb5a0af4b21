/* The routines that we call in BLACS and ScaLAPACK, which come without a header. A Fortran routine
 * takes the length of each of its strings after its other arguments. */
#ifndef RS_PARALLEL_SCALAPACK_H
#define RS_PARALLEL_SCALAPACK_H

#include <stddef.h>

#include <mpi.h>

enum { RS_DESCRIPTOR_LENGTH = 9 };

int Csys2blacs_handle(MPI_Comm communicator);
void Cfree_blacs_system_handle(int handle);
void Cblacs_gridinit(int *context, const char *order, int rows, int columns);
void Cblacs_gridexit(int context);

int numroc_(const int *n, const int *block, const int *place, const int *first, const int *places);

void descset_(int *descriptor, const int *m, const int *n, const int *row_block,
              const int *column_block, const int *first_row, const int *first_column,
              const int *context, const int *leading);

/* The signature of both reductions to tridiagonal form. */
typedef void rs_scalapack_reduction(const char *triangle, const int *n, double *a, const int *ia,
                                    const int *ja, const int *descriptor, double *diagonal,
                                    double *beside, double *tau, double *work, const int *work_size,
                                    int *info, size_t triangle_length);
rs_scalapack_reduction pdsytrd_, pdsyttrd_;

void pdsyevd_(const char *job, const char *triangle, const int *n, double *a, const int *ia,
              const int *ja, const int *a_descriptor, double *values, double *z, const int *iz,
              const int *jz, const int *z_descriptor, double *work, const int *work_size,
              int *integers, const int *integer_count, int *info, size_t job_length,
              size_t triangle_length);

/* The signature of the Cholesky factor, and of the inverse from it. */
typedef void rs_scalapack_in_place(const char *triangle, const int *n, double *a, const int *ia,
                                   const int *ja, const int *descriptor, int *info,
                                   size_t triangle_length);
rs_scalapack_in_place pdpotrf_, pdpotri_;

/* This one is of the PBLAS, which are written in C. */
void pdsyrk_(const char *triangle, const char *transposed, const int *n, const int *k,
             const double *alpha, const double *a, const int *ia, const int *ja,
             const int *a_descriptor, const double *beta, double *c, const int *ic, const int *jc,
             const int *c_descriptor);

#endif
