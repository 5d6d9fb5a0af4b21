/* Random samples in which a person has several traits, or belongs to a group by ancestry. */
#ifndef RS_SIMULATION_JOINT_H
#define RS_SIMULATION_JOINT_H

#include "simulation/traits.h"

/* Checks the options of such samples, and sets the distribution's traits. Any other distribution
 * gets one. */
rs_status rs_joint_build(rs_trait_law *law, rs_arena *arena);

/* Fills a sample whose traits and covariates have room, as rs_sample_draw does. */
rs_status rs_joint_draw(rs_sample *sample, const rs_trait_law *law, const rs_causes *causes,
                        rs_random *random, rs_drawn *drawn, rs_arena *arena);

/* The genotypes alone. */
rs_status rs_joint_draw_genotypes(const rs_trait_law *law, const rs_region *region,
                                  rs_random *random, rs_drawn *drawn, rs_arena *arena);

#endif
