#ifndef RS_CLI_SIMULATE_H
#define RS_CLI_SIMULATE_H

#include "cli/options.h"
#include "run/simulate.h"

/* The scenarios that a call of `simulate` asks for, given the struct that its options filled. They
 * live in the invocation's arena, and the master records them in its manifest. */
rs_status rs_read_scenarios(rs_scenarios *scenarios, const void *options,
                            rs_invocation *invocation);

#endif
