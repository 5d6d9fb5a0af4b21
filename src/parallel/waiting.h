/* Open MPI's blocking calls spin, which takes a core from a rank that has work. These sleep. */
#ifndef RS_PARALLEL_WAITING_H
#define RS_PARALLEL_WAITING_H

#include <mpi.h>
#include <pthread.h>

/* The next pause for somebody who has waited since `since`: a small part of the time so far. */
double rs_pause_after(double since);

void rs_sleep(double seconds);
void rs_wait_for(MPI_Request *request);

/* A condition variable whose deadlines are times of rs_clock. */
void rs_condition_init(pthread_cond_t *condition);

#endif
