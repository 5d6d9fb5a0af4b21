/* MPI keeps its default error handler, which ends the job: a failed call means a lost rank, and
 * the remedy is to resume from the journal. So no MPI call here returns with an error. */
#include "parallel/world.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "parallel/waiting.h"

static bool started;
static int rank, size = 1, ranks_on_node = 1;

static long environment_number(const char *name, long otherwise)
{
    const char *text = getenv(name);
    return text != NULL ? strtol(text, NULL, 10) : otherwise;
}

/* mpirun sets the first of these; srun sets the others, by its choice of --mpi. */
static bool launched(void)
{
    long ranks = environment_number("OMPI_COMM_WORLD_SIZE", 0);
    if (ranks > 0) {
        return ranks > 1;
    }
    return environment_number("SLURM_STEP_NUM_TASKS", 0) != 1 &&
           (getenv("PMIX_RANK") != NULL || getenv("PMI_RANK") != NULL);
}

bool rs_world_lacks_launcher(void)
{
    return size == 1 && getenv("OMPI_COMM_WORLD_SIZE") == NULL &&
           environment_number("SLURM_STEP_NUM_TASKS", 0) > 1;
}

rs_status rs_world_start(void)
{
    if (!launched()) {
        return RS_OK;
    }
    int provided = 0;
    if (MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided) != MPI_SUCCESS) {
        return rs_fail(RS_IO_ERROR, "MPI could not be started");
    }
    started = true;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    MPI_Comm node = MPI_COMM_NULL;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    MPI_Comm_size(node, &ranks_on_node);
    MPI_Comm_free(&node);
    if (provided < MPI_THREAD_FUNNELED) {
        return rs_fail(RS_IO_ERROR, "this MPI library does not allow threads");
    }
    return RS_OK;
}

void rs_world_stop(void)
{
    if (started) {
        MPI_Finalize();
        started = false;
    }
}

int rs_world_rank(void)
{
    return rank;
}

int rs_world_size(void)
{
    return size;
}

int rs_world_ranks_on_node(void)
{
    return ranks_on_node;
}

static void reduce(void *value, MPI_Datatype type, MPI_Op operation)
{
    if (size > 1) {
        MPI_Request request = MPI_REQUEST_NULL;
        MPI_Iallreduce(MPI_IN_PLACE, value, 1, type, operation, MPI_COMM_WORLD, &request);
        rs_wait_for(&request);
    }
}

static void broadcast(void *bytes, size_t count, int root)
{
    const size_t piece = 1 << 30;
    for (size_t sent = 0; sent < count && size > 1; sent += piece) {
        MPI_Request request = MPI_REQUEST_NULL;
        MPI_Ibcast((char *)bytes + sent, (int)RS_MIN(piece, count - sent), MPI_BYTE, root,
                   MPI_COMM_WORLD, &request);
        rs_wait_for(&request);
    }
}

rs_status rs_world_agree(rs_status status)
{
    int first = status != RS_OK ? rank : size;
    reduce(&first, MPI_INT, MPI_MIN);
    if (first == size) {
        return status;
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
    reduce(&any, MPI_INT, MPI_MAX);
    return any != 0;
}

double rs_world_sum(double term)
{
    reduce(&term, MPI_DOUBLE, MPI_SUM);
    return term;
}
