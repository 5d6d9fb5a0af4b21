#include "base/clock.h"
#include "base/memory.h"
#include "parallel/members.h"
#include "parallel/protocol.h"
#include "parallel/waiting.h"
#include "parallel/world.h"

/* Finished work is held back no longer than this, which bounds what a kill can lose. */
static const double REPORT_INTERVAL = 0.5;
enum { REPORT_SIZE = 1 << 22 };

struct rs_worker {
    rs_mailbox *mailbox;
    rs_report report;
    rs_buffer output;
    double reported_at;
};

static rs_order exchange_by_mailbox(rs_worker *worker)
{
    rs_mailbox *mailbox = worker->mailbox;
    pthread_mutex_lock(&mailbox->lock);
    mailbox->report = &worker->report;
    mailbox->output = &worker->output;
    pthread_cond_broadcast(&mailbox->changed);
    while (mailbox->report != NULL) {
        pthread_cond_wait(&mailbox->changed, &mailbox->lock);
    }
    rs_order order = mailbox->order;
    pthread_mutex_unlock(&mailbox->lock);
    return order;
}

static void send_to_master(const void *bytes, size_t size, int tag)
{
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Isend(bytes, (int)size, MPI_BYTE, 0, tag, rs_world_communicator(), &request);
    rs_wait_for(&request);
}

static rs_order exchange_by_mpi(rs_worker *worker)
{
    rs_order order = {0};
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Irecv(&order, sizeof order, MPI_BYTE, 0, RS_TAG_ORDER, rs_world_communicator(), &request);
    send_to_master(&worker->report, sizeof worker->report, RS_TAG_REPORT);
    size_t size = worker->report.output_size;
    for (size_t sent = 0; sent < size; sent += RS_PIECE_SIZE) {
        send_to_master(worker->output.data + sent, RS_MIN(size - sent, (size_t)RS_PIECE_SIZE),
                       RS_TAG_OUTPUT);
    }
    rs_wait_for(&request);
    return order;
}

/* Sends what is finished, and starts an empty report at the next item. */
static rs_order exchange(rs_worker *worker)
{
    rs_order order =
        worker->mailbox != NULL ? exchange_by_mailbox(worker) : exchange_by_mpi(worker);
    const rs_report *sent = &worker->report;
    uint64_t next = sent->finished.first + sent->finished.count + sent->defers;
    worker->report = (rs_report){.finished.first = next};
    worker->output.size = 0;
    worker->reported_at = rs_clock();
    return order;
}

rs_buffer *rs_worker_output(rs_worker *worker)
{
    return &worker->output;
}

static rs_status go_on_unless(bool stop)
{
    return stop || rs_farm_stop_requested() ? rs_fail(RS_STOPPED, "asked to stop") : RS_OK;
}

rs_status rs_worker_finished(rs_worker *worker)
{
    worker->report.finished.count++;
    worker->report.output_size = worker->output.size;
    bool due =
        worker->output.size >= REPORT_SIZE || rs_clock() - worker->reported_at >= REPORT_INTERVAL;
    return go_on_unless(due && exchange(worker).kind == RS_LEAVE_BATCH);
}

rs_status rs_worker_defer(rs_worker *worker)
{
    worker->report.defers = true;
    return go_on_unless(exchange(worker).kind == RS_LEAVE_BATCH);
}

static void follow_the_survivors(int n_members)
{
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Irecv(rs_world_members(), n_members, MPI_INT, 0, RS_TAG_MEMBERS, rs_world_communicator(),
              &request);
    rs_wait_for(&request);
    rs_world_shrink(n_members);
}

rs_status rs_worker_run(const rs_task *task, rs_mailbox *mailbox)
{
    rs_worker worker = {.mailbox = mailbox};
    rs_status status = RS_OK;
    rs_order order = {0};
    while (order.kind != RS_DISMISSED) {
        if (order.items.count > 0) {
            worker.report.finished.first = order.items.first;
            status = task->work(task->context, order.items, &worker);
            status = status == RS_STOPPED ? RS_OK : status;
        }
        worker.report.idle = true;
        worker.report.status = status == RS_OK ? go_on_unless(false) : status;
        order = exchange(&worker);
    }
    if (mailbox == NULL && order.n_members < rs_world_size()) {
        follow_the_survivors(order.n_members);
    }
    rs_buffer_free(&worker.output);
    return status;
}
