/* MPI keeps its default error handler, which ends the job: a failed call means a dead rank, and
 * the remedy is to resume from the journal. So no MPI call here returns with an error. */
#include "parallel/world.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/memory_share.h"
#include "parallel/launcher.h"
#include "parallel/members.h"
#include "parallel/waiting.h"
#include "parallel/watch.h"

enum { HOST_SIZE = 72, TAG_SHRINK = 99, ABORT_SECONDS = 10 };
typedef char host_name[HOST_SIZE];

static bool started;
static int rank, size = 1, launched_rank, launched_size = 1;
static MPI_Comm communicator = MPI_COMM_WORLD;
static int *member;
static host_name own_host, *host; /* of every rank, on the master */
static rs_last_words *say_last_words;

int rs_world_rank(void)
{
    return rank;
}

int rs_world_size(void)
{
    return size;
}

MPI_Comm rs_world_communicator(void)
{
    return communicator;
}

int *rs_world_members(void)
{
    return member;
}

/* The deputy asks only for the master's, which is its own. */
const char *rs_world_host(int launched)
{
    return host != NULL ? host[launched] : own_host;
}

static void abort_all(const char *cause, int exit_status)
{
    if (say_last_words != NULL) {
        say_last_words(cause, exit_status);
    }
    rs_launcher_end_within(ABORT_SECONDS);
    MPI_Abort(MPI_COMM_WORLD, exit_status);
}

static void end_stalled_run(const char *cause)
{
    abort_all(cause, RS_EXIT_STOPPED);
}

/* An MPI library that does not understand the launcher makes each process a world of its own. */
static rs_status check_launcher(void)
{
    if (rs_launcher_ranks() <= size) {
        return RS_OK;
    }
    char library[MPI_MAX_LIBRARY_VERSION_STRING] = "";
    int length = 0;
    MPI_Get_library_version(library, &length);
    return rs_fail(RS_BAD_INPUT,
                   "the launcher started %ld ranks, but MPI finds %d: use the mpirun of the MPI "
                   "that rarescan was built with (%.*s)",
                   rs_launcher_ranks(), size, (int)strcspn(library, ",\n"), library);
}

static rs_status list_members(void)
{
    RS_TRY(RS_NEW(member, (size_t)size));
    for (int i = 0; i < size; i++) {
        member[i] = i;
    }
    return rank == 0 ? RS_NEW(host, (size_t)size) : RS_OK;
}

/* Divides the node's memory among its ranks, and finds a worker on the master's node. */
static rs_status meet_neighbours(MPI_Comm node, int *deputy)
{
    int n_ranks = 1, place = 0, first = rank;
    MPI_Comm_size(node, &n_ranks);
    MPI_Comm_rank(node, &place);
    rs_control_group own = rs_own_control_group(), *group = NULL;
    rs_status status = rs_world_agree(RS_NEW(group, (size_t)n_ranks));
    if (status == RS_OK) {
        MPI_Allgather(&own, sizeof own, MPI_BYTE, group, sizeof own, MPI_BYTE, node);
        rs_memory_share_among(group, (size_t)n_ranks);
        MPI_Bcast(&first, 1, MPI_INT, 0, node);
        *deputy = first == 0 && place == 1 ? rank : 0;
        MPI_Allreduce(MPI_IN_PLACE, deputy, 1, MPI_INT, MPI_MAX, communicator);
    }
    free(group);
    return status;
}

static rs_status meet_other_ranks(int thread_level)
{
    RS_TRY(rs_world_agree(list_members()));
    MPI_Gather(own_host, HOST_SIZE, MPI_CHAR, host, HOST_SIZE, MPI_CHAR, 0, communicator);
    MPI_Comm node = MPI_COMM_NULL;
    MPI_Comm_split_type(communicator, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    rs_watch_options watch = {.host = rs_world_host, .stalled = end_stalled_run};
    rs_status status = meet_neighbours(node, &watch.deputy);
    MPI_Comm_free(&node);
    RS_TRY(status);
    RS_TRY(rs_world_agree(rs_watch_prepare()));
    return rs_world_any(thread_level < MPI_THREAD_MULTIPLE) ? RS_OK
                                                            : rs_world_agree(rs_watch_start(watch));
}

rs_status rs_world_start(rs_last_words *last_words)
{
    if (!rs_launcher_wants_mpi()) {
        return RS_OK;
    }
    int thread_level = 0;
    if (MPI_Init_thread(NULL, NULL, MPI_THREAD_MULTIPLE, &thread_level) != MPI_SUCCESS) {
        return rs_fail(RS_IO_ERROR, "MPI could not be started");
    }
    started = true;
    say_last_words = last_words;
    MPI_Comm_rank(communicator, &rank);
    MPI_Comm_size(communicator, &size);
    launched_rank = rank;
    launched_size = size;
    if (gethostname(own_host, HOST_SIZE - 1) != 0) {
        (void)snprintf(own_host, HOST_SIZE, "an unknown host");
    }
    if (thread_level < MPI_THREAD_FUNNELED) {
        return rs_fail(RS_IO_ERROR, "this MPI library does not allow threads");
    }
    RS_TRY(check_launcher());
    return size > 1 ? meet_other_ranks(thread_level) : RS_OK;
}

void rs_world_shrink(int n_members)
{
    MPI_Group launched = MPI_GROUP_NULL, survivors = MPI_GROUP_NULL;
    MPI_Comm_group(MPI_COMM_WORLD, &launched);
    MPI_Group_incl(launched, n_members, member, &survivors);
    rs_watch_need_all();
    MPI_Comm_create_group(MPI_COMM_WORLD, survivors, TAG_SHRINK, &communicator);
    rs_watch_need_all_no_more();
    MPI_Group_free(&survivors);
    MPI_Group_free(&launched);
    MPI_Comm_rank(communicator, &rank);
    size = n_members;
}

void rs_world_stop(int exit_status)
{
    if (!started) {
        return;
    }
    rs_watch_stop();
    if (size < launched_size && rank == 0) {
        abort_all(NULL, exit_status);
    }
    while (size < launched_size) {
        rs_sleep(1);
    }
    MPI_Finalize();
    started = false;
    free(host);
    free(member);
}

static void wait_for_all(MPI_Request *request)
{
    rs_watch_need_all();
    rs_wait_for(request);
    rs_watch_need_all_no_more();
}

static void reduce(void *values, size_t count, MPI_Datatype type, MPI_Op operation)
{
    if (size > 1) {
        MPI_Request request = MPI_REQUEST_NULL;
        MPI_Iallreduce(MPI_IN_PLACE, values, (int)count, type, operation, communicator, &request);
        wait_for_all(&request);
    }
}

static void broadcast(void *bytes, size_t count, int root)
{
    const size_t piece = 1 << 30;
    for (size_t sent = 0; sent < count && size > 1; sent += piece) {
        MPI_Request request = MPI_REQUEST_NULL;
        MPI_Ibcast((char *)bytes + sent, (int)RS_MIN(piece, count - sent), MPI_BYTE, root,
                   communicator, &request);
        wait_for_all(&request);
    }
}

rs_status rs_world_agree(rs_status status)
{
    int first = status != RS_OK ? rank : size;
    reduce(&first, 1, MPI_INT, MPI_MIN);
    if (first == size) {
        return status;
    }
    if (first == rank && rank != 0) {
        rs_error_prefix("rank %d on %s", launched_rank, own_host);
    }
    struct {
        rs_status status;
        char message[RS_MESSAGE_SIZE];
    } failure = {status, ""};
    snprintf(failure.message, sizeof failure.message, "%s", rs_error_message());
    broadcast(&failure, sizeof failure, first);
    return rs_fail(failure.status, "%s", failure.message);
}

rs_status rs_world_share(rs_buffer *bytes)
{
    size_t count = bytes->size;
    broadcast(&count, sizeof count, 0);
    RS_TRY(rs_world_agree(RS_RESERVE(bytes->data, bytes->capacity, count + 1)));
    broadcast(bytes->data, count, 0);
    bytes->size = count;
    return rs_buffer_append(bytes, "", 0);
}

bool rs_world_any(bool condition)
{
    int any = condition;
    reduce(&any, 1, MPI_INT, MPI_MAX);
    return any != 0;
}

double rs_world_sum(double term)
{
    reduce(&term, 1, MPI_DOUBLE, MPI_SUM);
    return term;
}

uint64_t rs_world_most(uint64_t number)
{
    reduce(&number, 1, MPI_UINT64_T, MPI_MAX);
    return number;
}

void rs_world_add(uint64_t *numbers, size_t count)
{
    reduce(numbers, count, MPI_UINT64_T, MPI_SUM);
}
