/* The part of G'S^-1 G that comes from pairs of relatives, in time proportional to the carriers who
 * are related to each other. */
#ifndef RS_MODEL_MIXED_RELATIVE_TERMS_H
#define RS_MODEL_MIXED_RELATIVE_TERMS_H

#include "model/scores.h"
#include "numeric/sparse_cholesky.h"

/* Samples with relatives have places, in which those of a connected component are together. This
 * is the row of S^-1 at one place, as far as the place before it. */
typedef struct {
    uint32_t first;         /* the first place of the component */
    uint32_t count;         /* of the entries */
    const uint32_t *column; /* their places; NULL when they are all from `first` on */
    const double *value;
} rs_inverse_row;

/* A component too large for its inverse to be kept whole. Its rows have only the larger entries. */
typedef struct {
    size_t first;
    rs_sparse_factor factor;
    const uint32_t *turn;   /* of each member in the order of elimination */
    const double *diagonal; /* of its S^-1 */
    /* The entries that the rows lack are taken as rest[i] + rest[j], which gives each row its true
     * sum. They add up when many members are carriers. */
    const double *rest;
} rs_giant_component;

typedef struct {
    size_t n_related;
    const uint32_t *place; /* of each sample; n_related for one without relatives */
    const rs_inverse_row *row;
    const rs_giant_component *giant;
    size_t n_giants;
    bool exact; /* the giants' terms come from their factors, and not from their rows */
} rs_relative_terms;

/* Members of rs_model_kind, for a model whose `own` is the terms. Without it they add nothing. */
rs_status rs_relatives_add_variances(rs_projection *projection, rs_arena *arena);
rs_status rs_relatives_add_covariances(const rs_projection *projection, const rs_block *block,
                                       rs_arena *arena);
rs_status rs_relatives_add_square(const rs_projection *projection, const double *factor,
                                  double *square, rs_arena *arena);

#endif
