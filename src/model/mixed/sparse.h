/* The covariance of a mixed model with a sparse K. */
#ifndef RS_MODEL_MIXED_SPARSE_H
#define RS_MODEL_MIXED_SPARSE_H

#include "model/mixed/covariance.h"
#include "model/mixed/relationship.h"

/* It borrows K and works in `scratch`. If it is not NULL afterwards, it must be closed. */
rs_status rs_sparse_covariance_open(rs_covariance **covariance, const rs_relationship *k,
                                    rs_arena *scratch);

#endif
