/* `rarescan simulate`: how often each test rejects, on simulated studies. */
#ifndef RS_RUN_SIMULATE_SIMULATE_H
#define RS_RUN_SIMULATE_SIMULATE_H

#include "run/meta/meta.h"
#include "run/test_plan.h"
#include "simulation/coalescent.h"
#include "simulation/study.h"

typedef struct {
    const char *name;
    int64_t replicates;
    rs_reals alpha;
    int64_t sets_per_trait, traits_per_set;
    const char *haplotypes; /* NULL: the coalescent, unless the study gives frequencies */
    /* A length of 0 was not given. The length also serves for ms output. */
    rs_coalescent coalescent;
    rs_study_options study;
    rs_null_model_options models;
    rs_test_options tests;
    rs_combining_options combining;
} rs_scenario;

typedef struct {
    rs_scenario *item;
    size_t count;
} rs_scenarios;

/* The tests of a scenario with one study. It is borrowed. */
rs_status rs_scenario_open_test_plan(rs_test_plan *test_plan, const rs_scenario *scenario,
                                     rs_arena *arena);

/* Whether both draw from a pool, and from the same one. */
bool rs_scenarios_share_pool(const rs_scenario *a, const rs_scenario *b);

/* Reads or generates the pool of a scenario that gives no frequencies. */
rs_status rs_scenario_make_pool(rs_pool *pool, const rs_scenario *scenario);

/* Collective. The manifest holds the command, and the options of every scenario. */
rs_status rs_simulate(rs_scenarios scenarios, const rs_job_options *options, rs_manifest *manifest);

#endif
