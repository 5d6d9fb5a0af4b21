/* Studies that are not samples of unrelated people: the tails of a cohort, and nuclear families. */
#ifndef RS_SIMULATION_SCHEMES_H
#define RS_SIMULATION_SCHEMES_H

#include "simulation/traits.h"

/* Checks the options of the schemes, and sets their members of the distribution. */
rs_status rs_schemes_build(rs_trait_law *law, rs_arena *arena);

/* Both fill a sample whose trait and covariates have room, as rs_sample_draw does. */
rs_status rs_tails_draw(rs_sample *sample, const rs_trait_law *law, const rs_causes *causes,
                        rs_random *random, rs_drawn *drawn, rs_arena *arena);
rs_status rs_families_draw(rs_sample *sample, const rs_trait_law *law, const rs_causes *causes,
                           rs_random *random, rs_drawn *drawn, rs_arena *arena);

/* The families' genotypes alone. A region is inherited whole, without recombination. */
rs_status rs_families_inherit(const rs_trait_law *law, const rs_region *region, rs_random *random,
                              rs_drawn *drawn, rs_arena *arena);

#endif
