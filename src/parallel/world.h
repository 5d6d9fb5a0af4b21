/* The ranks of this run. Without a launcher there is one, and MPI is never started. After a farm,
 * there are fewer if some fell silent in it. */
#ifndef RS_PARALLEL_WORLD_H
#define RS_PARALLEL_WORLD_H

#include <stdbool.h>
#include <stdint.h>

#include "base/buffer.h"

/* MPI cannot be left in good order without every rank, so a run that has lost one is aborted. This
 * is called first, on the rank that aborts and on any thread. `cause` is NULL when the run had come
 * to its end by itself. */
typedef void rs_last_words(const char *cause, int exit_status);

enum { RS_EXIT_STOPPED = 3 };

/* `last_words` may be NULL. */
rs_status rs_world_start(rs_last_words *last_words);

/* Does not return when a rank was lost, but ends all ranks with the master's status. */
void rs_world_stop(int exit_status);

int rs_world_rank(void);
int rs_world_size(void);

static inline bool rs_world_is_master(void)
{
    return rs_world_rank() == 0;
}

/* The rest are collective, and sleep rather than spin while they wait. */

/* Gives every rank the status and message of the lowest rank that failed, if any did. The message
 * of a worker comes with its rank and host. */
rs_status rs_world_agree(rs_status status);

/* Replaces every rank's bytes by the master's. */
rs_status rs_world_share(rs_buffer *bytes);

bool rs_world_any(bool condition);
double rs_world_sum(double term);
uint64_t rs_world_most(uint64_t number);

/* Replaces each of the numbers by its sum over the ranks, modulo 2^64. */
void rs_world_add(uint64_t *numbers, size_t count);

#endif
