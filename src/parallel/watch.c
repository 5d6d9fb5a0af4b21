#include "parallel/watch.h"

#include <math.h>
#include <mpi.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

#include "base/clock.h"
#include "base/memory.h"
#include "parallel/waiting.h"

static const double DEFAULT_PATIENCE = 30, LEAST_PATIENCE = 1, LONGEST_TICK = 0.25;
enum { BEATS_IN_PATIENCE = 15, TAG_BEAT = 1, TAG_GOODBYE };

/* A worker whose own thread gets no processor time at all for this many patiences is stuck in the
 * kernel, as on a dead file server, and its heartbeat stops. Waiting for the master takes some. */
enum { PATIENCES_WITHOUT_WORK = 10 };

typedef struct {
    _Atomic double heard_at; /* by `watch.time` */
    atomic_bool watched;
} peer_state;

static struct {
    rs_watch_options options;
    double patience;
    int rank, size;
    MPI_Comm communicator;
    peer_state *peer;
    int listener;       /* of this rank's heartbeat; -1 for none */
    bool listener_lost; /* it is sent beats all the same, lest it wake and end the run */

    /* Seconds that this thread has been awake to hear. A job that is suspended as a whole, or a
     * watcher that is starved, then blames nobody. */
    _Atomic double time;
    atomic_int needing_all;
    double all_needed_since, beat_at, worked_at, work_seconds;
    clockid_t work_clock;
    MPI_Request beat;

    pthread_t thread;
    bool running;
    atomic_bool stopping;
} watch = {.patience = INFINITY};

static pthread_mutex_t alarm_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t alarm_rung;

double rs_watch_patience(void)
{
    return watch.patience;
}

double rs_watch_silence(int rank)
{
    return watch.running && watch.peer[rank].watched ? watch.time - watch.peer[rank].heard_at : 0;
}

void rs_watch_heard(int rank)
{
    if (watch.running) {
        watch.peer[rank].heard_at = watch.time;
    }
}

void rs_watch_forget(int rank)
{
    if (watch.running) {
        watch.peer[rank].watched = false;
        watch.listener_lost |= rank == watch.listener;
    }
}

void rs_watch_need_all(void)
{
    watch.needing_all++;
}

void rs_watch_need_all_no_more(void)
{
    watch.needing_all--;
}

/* A probe moves messages along only after it has looked, so one that fails is repeated. */
static void hear_beats(void)
{
    for (int misses = 0; misses < 3;) {
        int waiting = 0;
        MPI_Status envelope;
        MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, watch.communicator, &waiting, &envelope);
        misses = waiting ? 0 : misses + 1;
        if (waiting) {
            MPI_Recv(NULL, 0, MPI_BYTE, envelope.MPI_SOURCE, envelope.MPI_TAG, watch.communicator,
                     MPI_STATUS_IGNORE);
            peer_state *peer = &watch.peer[envelope.MPI_SOURCE];
            peer->heard_at = watch.time;
            peer->watched = peer->watched && envelope.MPI_TAG != TAG_GOODBYE;
        }
    }
}

static bool is_working(void)
{
    struct timespec used = {0};
    bool known = watch.rank != 0 && clock_gettime(watch.work_clock, &used) == 0;
    double seconds = (double)used.tv_sec + 1e-9 * (double)used.tv_nsec;
    if (!known || seconds > watch.work_seconds) {
        watch.work_seconds = seconds;
        watch.worked_at = watch.time;
    }
    return watch.time - watch.worked_at < PATIENCES_WITHOUT_WORK * watch.patience;
}

/* Sends nothing while the last message is still on its way. */
static bool try_to_send(int tag)
{
    if (watch.listener < 0 || (watch.stopping && watch.listener_lost)) {
        return true;
    }
    int clear = 0;
    MPI_Test(&watch.beat, &clear, MPI_STATUS_IGNORE);
    if (clear && tag != 0) {
        MPI_Isend(NULL, 0, MPI_BYTE, watch.listener, tag, watch.communicator, &watch.beat);
    }
    return clear;
}

static void send_beat(void)
{
    bool due = watch.time - watch.beat_at >= watch.patience / BEATS_IN_PATIENCE && is_working();
    if (try_to_send(due ? TAG_BEAT : 0) && due) {
        watch.beat_at = watch.time;
    }
}

/* The deputy needs the master at all times, and gives it longer, since only this ends the run. */
static void look_for_stall(void)
{
    if (watch.rank == 0 && watch.needing_all == 0) {
        watch.all_needed_since = watch.time;
    }
    double limit = watch.rank == 0 ? watch.patience : 1.5 * watch.patience;
    if (watch.time - watch.all_needed_since < watch.patience / 2) {
        return;
    }
    for (int rank = 0; rank < watch.size; rank++) {
        double silence = watch.time - watch.peer[rank].heard_at;
        if (watch.peer[rank].watched && silence >= limit) {
            char cause[512];
            snprintf(cause, sizeof cause,
                     "rank %d on %s has been silent for %.0f s, and the run cannot go on without "
                     "it: add --resume to go on from what is saved",
                     rank, watch.options.host(rank), silence);
            watch.options.stalled(cause);
        }
    }
}

static bool watches_anybody(void)
{
    bool any = false;
    for (int rank = 0; rank < watch.size && !any; rank++) {
        any = watch.peer[rank].watched;
    }
    return any;
}

static void pause_for(double seconds, bool until_stopped)
{
    struct timespec deadline = rs_timespec(rs_clock() + seconds);
    pthread_mutex_lock(&alarm_lock);
    if (!(until_stopped && watch.stopping)) {
        pthread_cond_timedwait(&alarm_rung, &alarm_lock, &deadline);
    }
    pthread_mutex_unlock(&alarm_lock);
}

static void *keep_watch(void *unused)
{
    double tick = fmin(LONGEST_TICK, watch.patience / (2 * BEATS_IN_PATIENCE));
    bool said_goodbye = false;
    for (double before = rs_clock();;) {
        bool stopping = watch.stopping;
        hear_beats();
        look_for_stall();
        if (!stopping) {
            send_beat();
        } else if (!said_goodbye) {
            said_goodbye = try_to_send(TAG_GOODBYE);
        } else if (try_to_send(0) && !watches_anybody()) {
            return unused;
        }
        pause_for(stopping ? 5e-4 : tick, !stopping);
        double now = rs_clock();
        watch.time = watch.time + fmin(now - before, 4 * tick);
        before = now;
    }
}

rs_status rs_watch_prepare(void)
{
    const char *text = getenv("RARESCAN_PATIENCE");
    char *end = NULL;
    double patience = text != NULL ? strtod(text, &end) : DEFAULT_PATIENCE;
    if (text != NULL && (*end != '\0' || !(patience >= LEAST_PATIENCE))) {
        return rs_fail(RS_BAD_INPUT, "RARESCAN_PATIENCE is '%s': give at least 1 second, or inf",
                       text);
    }
    watch.patience = patience;
    MPI_Comm_rank(MPI_COMM_WORLD, &watch.rank);
    MPI_Comm_size(MPI_COMM_WORLD, &watch.size);
    return RS_NEW(watch.peer, (size_t)watch.size);
}

rs_status rs_watch_start(rs_watch_options options)
{
    watch.options = options;
    watch.beat = MPI_REQUEST_NULL;
    watch.listener = watch.rank != 0 ? 0 : options.deputy != 0 ? options.deputy : -1;
    MPI_Bcast(&watch.patience, 1, MPI_DOUBLE, 0, MPI_COMM_WORLD);
    MPI_Comm_dup(MPI_COMM_WORLD, &watch.communicator);
    for (int rank = 0; rank < watch.size; rank++) {
        watch.peer[rank].watched =
            watch.rank == 0 ? rank != 0 : rank == 0 && watch.rank == options.deputy;
    }
    rs_condition_init(&alarm_rung);
    int failure = pthread_getcpuclockid(pthread_self(), &watch.work_clock);
    failure = failure != 0 ? failure : pthread_create(&watch.thread, NULL, keep_watch, NULL);
    watch.running = failure == 0;
    return watch.running ? RS_OK
                         : rs_fail(RS_NO_MEMORY, "cannot start a thread: %s", strerror(failure));
}

void rs_watch_stop(void)
{
    if (watch.running) {
        rs_watch_need_all();
        pthread_mutex_lock(&alarm_lock);
        watch.stopping = true;
        pthread_cond_signal(&alarm_rung);
        pthread_mutex_unlock(&alarm_lock);
        pthread_join(watch.thread, NULL);
        watch.running = false;
    }
    free(watch.peer);
    watch.peer = NULL;
}
