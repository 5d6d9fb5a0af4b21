/* Haplotypes, or whole people of a pool, that are drawn from a region and kept. The people of a
 * study can then be chosen among them, or inherit them. */
#ifndef RS_SIMULATION_PARTS_H
#define RS_SIMULATION_PARTS_H

#include "simulation/region.h"

typedef struct {
    rs_carrier_rows rows; /* what a part can carry; `sample` is not used */
    uint32_t *row;        /* of each part; past the rows when it carries nothing */
} rs_parts;

rs_status rs_parts_draw(rs_parts *parts, const rs_region *region, size_t count, rs_random *random,
                        rs_arena *arena);

/* Adds weight'g of each part to `sum`, which has an element for every `per_person` of them. A
 * missing call counts as none. */
rs_status rs_parts_score(const rs_parts *parts, size_t people, size_t per_person,
                         const double *weight, double *sum, rs_arena *arena);

/* Appends a part's alleles, as those of this sample. */
rs_status rs_parts_give(const rs_parts *parts, size_t part, uint32_t sample, rs_drawn *drawn);

#endif
