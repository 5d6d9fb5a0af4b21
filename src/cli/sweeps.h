/* The scenarios of a config: each section, at every combination of the values that it sweeps. */
#ifndef RS_CLI_SWEEPS_H
#define RS_CLI_SWEEPS_H

#include "cli/options.h"

typedef struct {
    const char *name;
    void *options; /* the command's struct */
} rs_sweep_point;

typedef struct {
    rs_sweep_point *item;
    size_t count;
} rs_sweep_points;

/* The command has an option named "sweep". With `only`, other sections are left out. The points
 * live in the invocation's arena. */
rs_status rs_sweeps_expand(rs_sweep_points *points, rs_invocation *invocation, rs_list only);

/* Adds to the invocation's manifest each point's name, and the options in which it differs from
 * those that are recorded already. */
rs_status rs_sweeps_record(rs_invocation *invocation, rs_sweep_points points);

#endif
