/* The ranks of this run. Without a launcher there is one, and MPI is never started. */
#ifndef RS_PARALLEL_WORLD_H
#define RS_PARALLEL_WORLD_H

#include <stdbool.h>

#include "base/buffer.h"

rs_status rs_world_start(void);
void rs_world_stop(void);

/* Whether srun started several tasks, but gave them no way to find each other. */
bool rs_world_lacks_launcher(void);

int rs_world_rank(void);
int rs_world_size(void);
int rs_world_ranks_on_node(void); /* that share this rank's memory, itself included */

static inline bool rs_world_is_master(void)
{
    return rs_world_rank() == 0;
}

/* The rest are collective, and sleep rather than spin while they wait. */

/* Gives every rank the status and message of the lowest rank that failed, if any did. */
rs_status rs_world_agree(rs_status status);

/* Replaces every rank's bytes by the master's. */
rs_status rs_world_share(rs_buffer *bytes);

bool rs_world_any(bool condition);
double rs_world_sum(double term);

#endif
