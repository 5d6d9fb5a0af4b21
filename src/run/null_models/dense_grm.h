/* The covariance of a mixed model with a dense GRM. All the ranks fit each trait together, with the
 * matrix spread over them. The inverse that the tests need is then held once on each node. */
#ifndef RS_RUN_NULL_MODELS_DENSE_GRM_H
#define RS_RUN_NULL_MODELS_DENSE_GRM_H

#include "input/tables/grm.h"
#include "model/mixed/covariance.h"
#include "parallel/distributed.h"

typedef struct {
    rs_covariance_source source;
    const rs_grm *file;
    const rs_names *samples;

    /* K among the samples of the last fit, which the next may use again. */
    const rs_cohort *cohort;
    bool has_relatives;
    rs_distributed matrix;
    double *eigenvalue; /* with the matrix's vectors, when the residual variances are equal */
    double *block;      /* otherwise: this rank's part of K, while the matrix holds S or S^-1 */

    bool failed;        /* all ranks know of a failure, and take no further step together */
    rs_buffer inverses; /* an rs_node_memory for each trait */
} rs_dense_grm;

/* It borrows the file and the names. */
void rs_dense_grm_init(rs_dense_grm *grm, const rs_grm *file, const rs_names *samples);

/* Collective, after the last fit or the first failure: frees all but the inverses, and gives every
 * rank the same status. */
rs_status rs_dense_grm_finish(rs_dense_grm *grm, rs_status status);

void rs_dense_grm_free(rs_dense_grm *grm);

#endif
