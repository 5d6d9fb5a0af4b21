/* Tells a frozen or unreachable rank from a slow one. Each worker has a thread that sends the
 * master a heartbeat, whatever the rank is computing. Ranks here are numbered as at the launch. */
#ifndef RS_PARALLEL_WATCH_H
#define RS_PARALLEL_WATCH_H

#include <stdbool.h>

#include "base/error.h"

/* The host of each rank, and what to do when the run cannot go on. `stalled` is called on the
 * watching thread, and does not return. */
typedef struct {
    const char *(*host)(int rank);
    void (*stalled)(const char *cause);
    int deputy; /* a worker on the master's node, which watches the master; 0 for none */
} rs_watch_options;

/* Reads RARESCAN_PATIENCE and takes memory, without any message to another rank. */
rs_status rs_watch_prepare(void);

/* Collective, and needs MPI_THREAD_MULTIPLE. Until it has succeeded, no rank is ever silent. */
rs_status rs_watch_start(rs_watch_options options);

/* Returns when the ranks that are not forgotten have all called it. */
void rs_watch_stop(void);

/* The seconds of silence after which a rank is given up. */
double rs_watch_patience(void);

/* On the master: how long a rank has been silent, leaving out time when this one did not run. */
double rs_watch_silence(int rank);
void rs_watch_heard(int rank);
void rs_watch_forget(int rank);

/* These bracket a step that needs every rank, so that a silent one stalls it. They nest. */
void rs_watch_need_all(void);
void rs_watch_need_all_no_more(void);

#endif
