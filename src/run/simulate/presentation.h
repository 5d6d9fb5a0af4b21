/* A simulated study, as the tables of a scan would give it to the scenario's null model. */
#ifndef RS_RUN_SIMULATE_PRESENTATION_H
#define RS_RUN_SIMULATE_PRESENTATION_H

#include "run/simulate/simulate.h"

/* Refuses a model whose design is not the one simulated. */
rs_status rs_presentation_check(const rs_scenario *scenario);

/* The phenotypes live in `arena`, and borrow the sample and the distribution. */
rs_status rs_present(rs_phenotypes *phenotypes, const rs_sample *sample, const rs_trait_law *law,
                     const rs_scenario *scenario, rs_arena *arena);

#endif
