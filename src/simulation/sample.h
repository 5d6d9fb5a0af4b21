/* A simulated sample under any design. */
#ifndef RS_SIMULATION_SAMPLE_H
#define RS_SIMULATION_SAMPLE_H

#include "simulation/traits.h"

/* Draws the people of a study in random order, and appends their alleles to `drawn`. */
rs_status rs_sample_draw(rs_sample *sample, const rs_trait_law *law, const rs_causes *causes,
                         rs_random *random, rs_drawn *drawn, rs_arena *arena);

#endif
