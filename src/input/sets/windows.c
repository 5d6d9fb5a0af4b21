/* Sliding windows. Only runs of their numbers are kept, each as an rs_interval while it is built.
 */
#include <inttypes.h>
#include <stdio.h>

#include "base/log.h"
#include "base/memory.h"
#include "input/sets/state.h"

rs_status rs_windows_check(const rs_set_options *options)
{
    if (options->window < 1 || options->window > RS_LAST_POSITION || options->step < 1 ||
        options->step > RS_LAST_POSITION) {
        return rs_fail(RS_BAD_INPUT, "--windows: the size and the step must be from 1 to %" PRId64,
                       RS_LAST_POSITION);
    }
    if (options->step > options->window) {
        rs_warn("--windows: the step is longer than the window, so some variants are in none");
    }
    return RS_OK;
}

/* The numbers of the windows that touch a region; start > end when none does. */
static rs_interval numbers_touching(const rs_set_options *options, rs_interval region)
{
    int64_t past_first = region.start - options->window;
    int64_t end = RS_MIN(region.end, RS_LAST_POSITION);
    return (rs_interval){region.contig, past_first > 0 ? (past_first - 1) / options->step + 1 : 0,
                         end > 0 ? (end - 1) / options->step : -1};
}

static rs_interval numbered_window(const rs_set_options *options, int32_t contig, int64_t k)
{
    return (rs_interval){contig, 1 + k * options->step, k * options->step + options->window};
}

/* Adds to `chosen` the windows of `numbers` that are `allowed`. */
typedef struct {
    rs_definition allowed, chosen;
} choice;

static rs_status choose(choice *windows, rs_interval numbers, bool *matched)
{
    for (size_t i = 0; i < windows->allowed.n_ranges; i++) {
        rs_interval run = windows->allowed.range[i];
        run.start = RS_MAX(run.start, numbers.start);
        run.end = RS_MIN(run.end, numbers.end);
        if (run.contig == numbers.contig && run.start <= run.end) {
            *matched = true;
            RS_TRY(rs_definition_add_range(&windows->chosen, run));
        }
    }
    return RS_OK;
}

static rs_status choose_touching(rs_sets *sets, const char *text, void *context, bool *matched)
{
    rs_interval region;
    RS_TRY(rs_sets_parse_region(sets, text, &region));
    RS_TRY(sets->options.clipped ? rs_definition_add_range(&sets->clip, region) : RS_OK);
    return choose(context, numbers_touching(&sets->options, region), matched);
}

static rs_status choose_named(rs_sets *sets, const char *name, void *context, bool *matched)
{
    rs_interval region;
    RS_TRY(rs_sets_parse_region(sets, name, &region));
    int64_t k = (region.start - 1) / sets->options.step;
    rs_interval window = numbered_window(&sets->options, region.contig, k);
    if (window.start != region.start || window.end != region.end) {
        return RS_OK;
    }
    return choose(context, (rs_interval){region.contig, k, k}, matched);
}

static rs_status narrow(rs_sets *sets, const char *option, rs_list items, rs_restriction *apply,
                        choice *windows)
{
    if (items.count > 0) {
        RS_TRY(rs_restriction_apply(sets, option, items, apply, windows));
        rs_definition_free(&windows->allowed);
        *windows = (choice){.allowed = windows->chosen};
        windows->allowed.n_ranges =
            rs_intervals_merge(windows->allowed.range, windows->allowed.n_ranges);
    }
    return RS_OK;
}

rs_status rs_windows_lay(rs_sets *sets)
{
    const rs_set_options *options = &sets->options;
    rs_status status = RS_OK;
    choice windows = {0};
    for (size_t contig = 0; contig < sets->n_genotyped; contig++) {
        rs_interval extent = rs_genotypes_extent(sets->genotypes, (int32_t)contig);
        RS_STEP(rs_definition_add_range(&windows.allowed, numbers_touching(options, extent)));
    }
    if (windows.allowed.n_ranges == 0) {
        RS_STEP(rs_fail(RS_BAD_INPUT, "--windows: no window holds a variant of the genotypes"));
    }
    RS_STEP(narrow(sets, "--only-sets", options->only_sets, choose_named, &windows));
    RS_STEP(narrow(sets, "--only-regions", options->only_regions, choose_touching, &windows));
    sets->clip.n_ranges = rs_intervals_merge(sets->clip.range, sets->clip.n_ranges);
    RS_STEP(RS_NEW(sets->run, windows.allowed.n_ranges));
    for (size_t i = 0; i < windows.allowed.n_ranges; i++) {
        rs_interval run = windows.allowed.range[i];
        sets->run[sets->n_runs++] = (rs_window_run){run.contig, run.start, sets->n_windows};
        sets->n_windows += (size_t)(run.end - run.start + 1);
    }
    rs_note("%zu windows of %" PRId64 " bases, one every %" PRId64, sets->n_windows,
            options->window, options->step);
done:
    rs_definition_free(&windows.allowed);
    rs_definition_free(&windows.chosen);
    return status;
}

rs_interval rs_window_at(const rs_sets *sets, size_t index)
{
    size_t low = 0, high = sets->n_runs;
    while (high - low > 1) {
        size_t middle = low + (high - low) / 2;
        *(sets->run[middle].before <= index ? &low : &high) = middle;
    }
    const rs_window_run *run = &sets->run[low];
    return numbered_window(&sets->options, run->contig,
                           run->first + (int64_t)(index - run->before));
}

void rs_window_name(const rs_sets *sets, rs_interval window, char *name, size_t size)
{
    snprintf(name, size, "%.*s:%" PRId64 "-%" PRId64, RS_CHROM_SIZE,
             sets->contigs.spelling.name[window.contig], window.start, window.end);
}
