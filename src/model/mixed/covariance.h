/* The covariance of a mixed model, S = diag(D) + tau K, where K is twice the kinship of the
 * analysed samples. A sparse K and a dense one each implement these operations. Matrices are
 * row-major. */
#ifndef RS_MODEL_MIXED_COVARIANCE_H
#define RS_MODEL_MIXED_COVARIANCE_H

#include "model/mixed/relative_terms.h"

typedef struct rs_covariance rs_covariance;

typedef struct {
    /* Sets the members of rs_covariance. With `test_only`, or unless S is positive definite, it
     * sets only `positive`. */
    rs_status (*factor)(rs_covariance *self, const double *diagonal, double tau, bool test_only);

    /* For X of n x width: out = S^-1 X; out = K x for one column; and the trace of X'KX. */
    rs_status (*solve)(rs_covariance *self, const double *x, size_t width, double *out);
    rs_status (*multiply)(rs_covariance *self, const double *x, double *out);
    rs_status (*form)(rs_covariance *self, const double *x, size_t width, double *trace);

    /* Copies what V needs of the last S^-1 into `arena`. */
    rs_status (*keep)(rs_covariance *self, rs_relative_terms *terms, rs_arena *arena);

    /* Where ranks fit together, gives all the master's values, so that they take the same path.
     * Otherwise NULL. */
    rs_status (*agree)(rs_covariance *self, double *values, size_t count);

    /* Takes the status of the fit, and gives the one that all ranks have. */
    rs_status (*close)(rs_covariance *self, rs_status status);
} rs_covariance_operations;

struct rs_covariance {
    const rs_covariance_operations *does;
    bool has_relatives;
    bool positive;
    size_t culprit; /* if not positive, a sample of the relatives that are at fault; or SIZE_MAX */
    double log_determinant;
    double *inverse_diagonal;
    double kinship_trace; /* of S^-1 K */
};

/* Gives the covariances of a GRM that only all the ranks together can hold. `run` provides it. */
typedef struct rs_covariance_source rs_covariance_source;
struct rs_covariance_source {
    /* As rs_sparse_covariance_open, and collective. `equal` promises that D will be constant. */
    rs_status (*open)(rs_covariance **covariance, rs_covariance_source *source,
                      const rs_cohort *cohort, bool equal, rs_arena *scratch);
};

#endif
