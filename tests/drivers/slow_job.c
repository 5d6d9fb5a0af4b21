/* slow_job OUT LOG N_ITEMS MILLISECONDS
 *
 * A job whose items sleep, though their cost is given as next to nothing, so that a batch lasts far
 * longer than planned. Each finished item gets a line in LOG, which shows what a resume repeats. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/console.h"
#include "parallel/world.h"
#include "run/job.h"
#include "store/results.h"

static const rs_field field = {"item", RS_INTEGER};
static const rs_table table = {.name = "results", .field = &field, .n_fields = 1};
static const rs_layout layout = {&table, 1};

typedef struct {
    FILE *log;
    uint64_t n_items;
    useconds_t pause;
} sleeper;

static rs_status work(void *context, rs_range items, rs_worker *worker)
{
    const sleeper *self = context;
    for (uint64_t item = items.first; item < items.first + items.count; item++) {
        usleep(self->pause);
        RS_TRY(rs_row_put(rs_worker_output(worker), layout, 0, &(rs_value){.integer = item}));
        if (fprintf(self->log, "%" PRIu64 "\n", item) < 0 || fflush(self->log) != 0) {
            return rs_fail_errno(RS_IO_ERROR, "cannot write the log");
        }
        RS_TRY(rs_worker_finished(worker));
    }
    return RS_OK;
}

/* Two of the shortest batches in all. */
static double cost(void *context, uint64_t item)
{
    (void)item;
    return 0.039 / (double)((const sleeper *)context)->n_items;
}

int main(int argc, char **argv)
{
    sleeper self = {.log = argc == 5 ? fopen(argv[2], "a") : NULL};
    if (self.log == NULL) {
        fprintf(stderr, "usage: slow_job OUT LOG N_ITEMS MILLISECONDS\n");
        return 2;
    }
    self.n_items = strtoull(argv[3], NULL, 10);
    self.pause = 1000 * strtoul(argv[4], NULL, 10);
    rs_job job = {0};
    rs_job_plan plan = {.task = {.context = &self, .work = work},
                        .n_items = self.n_items,
                        .unit = "items",
                        .cost = cost};
    rs_manifest manifest = {
        .format = RS_RESULTS_FORMAT, .version = RS_RESULTS_VERSION, .layout = layout};
    rs_status status = RS_OK;
    RS_STEP(rs_world_start(NULL));
    if (rs_world_is_master()) {
        rs_console_attach();
    }
    RS_STEP(rs_job_claim(&job, &(rs_job_options){.output = {.path = argv[1], .resume = true}}));
    RS_STEP(rs_job_run(&job, &plan, &manifest));
done:
    if (status != RS_OK) {
        fprintf(stderr, "%s\n", rs_error_message());
    }
    rs_job_close(&job);
    rs_manifest_free(&manifest);
    rs_world_stop(status != RS_OK);
    return fclose(self.log) != 0 || status != RS_OK;
}
