/* POSIX shared memory. An MPI window would need every rank to free it, and is not reserved, so a
 * small /dev/shm would end the run with a bus error. */
#include "parallel/node_memory.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/memory.h"
#include "base/memory_share.h"
#include "parallel/members.h"
#include "parallel/watch.h"
#include "parallel/world.h"

enum { NAME_SIZE = 64 };

static void *map(size_t size, int protection, int flags, int file)
{
    void *bytes = mmap(NULL, size, protection, flags, file, 0);
    return bytes != MAP_FAILED ? bytes : NULL;
}

/* The name is gone as soon as all have the file, so that nothing outlives the ranks. */
static int open_together(MPI_Comm node, bool leads)
{
    char name[NAME_SIZE] = "";
    int file = -1;
    if (leads) {
        snprintf(name, sizeof name, "/rarescan-%ld-%.6f", (long)getpid(), rs_clock());
        file = shm_open(name, O_RDWR | O_CREAT | O_EXCL, S_IRUSR | S_IWUSR);
        name[file >= 0 ? NAME_SIZE - 1 : 0] = '\0';
    }
    MPI_Bcast(name, NAME_SIZE, MPI_CHAR, 0, node);
    if (!leads && name[0] != '\0') {
        file = shm_open(name, O_RDONLY, 0);
    }
    MPI_Barrier(node);
    if (leads && file >= 0) {
        shm_unlink(name);
    }
    return file;
}

/* Leaves `bytes` NULL on all the node's ranks unless it works on all. */
static void share(rs_node_memory *memory, MPI_Comm node)
{
    int rank = 0;
    MPI_Comm_rank(node, &rank);
    memory->fills = rank == 0;
    int file = open_together(node, memory->fills);
    if (file >= 0 && (!memory->fills || posix_fallocate(file, 0, (off_t)memory->size) == 0)) {
        int protection = memory->fills ? PROT_READ | PROT_WRITE : PROT_READ;
        memory->bytes = map(memory->size, protection, MAP_SHARED, file);
    }
    if (file >= 0) {
        close(file);
    }
    int mapped = memory->bytes != NULL;
    MPI_Allreduce(MPI_IN_PLACE, &mapped, 1, MPI_INT, MPI_MIN, node);
    if (mapped) {
        rs_memory_count_shared((double)memory->size / memory->n_owners);
    } else if (memory->bytes != NULL) {
        munmap(memory->bytes, memory->size);
        memory->bytes = NULL;
    }
}

static rs_status try_sharing(rs_node_memory *memory, const char *what)
{
    MPI_Comm node = MPI_COMM_NULL;
    rs_watch_need_all();
    MPI_Comm_split_type(rs_world_communicator(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    MPI_Comm_size(node, &memory->n_owners);
    rs_status status =
        rs_world_agree(rs_memory_require((double)memory->size / memory->n_owners, what));
    if (status == RS_OK && memory->n_owners > 1) {
        share(memory, node);
    }
    MPI_Comm_free(&node);
    rs_watch_need_all_no_more();
    return status;
}

static rs_status take_alone(rs_node_memory *memory, const char *what)
{
    char alone[256];
    snprintf(alone, sizeof alone, "%s%s", what,
             memory->n_owners > 1 ? ", which /dev/shm cannot hold for the ranks of this node,"
                                  : "");
    memory->fills = true;
    memory->n_owners = 1;
    RS_TRY(rs_memory_require((double)memory->size, alone));
    memory->bytes = map(memory->size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1);
    return memory->bytes != NULL ? RS_OK : rs_fail(RS_NO_MEMORY, "out of memory for %s", what);
}

rs_status rs_node_memory_open(rs_node_memory *memory, size_t size, const char *what)
{
    *memory = (rs_node_memory){.size = RS_MAX(size, 1), .n_owners = 1};
    RS_TRY(rs_world_size() > 1 ? try_sharing(memory, what) : RS_OK);
    return rs_world_agree(memory->bytes == NULL ? take_alone(memory, what) : RS_OK);
}

void rs_node_memory_close(rs_node_memory *memory)
{
    if (memory->bytes != NULL) {
        munmap(memory->bytes, memory->size);
        rs_memory_count_shared(memory->n_owners > 1 ? -(double)memory->size / memory->n_owners : 0);
    }
    *memory = (rs_node_memory){0};
}
