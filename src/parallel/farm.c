#include "parallel/farm.h"

#include <stdatomic.h>

#include "base/log.h"
#include "parallel/protocol.h"
#include "parallel/world.h"

/* With more ranks than this, the master's core is worth more answering than computing. */
enum { MOST_RANKS_WITH_WORKING_MASTER = 16 };

static atomic_bool stop_requested;

void rs_farm_request_stop(void)
{
    atomic_store(&stop_requested, true);
}

bool rs_farm_stop_requested(void)
{
    return atomic_load(&stop_requested);
}

int rs_farm_workers(void)
{
    return rs_world_size() - (rs_world_size() > MOST_RANKS_WITH_WORKING_MASTER);
}

static rs_status work_on_deferred(const rs_task *task, const rs_batches *batches,
                                  const rs_collector *collector, rs_buffer *deferred)
{
    rs_buffer output = {0};
    rs_status status = RS_OK;
    RS_STEP(rs_world_share(deferred));
    if (deferred->size > 0) {
        rs_note("too big for one rank: %zu, which all %d ranks now take together, one at a time",
                deferred->size / sizeof(uint64_t), rs_world_size());
    }
    for (rs_cursor items = {deferred->data, deferred->size}; items.left > 0;) {
        uint64_t item = 0;
        RS_STEP(RS_GET(&items, item));
        RS_STEP(rs_world_any(rs_farm_stop_requested()) ? rs_fail(RS_STOPPED, "asked to stop")
                                                       : RS_OK);
        output.size = 0;
        RS_STEP(task->work_together(task->context, item, &output));
        if (rs_world_is_master()) {
            uint64_t n_done = batches->n_items - items.left / sizeof item;
            status = collector->collect(collector->context, (rs_range){item, 1},
                                        (rs_cursor){output.data, output.size});
            if (status == RS_OK) {
                status = collector->tick(collector->context, n_done,
                                         (double)n_done / (double)batches->n_items);
            }
        }
        RS_STEP(rs_world_agree(status));
    }
done:
    rs_buffer_free(&output);
    return status;
}

rs_status rs_farm_run(const rs_task *task, const rs_batches *batches, const rs_collector *collector,
                      rs_farm_load *load)
{
    rs_buffer deferred = {0};
    rs_roster roster = {0};
    bool master = rs_world_is_master();
    rs_status status = RS_OK;
    RS_STEP(rs_world_agree(master ? rs_roster_init(&roster, batches, rs_world_size()) : RS_OK));
    rs_status own = master ? rs_master_run(task, &roster, collector, &deferred, load)
                           : rs_worker_run(task, NULL);
    /* The master stops when a worker fails, and it is the worker that knows why. */
    RS_STEP(rs_world_agree(own == RS_STOPPED ? RS_OK : own));
    RS_STEP(rs_world_agree(own));
    RS_STEP(work_on_deferred(task, batches, collector, &deferred));
done:
    rs_roster_free(&roster);
    rs_buffer_free(&deferred);
    return status;
}
