/* What mpirun, mpiexec and srun say, in the environment, of the processes that they start. */
#ifndef RS_PARALLEL_LAUNCHER_H
#define RS_PARALLEL_LAUNCHER_H

#include <stdbool.h>

/* Whether this process is one of several that are meant to find each other through MPI. */
bool rs_launcher_wants_mpi(void);

/* The ranks that mpirun or mpiexec says it started; 0 when it says nothing. */
long rs_launcher_ranks(void);

/* Whether srun itself started several tasks, with or without MPI. */
bool rs_launcher_is_srun_of_many(void);

/* Whether a launcher started this very process, as a rank other than 0. A command that a shell or
 * a script runs inside a task inherits the task's rank, and is not such a copy. */
bool rs_launcher_made_spare_copy(void);

/* After an abort, mpirun waits for word from every node, which for one that is out of reach takes
 * until TCP gives up. This leaves a process behind that interrupts this run's own mpirun, as a user
 * would, if it is still there after some seconds. It does nothing under srun. */
void rs_launcher_end_within(int seconds);

#endif
