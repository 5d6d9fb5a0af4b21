#include "run/job.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/memory.h"
#include "parallel/world.h"

/* What the death of the master's machine can lose, beside what the workers hold. */
static const double SYNC_INTERVAL = 2;

typedef struct {
    rs_journal *journal;
    rs_progress progress;
    uint64_t n_resumed;
    double started_at, synced_at;
} job_recorder;

static rs_status parse_shard(rs_job *job, const char *text)
{
    job->shard = job->n_shards = 1;
    if (text == NULL) {
        return RS_OK;
    }
    char *end = NULL;
    job->shard = strtoll(text, &end, 10);
    job->n_shards = *end == '/' ? strtoll(end + 1, &end, 10) : 0;
    if (*end != '\0' || job->shard < 1 || job->shard > job->n_shards || job->n_shards > INT32_MAX) {
        return rs_fail(RS_BAD_INPUT, "--shard %s: expected I/N, with I from 1 to N", text);
    }
    return RS_OK;
}

rs_status rs_job_claim(rs_job *job, const rs_job_options *options)
{
    RS_TRY(parse_shard(job, options->shard));
    if (options->output.path == NULL) {
        return rs_fail(RS_BAD_INPUT, "--out is required");
    }
    return rs_world_agree(rs_world_is_master() ? rs_output_claim(&job->output, &options->output)
                                               : RS_OK);
}

uint64_t rs_job_earlier_passes(const rs_job *job)
{
    return job->output.options.resume && job->output.journal.started ? job->output.journal.n_passes
                                                                     : 0;
}

/* The gaps between the records of a journal that has just been loaded. */
static size_t find_missing(const rs_journal *journal, rs_range items, rs_range *gap)
{
    uint64_t next = items.first, end = items.first + items.count;
    size_t n_gaps = 0;
    for (size_t i = 0; i <= journal->n_records; i++) {
        rs_record record = i < journal->n_records ? journal->record[i] : (rs_record){.first = end};
        if (record.first > next) {
            gap[n_gaps++] = (rs_range){next, record.first - next};
        }
        next = record.first + record.count;
    }
    return n_gaps;
}

static rs_status begin(rs_job *job, const rs_job_plan *plan, rs_manifest *manifest,
                       rs_batches *batches)
{
    rs_range items = {0, plan->n_items};
    if (job->n_shards > 1) {
        items = rs_shard_items(plan->n_items, (uint64_t)job->shard - 1, (uint64_t)job->n_shards,
                               plan->cost, plan->task.context);
    }
    manifest->shard = job->shard;
    manifest->n_shards = job->n_shards;
    manifest->n_items = (int64_t)plan->n_items;
    manifest->first_item = (int64_t)items.first;
    manifest->end_item = (int64_t)(items.first + items.count);
    RS_TRY(rs_manifest_set(manifest, "unit", plan->unit));
    uint64_t n_passes = RS_MAX(plan->n_passes, 1);
    char passes[24];
    snprintf(passes, sizeof passes, "%" PRIu64, n_passes);
    RS_TRY(n_passes > 1 ? rs_manifest_set(manifest, RS_PASSES_KEY, passes) : RS_OK);
    job->first_item = items.first;
    RS_TRY(rs_output_begin(&job->output, manifest, plan->preamble));
    if (job->output.finished) {
        rs_note("%s is already complete", job->output.options.path);
        return RS_OK;
    }
    rs_journal *journal = &job->output.journal;
    if (journal->n_passes != n_passes) {
        return rs_fail(RS_BAD_INPUT, "cannot resume %s: it divided the work differently",
                       job->output.options.path);
    }
    if (journal->n_items > 0) {
        rs_note("resuming: %" PRIu64 " of %" PRIu64 " %s are done", rs_journal_items_done(journal),
                items.count, plan->unit);
    }
    rs_range *gap = NULL;
    RS_TRY(RS_NEW(gap, journal->n_records + 1));
    items = (rs_range){items.first * n_passes, items.count * n_passes};
    batches->in_order = plan->in_order;
    rs_status status =
        rs_batches_plan_passes(batches, gap, find_missing(journal, items, gap), n_passes,
                               rs_farm_workers(), plan->cost, plan->task.context);
    free(gap);
    return status;
}

static rs_status record_items(void *context, rs_range items, rs_cursor output)
{
    job_recorder *recorder = context;
    return rs_journal_append(recorder->journal, items.first, items.count, output);
}

static rs_status tick(void *context, uint64_t n_done, double share_done)
{
    job_recorder *recorder = context;
    double now = rs_clock();
    recorder->progress.n_done = (recorder->n_resumed + n_done) / recorder->journal->n_passes;
    recorder->progress.share_done = share_done;
    recorder->progress.seconds = now - recorder->started_at;
    rs_progress_show(&recorder->progress);
    if (now - recorder->synced_at < SYNC_INTERVAL) {
        return RS_OK;
    }
    recorder->synced_at = now;
    return rs_journal_sync(recorder->journal);
}

static rs_status run_farm(rs_job *job, const rs_job_plan *plan, const rs_batches *batches)
{
    rs_journal *journal = &job->output.journal;
    job_recorder recorder = {.journal = journal,
                             .progress = {.unit = plan->unit,
                                          .n_items = (journal->n_items + batches->n_items) /
                                                     RS_MAX(journal->n_passes, 1)},
                             .n_resumed = journal->n_items,
                             .started_at = rs_clock(),
                             .synced_at = rs_clock()};
    rs_farm_load load = {0};
    rs_status status =
        rs_farm_run(&plan->task, batches, &(rs_collector){&recorder, record_items, tick}, &load);
    recorder.progress.n_done = rs_journal_items_done(journal);
    recorder.progress.seconds = rs_clock() - recorder.started_at;
    recorder.progress.last = true;
    rs_progress_show(&recorder.progress);
    if (status == RS_OK && rs_world_size() > 1 && load.n_reports > 0) {
        rs_note(
            "the master answered %" PRIu64 " reports from %d workers, in %.0f microseconds each",
            load.n_reports, rs_farm_workers(), 1e6 * load.master_seconds / (double)load.n_reports);
    }
    return status;
}

static rs_status publish(rs_job *job, const rs_job_plan *plan)
{
    rs_journal *journal = &job->output.journal;
    if (plan->summarise != NULL) {
        rs_status status =
            plan->summarise(plan->task.context, &journal->manifest, rs_journal_rows(journal));
        if (status == RS_BAD_INPUT) {
            rs_output_abandon(&job->output);
        }
        RS_TRY(status);
    }
    RS_TRY(rs_output_finish(&job->output, plan->writer, plan->task.context));
    rs_note("wrote %s", job->output.options.path);
    return RS_OK;
}

/* The journal is what counts, so a failure to do more than keep it does not hide the cause. */
static rs_status keep_for_resume(rs_job *job, const rs_job_plan *plan, rs_status status)
{
    if (!rs_output_resumable(&job->output)) {
        return status;
    }
    char cause[RS_MESSAGE_SIZE];
    snprintf(cause, sizeof cause, "%s", rs_error_message());
    rs_journal *journal = &job->output.journal;
    if (rs_journal_sync(journal) == RS_OK && status == RS_STOPPED && plan->writer == NULL &&
        rs_output_save_partial(&job->output) != RS_OK) {
        rs_warn("%s", rs_error_message());
    }
    return rs_fail(status, "%s (%" PRIu64 " of %" PRId64 " %s are saved: add --resume to go on)",
                   cause, rs_journal_items_done(journal),
                   journal->manifest.end_item - journal->manifest.first_item, plan->unit);
}

rs_status rs_job_run(rs_job *job, const rs_job_plan *plan, rs_manifest *manifest)
{
    bool master = rs_world_is_master();
    rs_batches batches = {0};
    rs_status status = rs_world_agree(master ? begin(job, plan, manifest, &batches) : RS_OK);
    if (status == RS_OK && !rs_world_any(job->output.finished)) {
        job->first_item = rs_world_most(job->first_item);
        status = run_farm(job, plan, &batches);
        if (master && status == RS_OK) {
            status = publish(job, plan);
        }
        if (master && status != RS_OK) {
            status = keep_for_resume(job, plan, status);
        }
        status = rs_world_agree(status);
    }
    rs_batches_free(&batches);
    return status;
}

void rs_job_close(rs_job *job)
{
    rs_output_close(&job->output);
}
