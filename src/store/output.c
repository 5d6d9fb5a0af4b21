#include "store/output.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/log.h"
#include "store/differences.h"
#include "store/results.h"

static bool is_incomplete_version(const char *path)
{
    hid_t file = 0;
    int64_t complete = 1;
    bool ours = rs_h5_open(&file, path, false) == RS_OK &&
                rs_h5_has_attribute(file, "n_items_done") &&
                rs_h5_get_int(file, "complete", &complete) == RS_OK;
    rs_h5_discard(&file);
    return ours && complete == 0;
}

bool rs_output_would_replace(const char *out, const char *input)
{
    struct stat first, second;
    return out != NULL && stat(out, &first) == 0 && stat(input, &second) == 0 &&
           first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

rs_status rs_output_claim(rs_output *output, const rs_output_options *options)
{
    const char *path = options->path;
    struct stat file;
    output->options = *options;
    if (stat(path, &file) == 0 && !S_ISREG(file.st_mode)) {
        return rs_fail(RS_BAD_INPUT, "--out %s is not a regular file", path);
    }
    RS_TRY(rs_journal_lock(&output->journal, path));
    rs_status loaded = rs_journal_load(&output->journal);
    if (loaded != RS_OK) {
        rs_journal_close(&output->journal);
        return loaded;
    }
    bool exists = stat(path, &file) == 0;
    output->replacing = exists && !(output->journal.started && is_incomplete_version(path));
    if (options->force || options->resume) {
        return RS_OK;
    }
    if (output->journal.started) {
        return rs_fail(RS_BAD_INPUT,
                       "%s is from an interrupted run: add --resume to finish it, or --force to "
                       "start again",
                       path);
    }
    return exists ? rs_fail(RS_BAD_INPUT, "%s exists: add --force to replace it", path) : RS_OK;
}

static rs_status sync_path(const char *path, bool required)
{
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    bool synced = descriptor >= 0 && fsync(descriptor) == 0;
    rs_status status =
        synced || !required ? RS_OK : rs_fail_errno(RS_IO_ERROR, "cannot write %s", path);
    if (descriptor >= 0) {
        close(descriptor);
    }
    return status;
}

static rs_status replace_file(rs_output *output, rs_output_writer *writer, void *context,
                              bool durable)
{
    const char *path = output->options.path;
    rs_buffer draft = {0};
    rs_status status = RS_OK;
    RS_STEP(rs_buffer_printf(&draft, "%s.draft", output->journal.path));
    status = writer(context, &output->journal, draft.data);
    if (status == RS_OK && durable) {
        status = sync_path(draft.data, true);
    }
    if (status == RS_OK && rename(draft.data, path) != 0) {
        status = rs_fail_errno(RS_IO_ERROR, "cannot write %s", path);
    }
    if (status != RS_OK) {
        unlink(draft.data);
    } else if (durable) {
        /* Not every file system can sync a folder. */
        status = sync_path(dirname(draft.data), false);
    }
done:
    rs_buffer_free(&draft);
    return status;
}

static rs_status write_rows(void *context, rs_journal *journal, const char *path)
{
    const bool *complete = context;
    return rs_results_write(path, &journal->manifest, rs_journal_rows(journal),
                            (int64_t)rs_journal_items_done(journal), *complete);
}

rs_status rs_output_save_partial(rs_output *output)
{
    bool complete = false;
    return output->replacing ? RS_OK : replace_file(output, write_rows, &complete, false);
}

static rs_status same_run(const rs_manifest *earlier, const rs_manifest *now, bool complete)
{
    RS_TRY(complete ? rs_manifest_compare_complete(earlier, now)
                    : rs_manifest_compare(earlier, now));
    bool same_items = earlier->first_item == now->first_item && earlier->end_item == now->end_item;
    if (earlier->shard != now->shard || earlier->n_shards != now->n_shards ||
        (!same_items && rs_manifest_same_program(earlier, now))) {
        return rs_fail(RS_BAD_INPUT, "--shard was %lld/%lld and is now %lld/%lld",
                       (long long)earlier->shard, (long long)earlier->n_shards,
                       (long long)now->shard, (long long)now->n_shards);
    }
    return RS_OK;
}

static rs_status is_finished_run(const char *path, const rs_manifest *manifest)
{
    hid_t file = 0;
    rs_manifest stored = {0};
    int64_t complete = 0;
    rs_status status = RS_OK;
    RS_STEP(rs_h5_open(&file, path, false));
    RS_STEP(rs_manifest_read(&stored, file, manifest->format, manifest->version));
    RS_STEP(rs_h5_get_int(file, "complete", &complete));
    RS_STEP(complete ? same_run(&stored, manifest, true)
                     : rs_fail(RS_BAD_INPUT, "its journal, %s.journal, is gone", path));
    if (!rs_manifest_same_program(&stored, manifest)) {
        rs_note("%s was made by version %s, whose results may differ from those of %s; use --force "
                "in place of --resume to make it again",
                path, rs_manifest_program(&stored), rs_manifest_program(manifest));
    }
done:
    rs_manifest_free(&stored);
    rs_h5_discard(&file);
    return status;
}

static rs_status refuse_resume(const rs_output *output, rs_status status)
{
    rs_error_prefix("cannot resume %s (use --force in place of --resume to start again)",
                    output->options.path);
    return status;
}

rs_status rs_output_begin(rs_output *output, const rs_manifest *manifest, rs_cursor preamble)
{
    rs_journal *journal = &output->journal;
    if (output->options.resume && journal->started) {
        rs_status status = same_run(&journal->manifest, manifest, false);
        if (status != RS_OK) {
            return refuse_resume(output, status);
        }
        output->begun = true;
        return rs_journal_trim(journal);
    }
    if (output->options.resume && output->replacing) {
        rs_status status = is_finished_run(output->options.path, manifest);
        output->finished = status == RS_OK;
        if (output->finished || !output->options.force) {
            return output->finished ? RS_OK : refuse_resume(output, status);
        }
    }
    output->begun = true;
    rs_output_abandon(output);
    RS_TRY(rs_journal_start(journal, manifest, preamble));
    return rs_output_save_partial(output);
}

rs_status rs_output_finish(rs_output *output, rs_output_writer *writer, void *context)
{
    bool complete = true;
    RS_TRY(writer != NULL ? replace_file(output, writer, context, true)
                          : replace_file(output, write_rows, &complete, true));
    output->finished = true;
    return RS_OK;
}

void rs_output_abandon(rs_output *output)
{
    output->journal.n_records = output->journal.n_items = 0;
}

bool rs_output_resumable(const rs_output *output)
{
    return output->begun && !output->finished && output->journal.n_records > 0;
}

void rs_output_close(rs_output *output)
{
    rs_journal *journal = &output->journal;
    bool another_run = journal->started && !output->begun;
    if (journal->open && !another_run && !rs_output_resumable(output)) {
        if (output->begun && !output->finished && !output->replacing) {
            unlink(output->options.path);
        }
        unlink(journal->path);
    }
    rs_journal_close(journal);
}
