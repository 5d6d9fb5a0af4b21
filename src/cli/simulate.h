#ifndef RS_CLI_SIMULATE_H
#define RS_CLI_SIMULATE_H

#include "cli/sweeps.h"
#include "run/simulate/simulate.h"

/* The first member of the struct of a command that takes scenarios. */
typedef struct {
    rs_scenario scenario;
    rs_reals intercept;
    rs_list sweeps, sections;
} rs_scenario_arguments;

/* Their offsets are into that. */
extern const rs_option rs_scenario_option_table[], rs_genotype_option_table[],
    rs_trait_option_table[], rs_traits_option_table[], rs_scheme_option_table[],
    rs_effect_option_table[];

rs_status rs_scenario_of(rs_scenario *scenario, const rs_sweep_point *point);

/* The scenarios that a call of `simulate` asks for, given the struct that its options filled. They
 * live in the invocation's arena, and the master records them in its manifest. */
rs_status rs_read_scenarios(rs_scenarios *scenarios, const void *options,
                            rs_invocation *invocation);

#endif
