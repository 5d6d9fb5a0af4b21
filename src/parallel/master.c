#include <stdio.h>
#include <string.h>

#include "base/clock.h"
#include "base/memory.h"
#include "parallel/protocol.h"
#include "parallel/waiting.h"
#include "parallel/world.h"

static const double TICK_INTERVAL = 0.1;

typedef struct {
    const rs_task *task;
    const rs_batches *batches;
    const rs_collector *collector;
    rs_buffer *deferred;
    rs_farm_load *load;

    size_t next_batch;
    double *item_cost; /* for each rank, the mean in the batch that it holds */
    uint64_t n_done;
    double cost_done;
    int n_working;
    bool stopping;
    rs_status status; /* the master's first failure, and its message */
    char message[RS_MESSAGE_SIZE];

    rs_mailbox mailbox;
    rs_status thread_status;
    char thread_message[RS_MESSAGE_SIZE];
    rs_buffer received;
} master_state;

static void note_status(master_state *master, rs_status status)
{
    if (status != RS_OK && master->status == RS_OK) {
        master->status = status;
        snprintf(master->message, sizeof master->message, "%s", rs_error_message());
        master->stopping = true;
    }
}

static rs_order answer(master_state *master, const rs_report *report, int rank)
{
    master->load->n_reports++;
    master->stopping |= report->status != RS_OK || rs_farm_stop_requested();
    if (master->item_cost != NULL) {
        master->cost_done += (double)report->finished.count * master->item_cost[rank];
    }
    if (!report->idle) {
        return (rs_order){.stop = master->stopping};
    }
    if (master->stopping || master->item_cost == NULL ||
        master->next_batch == master->batches->count) {
        master->n_working--;
        return (rs_order){.stop = true};
    }
    const rs_batch *batch = &master->batches->batch[master->next_batch++];
    master->item_cost[rank] = batch->cost / (double)batch->items.count;
    return (rs_order){.items = batch->items};
}

static rs_status collect(master_state *master, const rs_report *report, const char *output)
{
    if (report->finished.count > 0) {
        RS_TRY(master->collector->collect(master->collector->context, report->finished,
                                          (rs_cursor){output, report->output_size}));
        master->n_done += report->finished.count;
    }
    uint64_t next = report->finished.first + report->finished.count;
    return report->defers ? RS_PUT(master->deferred, next) : RS_OK;
}

static void collect_unless_failed(master_state *master, const rs_report *report, const char *output)
{
    if (master->status == RS_OK) {
        note_status(master, collect(master, report, output));
    }
}

static void receive_output(master_state *master, size_t size, int rank)
{
    static char discarded[RS_PIECE_SIZE];
    rs_status room = RS_RESERVE(master->received.data, master->received.capacity, size);
    note_status(master, room);
    for (size_t got = 0; got < size; got += RS_PIECE_SIZE) {
        MPI_Request request = MPI_REQUEST_NULL;
        MPI_Irecv(room == RS_OK ? master->received.data + got : discarded,
                  (int)RS_MIN(size - got, (size_t)RS_PIECE_SIZE), MPI_BYTE, rank, RS_TAG_OUTPUT,
                  MPI_COMM_WORLD, &request);
        rs_wait_for(&request);
    }
}

static bool serve_rank(master_state *master)
{
    /* A probe moves messages along only after it has looked, so one that fails is repeated. */
    int waiting = 0;
    MPI_Status envelope;
    for (int probe = 0; probe < 2 && !waiting && rs_world_size() > 1; probe++) {
        MPI_Iprobe(MPI_ANY_SOURCE, RS_TAG_REPORT, MPI_COMM_WORLD, &waiting, &envelope);
    }
    if (!waiting) {
        return false;
    }
    double start = rs_clock();
    int rank = envelope.MPI_SOURCE;
    rs_report report;
    MPI_Recv(&report, sizeof report, MPI_BYTE, rank, RS_TAG_REPORT, MPI_COMM_WORLD,
             MPI_STATUS_IGNORE);
    receive_output(master, report.output_size, rank);
    rs_order order = answer(master, &report, rank);
    MPI_Send(&order, sizeof order, MPI_BYTE, rank, RS_TAG_ORDER, MPI_COMM_WORLD);
    collect_unless_failed(master, &report, master->received.data);
    master->load->master_seconds += rs_clock() - start;
    return true;
}

/* This wait is also the master's sleep between looks at the other ranks. */
static bool serve_thread(master_state *master, double patience)
{
    rs_mailbox *mailbox = &master->mailbox;
    pthread_mutex_lock(&mailbox->lock);
    if (mailbox->report == NULL && patience > 0) {
        struct timespec deadline = rs_timespec(rs_clock() + patience);
        pthread_cond_timedwait(&mailbox->changed, &mailbox->lock, &deadline);
    }
    const rs_report *report = mailbox->report;
    if (report != NULL) {
        double start = rs_clock();
        collect_unless_failed(master, report, mailbox->output->data);
        mailbox->order = answer(master, report, 0);
        mailbox->report = NULL;
        pthread_cond_broadcast(&mailbox->changed);
        master->load->master_seconds += rs_clock() - start;
    }
    pthread_mutex_unlock(&mailbox->lock);
    return report != NULL;
}

static void serve(master_state *master)
{
    double heard_at = rs_clock(), ticked_at = heard_at;
    while (master->n_working > 0) {
        bool heard = serve_rank(master);
        double patience = rs_world_size() > 1 ? rs_pause_after(heard_at) : TICK_INTERVAL;
        heard |= serve_thread(master, heard ? 0 : patience);
        double now = rs_clock();
        heard_at = heard ? now : heard_at;
        if (now - ticked_at >= TICK_INTERVAL && master->status == RS_OK) {
            ticked_at = now;
            double share = master->cost_done > 0 ? master->cost_done / master->batches->cost : 0;
            note_status(master,
                        master->collector->tick(master->collector->context, master->n_done, share));
        }
    }
}

static void *work_in_thread(void *argument)
{
    master_state *master = argument;
    master->thread_status = rs_worker_run(master->task, &master->mailbox);
    snprintf(master->thread_message, sizeof master->thread_message, "%s", rs_error_message());
    return NULL;
}

static void open_mailbox(rs_mailbox *mailbox)
{
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(&mailbox->changed, &attributes);
    pthread_condattr_destroy(&attributes);
    pthread_mutex_init(&mailbox->lock, NULL);
}

rs_status rs_master_run(const rs_task *task, const rs_batches *batches,
                        const rs_collector *collector, rs_buffer *deferred, rs_farm_load *load)
{
    master_state master = {.task = task,
                           .batches = batches,
                           .collector = collector,
                           .deferred = deferred,
                           .load = load,
                           .n_working = rs_world_size() - 1};
    note_status(&master, RS_NEW(master.item_cost, (size_t)rs_world_size()));
    open_mailbox(&master.mailbox);

    /* The master's own batches run in a thread, so that a long set keeps nobody waiting. */
    pthread_t thread;
    bool has_thread = false;
    if (rs_farm_workers() == rs_world_size()) {
        int failure = pthread_create(&thread, NULL, work_in_thread, &master);
        has_thread = failure == 0;
        master.n_working += has_thread;
        note_status(&master, has_thread ? RS_OK
                                        : rs_fail(RS_NO_MEMORY, "cannot start a thread: %s",
                                                  strerror(failure)));
    }
    serve(&master);
    if (has_thread) {
        pthread_join(thread, NULL);
    }
    if (master.thread_status != RS_OK) {
        note_status(&master, rs_fail(master.thread_status, "%s", master.thread_message));
    }
    if (master.n_done + deferred->size / sizeof(uint64_t) < batches->n_items) {
        note_status(&master, rs_fail(RS_STOPPED, "asked to stop"));
    }
    pthread_cond_destroy(&master.mailbox.changed);
    pthread_mutex_destroy(&master.mailbox.lock);
    rs_buffer_free(&master.received);
    free(master.item_cost);
    return master.status == RS_OK ? RS_OK : rs_fail(master.status, "%s", master.message);
}
