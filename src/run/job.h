/* A durable run on the farm. It gives every command its lock, journal, resume, shards and progress
 * display. All these functions are collective. */
#ifndef RS_RUN_JOB_H
#define RS_RUN_JOB_H

#include "parallel/farm.h"
#include "store/output.h"

typedef struct {
    rs_output_options output;
    const char *shard;        /* "I/N", or NULL for the whole run */
    double fingerprint_limit; /* in GB */
} rs_job_options;

typedef struct {
    rs_task task;
    uint64_t n_items;
    /* More than 1 when the task goes through the items several times; see rs_batches_plan_passes.
     */
    uint64_t n_passes;
    const char *unit; /* what the items are, in the plural */
    rs_item_cost *cost;
    bool in_order; /* as for rs_batches */
    /* The next three are for the master, and each may be left out. */
    rs_cursor preamble; /* rows that describe the run as a whole */
    /* Looks at all the rows before they are published; its failure discards the run. */
    rs_status (*summarise)(void *context, const rs_manifest *manifest, rs_rows rows);
    rs_output_writer *writer; /* for a file that is not tables of rows */
} rs_job_plan;

typedef struct {
    rs_output output; /* the master's */
    int64_t shard, n_shards;
    uint64_t first_item; /* of the shard; every rank knows it once work begins */
} rs_job;

/* Comes before any slow preparation, so that a run that could not be written fails at once. */
rs_status rs_job_claim(rs_job *job, const rs_job_options *options);

/* The passes of the interrupted run that the master will resume; else 0. Not collective. */
uint64_t rs_job_earlier_passes(const rs_job *job);

/* Does the items that the journal lacks, and writes the file. The master's manifest has its format,
 * layout and facts. The plan's functions all get the task's context. */
rs_status rs_job_run(rs_job *job, const rs_job_plan *plan, rs_manifest *manifest);

void rs_job_close(rs_job *job);

#endif
