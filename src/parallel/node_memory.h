/* Memory that the ranks of a node hold once between them. One fills it, and all then read it. */
#ifndef RS_PARALLEL_NODE_MEMORY_H
#define RS_PARALLEL_NODE_MEMORY_H

#include <stdbool.h>
#include <stddef.h>

#include "base/error.h"

typedef struct {
    void *bytes;
    size_t size;
    bool fills;   /* this rank is to fill it, before the next collective step */
    int n_owners; /* 1 where the system shares no memory, and each rank has its own */
} rs_node_memory;

/* Collective. `what` names it when there is no room. */
rs_status rs_node_memory_open(rs_node_memory *memory, size_t size, const char *what);

/* Not collective, so that a run can end without a rank that was lost. */
void rs_node_memory_close(rs_node_memory *memory);

#endif
