/* What a rank holds during a simulation. */
#ifndef RS_RUN_SIMULATE_SIMULATOR_H
#define RS_RUN_SIMULATE_SIMULATOR_H

#include "run/simulate/replicate_runner.h"

typedef struct {
    size_t count;
    rs_experiment *experiment;
    rs_pool *pool;        /* of each experiment; empty when it uses an earlier one's, or none */
    uint64_t *first_item; /* of each experiment, and of the end */
    uint64_t n_items;
    rs_replicate_runner runner;
} rs_simulator;

/* Checks every scenario, and then reads or generates their pools. The scenarios are borrowed. */
rs_status rs_simulator_open(rs_simulator *simulator, rs_scenarios scenarios);
void rs_simulator_close(rs_simulator *simulator);

#endif
