/* From the options to the distribution of a trait. */
#ifndef RS_SIMULATION_TRAIT_LAW_H
#define RS_SIMULATION_TRAIT_LAW_H

#include "simulation/traits.h"

rs_status rs_trait_law_build(rs_trait_law *law, const rs_trait_options *options, size_t n,
                             rs_arena *arena);

#endif
