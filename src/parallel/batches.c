#include "parallel/batches.h"

#include <math.h>

#include "base/memory.h"

/* The longest bounds a worker's memory, and the shortest the master's share of the time. */
static const double LONGEST_BATCH = 0.25, SHORTEST_BATCH = 0.02;

static double range_cost(rs_range range, rs_item_cost *cost, void *context)
{
    double total = 0;
    for (uint64_t i = 0; i < range.count; i++) {
        total += cost(context, range.first + i);
    }
    return total;
}

static int in_order(const void *first, const void *second)
{
    const rs_batch *a = first, *b = second;
    return a->pass != b->pass
               ? (a->pass > b->pass) - (a->pass < b->pass)
               : (a->items.first > b->items.first) - (a->items.first < b->items.first);
}

static int costliest_first(const void *first, const void *second)
{
    const rs_batch *a = first, *b = second;
    return a->pass == b->pass && a->cost != b->cost ? (a->cost > b->cost ? -1 : 1) : in_order(a, b);
}

static rs_status plan_range(rs_batches *batches, rs_range range, int workers, double *left,
                            rs_item_cost *cost, void *context)
{
    rs_batch *open = NULL;
    double target = 0;
    for (uint64_t item = range.first; item < range.first + range.count; item++) {
        double seconds = cost(context, item);
        if (open == NULL || open->cost + seconds > target) {
            RS_TRY(RS_RESERVE(batches->batch, batches->capacity, batches->count + 1));
            open = &batches->batch[batches->count++];
            *open = (rs_batch){.items.first = item};
            target = fmin(fmax(*left / (4.0 * workers), SHORTEST_BATCH), LONGEST_BATCH);
        }
        open->items.count++;
        open->cost += seconds;
        *left -= seconds;
    }
    return RS_OK;
}

rs_status rs_batches_plan(rs_batches *batches, const rs_range *ranges, size_t n_ranges, int workers,
                          rs_item_cost *cost, void *context)
{
    for (size_t i = 0; i < n_ranges; i++) {
        batches->n_items += ranges[i].count;
        batches->cost += range_cost(ranges[i], cost, context);
    }
    double left = batches->cost;
    batches->n_passes = 1;
    for (size_t i = 0; i < n_ranges; i++) {
        RS_TRY(plan_range(batches, ranges[i], workers, &left, cost, context));
    }
    if (workers > 1 && !batches->in_order && batches->count > 1) {
        qsort(batches->batch, batches->count, sizeof *batches->batch, costliest_first);
    }
    return RS_OK;
}

rs_status rs_batches_plan_passes(rs_batches *batches, const rs_range *ranges, size_t n_ranges,
                                 uint64_t n_passes, int workers, rs_item_cost *cost, void *context)
{
    if (n_passes == 1) {
        return rs_batches_plan(batches, ranges, n_ranges, workers, cost, context);
    }
    batches->n_passes = n_passes;
    for (const rs_range *range = ranges; range < ranges + n_ranges; range++) {
        RS_TRY(RS_RESERVE(batches->batch, batches->capacity, batches->count + range->count));
        double seconds = 0;
        for (uint64_t k = range->first; k < range->first + range->count; k++) {
            if (k == range->first || k % n_passes == 0) {
                seconds = cost(context, k / n_passes) / (double)n_passes;
            }
            batches->batch[batches->count++] = (rs_batch){{k, 1}, seconds, k % n_passes};
            batches->cost += seconds;
        }
    }
    batches->n_items = batches->count;
    if (batches->count > 1) {
        qsort(batches->batch, batches->count, sizeof *batches->batch,
              workers > 1 && !batches->in_order ? costliest_first : in_order);
    }
    return RS_OK;
}

rs_range rs_shard_items(uint64_t n_items, uint64_t index, uint64_t n_shards, rs_item_cost *cost,
                        void *context)
{
    double total = range_cost((rs_range){0, n_items}, cost, context), before = 0;
    rs_range shard = {0, 0};
    for (uint64_t item = 0; item < n_items; item++) {
        uint64_t owner = RS_MIN((uint64_t)(before / total * (double)n_shards), n_shards - 1);
        shard.first += owner < index;
        shard.count += owner == index;
        before += cost(context, item);
    }
    return shard;
}

void rs_batches_free(rs_batches *batches)
{
    free(batches->batch);
    *batches = (rs_batches){0};
}
