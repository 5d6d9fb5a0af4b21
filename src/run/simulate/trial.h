/* One set against some traits: the tests of a scan, or those of a meta-analysis. */
#ifndef RS_RUN_SIMULATE_TRIAL_H
#define RS_RUN_SIMULATE_TRIAL_H

#include "run/simulate/experiment.h"

typedef struct {
    const rs_experiment *experiment;
    const rs_variants *set; /* in each study */
    uint64_t key;           /* its number */
    const rs_trait_models *
        *models; /* for each replicate, those of its studies, with every trait fitted */
    size_t n_replicates;
    rs_carriers *carriers; /* a workspace for each study */
    uint32_t *slot;        /* a zero for each person */
    rs_arena *arena;
} rs_trial;

/* Both write the outcomes by replicate, then frequency limit, then test. */
rs_status rs_trial_scan(const rs_trial *trial, rs_outcome *outcome);
rs_status rs_trial_meta(const rs_trial *trial, rs_outcome *outcome);

#endif
