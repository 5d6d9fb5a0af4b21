/* A sparse K among the analysed samples, arranged by its connected components. */
#ifndef RS_MODEL_MIXED_RELATIONSHIP_H
#define RS_MODEL_MIXED_RELATIONSHIP_H

#include "input/tables/kinship.h"

typedef struct {
    size_t n, n_related, n_components;
    double *diagonal; /* of each sample */
    uint32_t *place;  /* of each sample; n_related for one without relatives */
    uint32_t *sample; /* of each place */
    size_t *first;    /* place of each component, and one more */
    /* The lower triangle by rows, for the places. The diagonal ends each row. */
    size_t *start;
    uint32_t *column;
    double *value;
    size_t largest_kept; /* the size up to which a component's inverse is kept whole */
} rs_relationship;

/* `analysed` gives the number of each sample of the pairs among the n, or -1. No pair may be listed
 * twice. The result lives in `arena`. */
rs_status rs_relationship_build(rs_relationship *k, rs_kinships kinships, const int32_t *analysed,
                                size_t n, rs_arena *arena);

static inline size_t rs_component_size(const rs_relationship *k, size_t component)
{
    return k->first[component + 1] - k->first[component];
}

/* The entries of the inverses that are kept whole, when components up to this size are. */
double rs_relationship_squares(const rs_relationship *k, size_t largest);

#endif
