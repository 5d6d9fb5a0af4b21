/* How the memory of a job is divided among the ranks of a node. rs_memory_available follows it. */
#ifndef RS_BASE_MEMORY_SHARE_H
#define RS_BASE_MEMORY_SHARE_H

#include <stddef.h>

/* The control group that limits a process's memory, as a folder under /sys/fs/cgroup. */
typedef struct {
    char path[512];
} rs_control_group;

/* This process's own; its path is empty when it has none. */
rs_control_group rs_own_control_group(void);

/* Takes the groups of all the node's ranks, this one included. A group's limit is divided evenly
 * among the ranks that lie under it, and what the machine now has free among all of them. */
void rs_memory_share_among(const rs_control_group *group, size_t n_ranks);

/* A further limit on all that this rank holds, such as the user's. */
void rs_memory_set_limit(size_t bytes);

/* Adds to this rank's part of the memory that it shares with others, or takes from it. */
void rs_memory_count_shared(double bytes);

#endif
