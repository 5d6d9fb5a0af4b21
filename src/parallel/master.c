#include <stdio.h>
#include <string.h>

#include "base/clock.h"
#include "base/hdf5_file.h"
#include "base/log.h"
#include "base/memory.h"
#include "parallel/members.h"
#include "parallel/protocol.h"
#include "parallel/roster.h"
#include "parallel/waiting.h"
#include "parallel/watch.h"
#include "parallel/world.h"

static const double TICK_INTERVAL = 0.1;

typedef struct {
    const rs_task *task;
    const rs_collector *collector;
    rs_buffer *deferred;
    rs_farm_load *load;

    rs_roster *roster;
    uint64_t n_done;
    bool stopping, roll_called;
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

static void send_order(master_state *master, int rank, rs_order order)
{
    master->roster->rank[rank].duty = RS_OWES_REPORT;
    if (rank != 0) {
        MPI_Send(&order, sizeof order, MPI_BYTE, rank, RS_TAG_ORDER, rs_world_communicator());
        return;
    }
    rs_mailbox *mailbox = &master->mailbox;
    pthread_mutex_lock(&mailbox->lock);
    mailbox->order = order;
    mailbox->report = NULL;
    pthread_cond_broadcast(&mailbox->changed);
    pthread_mutex_unlock(&mailbox->lock);
}

static bool offer_work(master_state *master, int rank)
{
    bool any = !master->stopping && rs_roster_has_work(master->roster);
    if (any) {
        rs_range items = rs_roster_assign(master->roster, rank);
        send_order(master, rank, (rs_order){RS_TAKE_BATCH, .items = items});
    }
    return any;
}

static void answer(master_state *master, const rs_report *report, int rank)
{
    rs_roster_entry *entry = &master->roster->rank[rank];
    master->load->n_reports++;
    master->stopping |= report->status != RS_OK || rs_farm_stop_requested();
    rs_roster_advance(master->roster, rank, report->finished.count + report->defers);
    bool leave = master->stopping || entry->relieved;
    entry->relieved = false;
    if (!report->idle) {
        send_order(master, rank, (rs_order){.kind = leave ? RS_LEAVE_BATCH : RS_GO_ON});
    } else if (!offer_work(master, rank)) {
        entry->duty = RS_AWAITS_ORDER;
        entry->held = (rs_batch){0};
    }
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

/* A run that is asked to stop may soon be killed, and loses little by giving up a rank sooner. */
static bool is_silent(int rank)
{
    double patience = rs_watch_patience() / (rs_farm_stop_requested() ? 3 : 1);
    return rs_watch_silence(rs_world_members()[rank]) >= patience;
}

static void set_silent(master_state *master, int rank, bool silent)
{
    rs_roster_entry *entry = &master->roster->rank[rank];
    int launched = rs_world_members()[rank];
    if (silent && !entry->silent) {
        rs_warn("rank %d on %s has been silent for %.0f s: it is frozen or out of reach, and the "
                "others %s without it",
                launched, rs_world_host(launched), rs_watch_silence(launched),
                master->stopping ? "stop" : "go on");
        rs_roster_relieve(master->roster, rank);
    } else if (!silent && entry->silent && !entry->cut_off) {
        rs_note("rank %d on %s answers again", launched, rs_world_host(launched));
        entry->silent = false;
    }
}

static bool receive_piece(char *bytes, size_t size, int rank)
{
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Irecv(bytes, (int)size, MPI_BYTE, rank, RS_TAG_OUTPUT, rs_world_communicator(), &request);
    for (double since = rs_clock(); !is_silent(rank); rs_sleep(rs_pause_after(since))) {
        int finished = 0;
        MPI_Test(&request, &finished, MPI_STATUS_IGNORE);
        if (finished) {
            return true;
        }
    }
    return false;
}

static bool receive_output(master_state *master, size_t size, int rank)
{
    static char discarded[RS_PIECE_SIZE];
    rs_status room = RS_RESERVE(master->received.data, master->received.capacity, size);
    note_status(master, room);
    for (size_t got = 0; got < size; got += RS_PIECE_SIZE) {
        if (!receive_piece(room == RS_OK ? master->received.data + got : discarded,
                           RS_MIN(size - got, (size_t)RS_PIECE_SIZE), rank)) {
            /* The rest may yet arrive, so the buffer is left to MPI until the run is aborted. */
            master->received = (rs_buffer){0};
            master->roster->rank[rank].cut_off = true;
            set_silent(master, rank, true);
            return false;
        }
    }
    return true;
}

static bool serve_rank(master_state *master)
{
    /* A probe moves messages along only after it has looked, so one that fails is repeated. */
    int waiting = 0;
    MPI_Status envelope;
    for (int probe = 0; probe < 2 && !waiting && rs_world_size() > 1; probe++) {
        MPI_Iprobe(MPI_ANY_SOURCE, RS_TAG_REPORT, rs_world_communicator(), &waiting, &envelope);
    }
    if (!waiting) {
        return false;
    }
    double start = rs_clock();
    int rank = envelope.MPI_SOURCE;
    rs_report report;
    MPI_Recv(&report, sizeof report, MPI_BYTE, rank, RS_TAG_REPORT, rs_world_communicator(),
             MPI_STATUS_IGNORE);
    rs_watch_heard(rs_world_members()[rank]);
    set_silent(master, rank, false);
    if (receive_output(master, report.output_size, rank)) {
        if (master->roster->rank[rank].relieved) {
            report = (rs_report){.idle = report.idle, .status = report.status};
        }
        answer(master, &report, rank);
        collect_unless_failed(master, &report, master->received.data);
        master->load->master_seconds += rs_clock() - start;
    }
    return true;
}

/* This wait is also the master's sleep between looks at the other ranks. */
static bool serve_thread(master_state *master, double pause)
{
    rs_mailbox *mailbox = &master->mailbox;
    bool expected = rs_roster_is(master->roster, 0, RS_OWES_REPORT);
    pthread_mutex_lock(&mailbox->lock);
    if ((mailbox->report == NULL || !expected) && pause > 0) {
        struct timespec deadline = rs_timespec(rs_clock() + pause);
        pthread_cond_timedwait(&mailbox->changed, &mailbox->lock, &deadline);
    }
    const rs_report *posted = expected ? mailbox->report : NULL;
    pthread_mutex_unlock(&mailbox->lock);
    if (posted != NULL) {
        double start = rs_clock();
        rs_report report = *posted;
        collect_unless_failed(master, &report, mailbox->output->data);
        answer(master, &report, 0);
        master->load->master_seconds += rs_clock() - start;
    }
    return posted != NULL;
}

static void tick(master_state *master)
{
    const rs_roster *roster = master->roster;
    master->stopping |= rs_farm_stop_requested();
    for (int rank = 1; rank < roster->n_ranks; rank++) {
        set_silent(master, rank, is_silent(rank));
    }
    for (int rank = 0; rank < roster->n_ranks; rank++) {
        if (rs_roster_is(roster, rank, RS_AWAITS_ORDER)) {
            offer_work(master, rank);
        }
    }
    if (master->status == RS_OK) {
        double share = roster->cost_done > 0 ? roster->cost_done / roster->batches->cost : 0;
        note_status(master,
                    master->collector->tick(master->collector->context, master->n_done, share));
    }
}

/* The steps after the farm need every rank that is dismissed, so each must first show that it has
 * not frozen while it waited. */
static bool is_over(master_state *master)
{
    const rs_roster *roster = master->roster;
    for (int rank = 0; rank < roster->n_ranks; rank++) {
        if (rs_roster_is(roster, rank, RS_OWES_REPORT)) {
            return false;
        }
    }
    bool over = true;
    for (int rank = 0; rank < roster->n_ranks; rank++) {
        if (rs_roster_is(roster, rank, RS_AWAITS_ORDER) && offer_work(master, rank)) {
            master->roll_called = false;
            return false;
        }
    }
    for (int rank = 1; rank < roster->n_ranks && !master->roll_called; rank++) {
        if (rs_roster_is(roster, rank, RS_AWAITS_ORDER)) {
            send_order(master, rank, (rs_order){.kind = RS_TAKE_BATCH});
            over = false;
        }
    }
    master->roll_called = true;
    return over;
}

static void serve(master_state *master)
{
    double heard_at = rs_clock(), ticked_at = heard_at;
    while (!is_over(master)) {
        bool heard = serve_rank(master);
        double pause = rs_world_size() > 1 ? rs_pause_after(heard_at) : TICK_INTERVAL;
        heard |= serve_thread(master, heard ? 0 : pause);
        double now = rs_clock();
        heard_at = heard ? now : heard_at;
        if (now - ticked_at >= TICK_INTERVAL) {
            ticked_at = now;
            tick(master);
        }
    }
}

/* Dismisses the ranks that answer, and tells them who remains if any does not. */
static void dismiss(master_state *master)
{
    const rs_roster *roster = master->roster;
    int *member = rs_world_members(), n_members = 1;
    for (int rank = 1; rank < roster->n_ranks; rank++) {
        if (roster->rank[rank].silent) {
            rs_watch_forget(member[rank]);
        } else {
            member[n_members++] = member[rank];
        }
    }
    bool shrinks = n_members < roster->n_ranks;
    rs_watch_need_all();
    for (int rank = 0; rank < roster->n_ranks; rank++) {
        if (rs_roster_is(roster, rank, RS_AWAITS_ORDER)) {
            send_order(master, rank, (rs_order){RS_DISMISSED, .n_members = n_members});
            if (shrinks && rank != 0) {
                MPI_Send(member, n_members, MPI_INT, rank, RS_TAG_MEMBERS, rs_world_communicator());
            }
        }
    }
    rs_watch_need_all_no_more();
}

static void *work_in_thread(void *argument)
{
    master_state *master = argument;
    rs_h5_keep_quiet();
    master->thread_status = rs_worker_run(master->task, &master->mailbox);
    snprintf(master->thread_message, sizeof master->thread_message, "%s", rs_error_message());
    return NULL;
}

/* The master's own batches run in a thread, so that a long set keeps nobody waiting. */
static bool start_thread(master_state *master, pthread_t *thread)
{
    bool works = rs_farm_workers() == rs_world_size();
    int failure = works ? pthread_create(thread, NULL, work_in_thread, master) : 0;
    if (failure != 0) {
        note_status(master, rs_fail(RS_NO_MEMORY, "cannot start a thread: %s", strerror(failure)));
    }
    if (!works || failure != 0) {
        master->roster->rank[0].duty = RS_NOT_WORKING;
    }
    return works && failure == 0;
}

static void drop_silent_ranks(const rs_roster *roster)
{
    int n_members = 0;
    for (int rank = 0; rank < roster->n_ranks; rank++) {
        n_members += !roster->rank[rank].silent;
    }
    if (n_members < roster->n_ranks) {
        rs_world_shrink(n_members);
    }
}

rs_status rs_master_run(const rs_task *task, rs_roster *roster, const rs_collector *collector,
                        rs_buffer *deferred, rs_farm_load *load)
{
    master_state master = {
        .task = task, .roster = roster, .collector = collector, .deferred = deferred, .load = load};
    rs_condition_init(&master.mailbox.changed);
    pthread_mutex_init(&master.mailbox.lock, NULL);
    pthread_t thread;
    bool has_thread = start_thread(&master, &thread);
    serve(&master);
    dismiss(&master);
    if (has_thread) {
        pthread_join(thread, NULL);
    }
    drop_silent_ranks(roster);
    if (master.thread_status != RS_OK) {
        note_status(&master, rs_fail(master.thread_status, "%s", master.thread_message));
    }
    if (master.n_done + deferred->size / sizeof(uint64_t) < roster->batches->n_items) {
        note_status(&master, rs_fail(RS_STOPPED, "%s",
                                     master.stopping ? "asked to stop" : "no worker answers"));
    }
    pthread_cond_destroy(&master.mailbox.changed);
    pthread_mutex_destroy(&master.mailbox.lock);
    rs_buffer_free(&master.received);
    return master.status == RS_OK ? RS_OK : rs_fail(master.status, "%s", master.message);
}
