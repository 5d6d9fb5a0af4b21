/* A scenario as `power` understands it. What it has no formula for is refused here. */
#ifndef RS_RUN_POWER_PLAN_H
#define RS_RUN_POWER_PLAN_H

#include "power/critical.h"
#include "power/features.h"
#include "run/power/power.h"
#include "run/test_plan.h"

typedef enum { RS_POWER_BURDEN, RS_POWER_SKAT, RS_POWER_SKATO, RS_POWER_GSU } rs_power_test;

/* It points into itself, and must not be moved. */
typedef struct {
    const rs_power_question *question;
    rs_study_options options;
    rs_study study;
    rs_test_plan test_plan;
    rs_power_test *test; /* of each name */
    size_t n_tests;
    bool has_scores, has_gsu; /* among those tests */
    int side;                 /* of the burden test: 1, -1, or 0 for both */
    size_t least_samples;     /* from which a sample size is sought */
    rs_sampling sampling;     /* it has no kind when gsu alone tests a random sample */
    rs_null_law null;
    rs_likeness likeness;
    rs_level *level;
    rs_arena arena;
} rs_power_plan;

/* The question is borrowed. The study may then need a pool. */
rs_status rs_power_plan_open(rs_power_plan *plan, const rs_power_question *question);
void rs_power_plan_close(rs_power_plan *plan);

/* How a study of n samples would be analysed at the frequency limit with this number. */
rs_status rs_power_plan_rules(const rs_power_plan *plan, size_t n, size_t limit,
                              rs_census_rules *rules, rs_calibration *calibration);

#endif
