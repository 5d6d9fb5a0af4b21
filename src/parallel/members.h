/* Who is in the world, for the other files of this folder. Ranks that fall silent are dropped from
 * it, and those that remain are numbered afresh; the master is always rank 0. */
#ifndef RS_PARALLEL_MEMBERS_H
#define RS_PARALLEL_MEMBERS_H

#include <mpi.h>

MPI_Comm rs_world_communicator(void);

/* For each rank, the number that it had at the launch, by which messages and the watch know it. */
int *rs_world_members(void);

/* On the master: the host of a rank, by that number. */
const char *rs_world_host(int launched);

/* Collective among the survivors, each of which has put them first in rs_world_members. */
void rs_world_shrink(int n_members);

#endif
