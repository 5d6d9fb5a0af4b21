/* The task farm. The master hands out batches on demand and collects the bytes that each item
 * yields; it does not know what the items are. */
#ifndef RS_PARALLEL_FARM_H
#define RS_PARALLEL_FARM_H

#include <stdbool.h>

#include "base/buffer.h"
#include "parallel/batches.h"

typedef struct rs_worker rs_worker;

typedef struct {
    void *context;
    /* Does the items in order. After each it calls rs_worker_finished or rs_worker_defer, and it
     * returns at once when they fail. On the master it runs in a thread of its own. */
    rs_status (*work)(void *context, rs_range items, rs_worker *worker);
    /* Does a deferred item on all ranks at once; the master's `output` is kept. Collective: it
     * must return the same status on every rank. NULL when `work` never defers. */
    rs_status (*work_together)(void *context, uint64_t item, rs_buffer *output);
} rs_task;

typedef struct {
    void *context;
    rs_status (*collect)(void *context, rs_range items, rs_cursor output);
    /* Called several times a second with the items, and the share of the cost, that are done. */
    rs_status (*tick)(void *context, uint64_t n_done, double share_done);
} rs_collector;

typedef struct {
    uint64_t n_reports;    /* messages that the master answered */
    double master_seconds; /* that it spent on them */
} rs_farm_load;

/* Collective. `batches`, `collector` and `load` matter on the master alone. Every rank returns the
 * same status, which is RS_STOPPED when items are left undone. A worker that falls silent has its
 * items done by the others, is dropped from the world, and never returns from here. */
rs_status rs_farm_run(const rs_task *task, const rs_batches *batches, const rs_collector *collector,
                      rs_farm_load *load);

/* The ranks that take batches. */
int rs_farm_workers(void);

/* Asks the whole farm to finish the items in hand and stop. Safe in a signal handler. */
void rs_farm_request_stop(void);
bool rs_farm_stop_requested(void);

/* Where to append the output of the item in hand. */
rs_buffer *rs_worker_output(rs_worker *worker);

/* The item in hand is done. Fails with RS_STOPPED when no further one should be started. */
rs_status rs_worker_finished(rs_worker *worker);

/* The item in hand, for which nothing was appended, is too big for one rank. */
rs_status rs_worker_defer(rs_worker *worker);

#endif
