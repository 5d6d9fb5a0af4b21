/* Shards are opened one at a time, since an array may have more of them than a process may open. */
#include "run/merge/merge.h"

#include <inttypes.h>

#include "base/log.h"
#include "base/memory.h"
#include "store/differences.h"
#include "store/rates.h"
#include "store/results.h"

typedef struct {
    const char *path; /* NULL until it is found */
    int64_t first_item, end_item;
} shard_file;

typedef struct {
    const char *first_path;
    rs_results first; /* its manifest becomes that of the whole */
    shard_file *shard;
    size_t count;
} merge_run;

static rs_status place_shard(merge_run *run, const rs_results *results, const char *path)
{
    const rs_manifest *manifest = results->manifest;
    if (!results->complete) {
        return rs_fail(RS_BAD_INPUT, "%s is partial: finish it with --resume", path);
    }
    rs_status status = rs_manifest_compare(run->first.manifest, manifest);
    if (status != RS_OK) {
        rs_error_prefix("%s and %s are not shards of one run", run->first_path, path);
        return status;
    }
    if (manifest->n_shards != (int64_t)run->count || manifest->shard < 1 ||
        manifest->shard > manifest->n_shards) {
        return rs_fail(RS_BAD_INPUT, "%s is shard %" PRId64 " of %" PRId64 ", but %s is one of %zu",
                       path, manifest->shard, manifest->n_shards, run->first_path, run->count);
    }
    shard_file *shard = &run->shard[manifest->shard - 1];
    if (shard->path != NULL) {
        return rs_fail(RS_BAD_INPUT, "%s and %s are both shard %" PRId64, shard->path, path,
                       manifest->shard);
    }
    *shard = (shard_file){path, manifest->first_item, manifest->end_item};
    return RS_OK;
}

static rs_status require_all_items(const merge_run *run)
{
    size_t n_missing = 0, first_missing = 0;
    for (size_t i = run->count; i-- > 0;) {
        n_missing += run->shard[i].path == NULL;
        first_missing = run->shard[i].path == NULL ? i : first_missing;
    }
    if (n_missing > 0) {
        return rs_fail(RS_BAD_INPUT, "shard %zu of %zu is missing (%zu are, in all)",
                       first_missing + 1, run->count, n_missing);
    }
    for (size_t i = 0; i < run->count; i++) {
        int64_t next =
            i + 1 < run->count ? run->shard[i + 1].first_item : run->first.manifest->n_items;
        if (run->shard[i].end_item != next || run->shard[0].first_item != 0) {
            return rs_fail(RS_BAD_INPUT,
                           "%s does not meet its neighbours: the shards divided the "
                           "work differently",
                           run->shard[i].path);
        }
    }
    return RS_OK;
}

static rs_status find_shards(merge_run *run, rs_list paths, const char *out)
{
    run->first_path = paths.item[0];
    RS_TRY(rs_results_open(&run->first, run->first_path));
    run->count = (size_t)run->first.manifest->n_shards;
    RS_TRY(RS_NEW(run->shard, run->count));
    for (size_t i = 0; i < paths.count; i++) {
        if (rs_output_would_replace(out, paths.item[i])) {
            return rs_fail(RS_BAD_INPUT, "--out %s is also one of the shards", out);
        }
        rs_results results = {0};
        rs_status status = rs_results_open(&results, paths.item[i]);
        status = status == RS_OK ? place_shard(run, &results, paths.item[i]) : status;
        rs_results_close(&results);
        RS_TRY(status);
    }
    return require_all_items(run);
}

static rs_status each_merged_row(void *source, size_t table, rs_visitor visitor)
{
    merge_run *run = source;
    size_t count = run->first.manifest->layout.table[table].per_run ? 1 : run->count;
    for (size_t i = 0; i < count; i++) {
        rs_results results = {0};
        rs_status status = rs_results_open(&results, run->shard[i].path);
        if (status == RS_OK) {
            status = results.complete &&
                             rs_manifest_compare(run->first.manifest, results.manifest) == RS_OK
                         ? results.rows.each(results.rows.source, table, visitor)
                         : rs_fail(RS_BAD_INPUT, "%s changed during the merge", run->shard[i].path);
        }
        rs_results_close(&results);
        RS_TRY(status);
    }
    return RS_OK;
}

static rs_status write_merged(void *context, rs_journal *journal, const char *path)
{
    return rs_results_write_summed(path, &journal->manifest, (rs_rows){each_merged_row, context},
                                   journal->manifest.n_items, true);
}

rs_status rs_merge(rs_list shards, const rs_output_options *options, const char *command)
{
    merge_run run = {0};
    rs_output output = {0};
    rs_manifest *whole = &run.first.stored;
    rs_status status = RS_OK;
    RS_STEP(find_shards(&run, shards, options->path));
    whole->shard = whole->n_shards = 1;
    whole->first_item = 0;
    whole->end_item = whole->n_items;
    RS_STEP(rs_manifest_set(whole, "merge_command", command));
    RS_STEP(rs_output_claim(&output, options));
    RS_STEP(rs_output_begin(&output, whole, (rs_cursor){0}));
    if (output.finished) {
        rs_note("%s is already complete", options->path);
    } else {
        RS_STEP(rs_output_finish(&output, write_merged, &run));
        rs_note("wrote %s from %zu shards", options->path, run.count);
    }
done:
    rs_output_close(&output);
    rs_results_close(&run.first);
    free(run.shard);
    return status;
}
