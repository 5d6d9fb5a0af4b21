/* One scenario, ready to run. Its replicates are cut into independent blocks, and the blocks into
 * the farm's items. Where genotypes are independent of the trait and the covariates, a block tests
 * each of some sets against each of some traits. Elsewhere it is one replicate. */
#ifndef RS_RUN_SIMULATE_EXPERIMENT_H
#define RS_RUN_SIMULATE_EXPERIMENT_H

#include "run/simulate/simulate.h"

typedef struct {
    const rs_scenario *scenario;
    rs_study study;
    bool combines;            /* its studies are meta-analysed */
    rs_test_plan test_plan;   /* unless it does */
    rs_meta_plan plan;        /* if it does */
    const rs_analysis *tests; /* this and the next are those of either */
    rs_variant_limits limits;
    bool crossed;
    uint64_t sets, traits; /* of a block; the last one may stop short */
    uint64_t blocks_per_item, n_items;
    rs_arena arena;
} rs_experiment;

/* Checks the scenario, which is borrowed. Its study may then need a pool. */
rs_status rs_experiment_open(rs_experiment *experiment, const rs_scenario *scenario);
void rs_experiment_close(rs_experiment *experiment);

/* The outcomes of a replicate: one for each frequency limit and test. */
size_t rs_experiment_width(const rs_experiment *experiment);

/* A guess at the seconds that an item takes. */
double rs_experiment_item_cost(const rs_experiment *experiment);

/* The draws depend on the seed, the number and the distribution of the data, and not on the
 * scenario's name or place. So scenarios that differ only in the analysis see the same data. There
 * is a sample, or a set, for each study. */

/* Unless the experiment is crossed, this also replaces `set`, by the one of the same number. */
rs_status rs_experiment_draw_trait(rs_experiment *experiment, uint64_t number, rs_sample *sample,
                                   rs_variants *set, rs_arena *arena);

/* For a crossed experiment. */
rs_status rs_experiment_draw_set(rs_experiment *experiment, uint64_t number, rs_variants *set,
                                 rs_arena *arena);

/* The --seed of a trait's analysis, so that traits do not share their bootstrap. */
int64_t rs_experiment_trait_seed(const rs_experiment *experiment, uint64_t number);

#endif
