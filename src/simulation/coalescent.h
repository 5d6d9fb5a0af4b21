/* Haplotypes from the neutral coalescent with recombination (Hudson 1983), in one population whose
 * size changes in steps. */
#ifndef RS_SIMULATION_COALESCENT_H
#define RS_SIMULATION_COALESCENT_H

#include "simulation/pool.h"

typedef enum { RS_HISTORY_EUROPEAN, RS_HISTORY_CONSTANT } rs_history;

typedef struct {
    int64_t haplotypes, length;
    int history;                    /* an rs_history */
    double mutation, recombination; /* for a base in a generation */
} rs_coalescent;

enum { RS_CONSTANT_POPULATION = 10000, RS_MAX_COALESCENT_LENGTH = 10000000 };

rs_status rs_coalescent_run(const rs_coalescent *model, uint64_t seed, rs_pool *pool);

#endif
