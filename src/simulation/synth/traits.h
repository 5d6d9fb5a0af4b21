/* The table of a synthetic cohort's covariates and traits. */
#ifndef RS_SIMULATION_SYNTH_TRAITS_H
#define RS_SIMULATION_SYNTH_TRAITS_H

#include <stdio.h>

#include "simulation/synth/synth.h"

/* `genetic` and `liability` have each sample's genetic part of q1 and of `case`. The second is
 * overwritten. It stops at a failure to write, which the file's error flag then shows. */
rs_status rs_synth_write_traits(FILE *file, const rs_synth_options *options, const double *genetic,
                                double *liability);

#endif
