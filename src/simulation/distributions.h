/* A trait from its predictor and its noise. A trait that is skewed, tied or a count is an
 * increasing function of a normal variable, so any design that draws a normal trait can draw it. */
#ifndef RS_SIMULATION_DISTRIBUTIONS_H
#define RS_SIMULATION_DISTRIBUTIONS_H

#include "simulation/traits.h"

/* Checks the options of the law's traits, and sets its `shape`. */
rs_status rs_distributions_build(rs_trait_law *law, rs_arena *arena);

/* Whether traits of this family are such functions, other than the normal itself. */
bool rs_family_is_transformed(int family);

/* What the covariates of person i multiply the noise by. */
double rs_noise_sd(const rs_trait_law *law, double *const *covariate, size_t i);

/* The two below serve any trait but a time. A binary trait has no use for `sd`. */

double rs_trait_draw(const rs_trait_law *law, int family, double eta, double sd, rs_random *random);

/* The trait whose noise is at the same quantile as the standard normal z. */
double rs_trait_at(const rs_trait_law *law, int family, double eta, double sd, double z);

#endif
