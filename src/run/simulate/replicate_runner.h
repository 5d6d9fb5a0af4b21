/* Runs replicates through the fitting and testing of a scan, and counts what comes of them. */
#ifndef RS_RUN_SIMULATE_REPLICATE_RUNNER_H
#define RS_RUN_SIMULATE_REPLICATE_RUNNER_H

#include "run/simulate/experiment.h"

/* A rank's workspaces, reused from item to item. */
typedef struct {
    size_t n_studies;
    rs_variants *set; /* this and the next are for each study */
    rs_carriers *carriers;
    rs_arena scratch;
} rs_replicate_runner;

/* With room for the experiment that has the most studies. */
rs_status rs_replicate_runner_open(rs_replicate_runner *runner, size_t n_studies);

/* Fails when it seems that no trait of the experiment can be drawn and fitted. */
rs_status rs_replicate_runner_try(rs_replicate_runner *runner, rs_experiment *experiment);

/* Appends the item's rows of the table of rates. */
rs_status rs_replicate_runner_run(rs_replicate_runner *runner, rs_experiment *experiment,
                                  uint64_t item, rs_buffer *output);

void rs_replicate_runner_free(rs_replicate_runner *runner);

#endif
