/* What passes between a worker and the master. A worker sends a report and waits for an order.
 * One that is idle may wait to the end, since the work of a silent rank can still come its way. */
#ifndef RS_PARALLEL_PROTOCOL_H
#define RS_PARALLEL_PROTOCOL_H

#include <pthread.h>

#include "parallel/farm.h"
#include "parallel/roster.h"

enum { RS_TAG_REPORT = 1, RS_TAG_OUTPUT, RS_TAG_ORDER, RS_TAG_MEMBERS };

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

typedef enum {
    RS_GO_ON,       /* with the batch in hand */
    RS_LEAVE_BATCH, /* the run is stopping, or the rest of the batch has gone to another rank */
    RS_TAKE_BATCH,  /* an empty one asks only for a sign of life */
    RS_DISMISSED
} rs_order_kind;

typedef struct {
    rs_order_kind kind;
    int n_members;  /* at the dismissal, the ranks that go on; their list follows if any is lost */
    rs_range items; /* to take */
} rs_order;

/* The way between the master and the worker that is a thread beside it. */
typedef struct {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    const rs_report *report; /* not NULL from when it is posted until it is answered */
    const rs_buffer *output;
    rs_order order;
} rs_mailbox;

/* Takes batches until dismissed, through the mailbox or, when that is NULL, through MPI.
 * Returns the failure, if any, that it has reported. */
rs_status rs_worker_run(const rs_task *task, rs_mailbox *mailbox);

/* Serves the workers until all are idle or silent, and drops the silent from the world. Deferred
 * items are appended to `deferred`. */
rs_status rs_master_run(const rs_task *task, rs_roster *roster, const rs_collector *collector,
                        rs_buffer *deferred, rs_farm_load *load);

#endif
