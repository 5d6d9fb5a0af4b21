/* U and V from carriers and a null model. Nothing here takes a pass over all the samples. */
#ifndef RS_MODEL_SCORES_H
#define RS_MODEL_SCORES_H

#include "model/basis.h"
#include "model/imputation.h"

/* What V is made from. */
struct rs_projection {
    const rs_null_model *model;
    const rs_carriers *carriers;
    const rs_carrier_rows *rows;
    double *weight; /* of each row */
    double *value;  /* of each entry of the rows: theirs, unless rs_imputation_open changes it */
    rs_imputation imputation; /* when the carriers have fills */
    double *loading;          /* G' basis, m x d */
    double *added;            /* G' added, m x n_added */
    double *unadjusted;       /* the diagonal of G' diag(weight) G */
    double *listed;           /* the same for `value` alone */
    uint32_t *several;        /* the rows that have more than one entry */
    size_t n_several;
    double *variance; /* the diagonal of V; 0 for a variant that the covariates explain */
    uint32_t *order;  /* the rows by the model's `rank`, when it has one */
    void *own;        /* what the model's own terms keep */
};

/* A variance below this share of the unadjusted one is rounding error, and is taken as zero. */
#define RS_LEAST_VARIANCE 1e-9

rs_status rs_project(rs_projection *projection, const rs_null_model *model,
                     const rs_carriers *carriers, const rs_carrier_rows *rows, rs_arena *arena);

/* U, for any model that shares its covariance with the projection's. */
rs_status rs_scores(const rs_projection *projection, const rs_null_model *model, double *score,
                    rs_arena *arena);

/* rs_fitted_genotypes for one sample, which may take O(d^2). */
double rs_fitted_genotype(const rs_null_model *model, size_t sample, const double *loading);

/* The places in a list of samples, by the rank of each, which is at most `highest`. */
rs_status rs_order_by_rank(const uint32_t *rank, size_t highest, const uint32_t *sample,
                           size_t count, uint32_t **order, rs_arena *arena);

/* A block of V, as a model's own terms see it. */
struct rs_block {
    /* Of each variant; -1 when it is not chosen or has no variance. */
    const int32_t *row_place, *column_place;
    size_t n_rows, n_columns, stride;
    double *entry; /* column-major */
};

/* The entries of V for some rows and columns, column-major with the given stride. */
rs_status rs_covariance_block(const rs_projection *projection, rs_columns rows, rs_columns columns,
                              double *block, size_t stride, rs_arena *arena);

/* w'Vw for a weighted sum of some variants, in time and memory that go with their carriers. */
rs_status rs_sum_variance(const rs_projection *projection, rs_columns columns, const double *weight,
                          double *variance, rs_arena *arena);

#endif
