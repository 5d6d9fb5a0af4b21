/* What passes between a worker and the master. A worker sends a report and waits for an order. */
#ifndef RS_PARALLEL_PROTOCOL_H
#define RS_PARALLEL_PROTOCOL_H

#include <pthread.h>

#include "parallel/farm.h"

enum { RS_TAG_REPORT = 1, RS_TAG_OUTPUT, RS_TAG_ORDER };

/* Output travels in pieces of this size, so the master can always take it in, even without the
 * memory to keep it. */
enum { RS_PIECE_SIZE = 1 << 20 };

typedef struct {
    rs_range finished;
    uint64_t output_size;
    uint8_t defers; /* the item after `finished` is deferred */
    uint8_t idle;   /* the batch is over */
    int32_t status; /* of the batch, when idle */
} rs_report;

typedef struct {
    bool stop;
    rs_range items; /* the next batch, for an idle worker */
} rs_order;

/* The way between the master and the worker that is a thread beside it. */
typedef struct {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    const rs_report *report; /* not NULL from when it is posted until it is answered */
    const rs_buffer *output;
    rs_order order;
} rs_mailbox;

/* Takes batches until told to stop, through the mailbox or, when that is NULL, through MPI.
 * Returns the failure, if any, that it has reported. */
rs_status rs_worker_run(const rs_task *task, rs_mailbox *mailbox);

/* Serves the workers until all have stopped. Deferred items are appended to `deferred`. */
rs_status rs_master_run(const rs_task *task, const rs_batches *batches,
                        const rs_collector *collector, rs_buffer *deferred, rs_farm_load *load);

bool rs_farm_stop_requested(void);

#endif
