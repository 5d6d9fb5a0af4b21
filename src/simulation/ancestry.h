/* Groups of a pool's people, and what each group adds to a trait. A study takes the same share of
 * every group, in a fixed order. So its genotypes and its traits can still be drawn apart. */
#ifndef RS_SIMULATION_ANCESTRY_H
#define RS_SIMULATION_ANCESTRY_H

#include "simulation/parts.h"

typedef struct {
    const char *table, *column; /* both NULL without groups */
    rs_list shifts, sds;        /* GROUP=X */
    bool hidden;                /* from the analysis */
} rs_ancestry_options;

typedef struct {
    size_t n_groups;
    double *shift, *sd; /* added to the predictor; a factor of the noise */
    uint32_t *member;   /* of the pool, group by group */
    size_t *start;      /* of each group among those, and the end */
} rs_ancestry;

/* Every member of the pool must have a group. */
rs_status rs_ancestry_read(rs_ancestry *ancestry, const rs_ancestry_options *options,
                           const rs_pool *pool, rs_arena *arena);

/* The first of a group's people in a study of n. For the group after the last, it is n. */
size_t rs_ancestry_first(const rs_ancestry *ancestry, size_t group, size_t n);

/* The parts of a study's n people, each from the members of the person's group. */
rs_status rs_ancestry_draw(const rs_ancestry *ancestry, const rs_region *region, size_t n,
                           rs_random *random, rs_parts *parts, rs_arena *arena);

#endif
