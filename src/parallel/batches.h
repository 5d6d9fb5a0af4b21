/* Dividing a run's numbered items (sets, regions, replicates) into batches of neighbours. */
#ifndef RS_PARALLEL_BATCHES_H
#define RS_PARALLEL_BATCHES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

typedef struct {
    uint64_t first, count;
} rs_range;

/* A guess at the seconds that an item takes on one core. It must be positive. */
typedef double rs_item_cost(void *context, uint64_t item);

typedef struct {
    rs_range items;
    double cost;
    uint64_t pass;
} rs_batch;

typedef struct {
    rs_batch *batch; /* in the order in which to hand them out */
    size_t count, capacity;
    uint64_t n_items, n_passes;
    double cost;
    bool in_order; /* set beforehand when it is costly for a worker to jump about */
} rs_batches;

/* Adds batches that cover the ranges, which are sorted and disjoint. Several workers get the
 * costliest first, and ever smaller ones towards the end so that they finish together. A lone
 * worker gets them in order, and so reads its files from start to end. */
rs_status rs_batches_plan(rs_batches *batches, const rs_range *ranges, size_t n_ranges, int workers,
                          rs_item_cost *cost, void *context);

/* The same for a run that goes through its items several times, after a costly preparation for each
 * pass. Number i * n_passes + p stands for item i in pass p, and is a batch by itself. `cost` is
 * that of item i in all passes. The batches of a pass come together. */
rs_status rs_batches_plan_passes(rs_batches *batches, const rs_range *ranges, size_t n_ranges,
                                 uint64_t n_passes, int workers, rs_item_cost *cost, void *context);

/* The items of shard `index`, from 0, when `n_items` are cut into runs of about equal cost. */
rs_range rs_shard_items(uint64_t n_items, uint64_t index, uint64_t n_shards, rs_item_cost *cost,
                        void *context);

void rs_batches_free(rs_batches *batches);

#endif
