/* From a block of decoded variants to the rows of each set. */
#include <math.h>
#include <string.h>

#include "base/fingerprint.h"
#include "base/limits.h"
#include "base/memory.h"
#include "parallel/world.h"
#include "run/giant.h"
#include "run/scan/scanner.h"
#include "run/scan/tables.h"

/* What came of a set for one group of traits. */
typedef struct {
    rs_subset *subset;
    rs_outcome *outcome;
    rs_verdict verdict; /* when there are no outcomes */
} group_result;

typedef struct {
    rs_scanner *scanner;
    size_t index;
    bool together; /* all ranks are at this set */
    rs_set_counts counts;
    rs_verdict verdict; /* of the set as a whole */
    bool too_big;       /* for one rank */
    group_result *group;
} set_run;

static size_t subsets_per_set(const rs_scanner *scanner)
{
    return scanner->rules.n_masks * scanner->rules.n_limits;
}

static rs_status select_members(set_run *run)
{
    rs_scanner *scanner = run->scanner;
    const rs_members *members = &scanner->members;
    RS_TRY(rs_sets_select(scanner->sets, run->index, &scanner->block, &scanner->members));
    run->counts.n_listed_found = (int64_t)members->n_listed_found;
    run->counts.n_failed_filter = (int64_t)members->n_filtered;
    run->counts.n_found = (int64_t)members->count;
    for (size_t i = 0; i < members->count; i++) {
        run->counts.n_in_masks += members->member[i].masks != 0;
    }
    run->verdict = run->counts.n_in_masks > RS_MAX_SET_VARIANTS ? RS_TOO_MANY_VARIANTS : RS_TESTED;
    return RS_OK;
}

static rs_status build_subsets(rs_scanner *scanner, const rs_trait_group *group,
                               rs_subset **subsets)
{
    const rs_cohort *cohort = &group->cohort;
    scanner->rules.collapse_mac = group->collapse_mac;
    rs_variant_limits limits = {.max_missing = scanner->options->tests.max_missing};
    for (size_t k = 0; k < scanner->rules.n_limits; k++) {
        limits.max_maf = fmax(limits.max_maf, scanner->rules.max_maf[k]);
    }
    rs_carriers *carriers = &scanner->carriers;
    rs_column_label *label = NULL;
    RS_TRY(RS_TAKE(&scanner->scratch, label, scanner->members.count));
    rs_carriers_clear(carriers);
    for (size_t i = 0; i < scanner->members.count; i++) {
        const rs_member *member = &scanner->members.member[i];
        if (member->masks != 0) {
            label[carriers->m] =
                (rs_column_label){member->masks, scanner->use_given_weights ? member->weight : NAN};
            RS_TRY(rs_carriers_add(carriers, cohort, &scanner->block,
                                   &scanner->block.variant[member->variant], limits));
        }
    }
    return rs_subsets_build(subsets, &scanner->rules, carriers, label, cohort->n,
                            &scanner->scratch);
}

static bool fits_one_rank(const rs_scanner *scanner, const rs_analysis *analysis)
{
    double node_bytes = rs_analysis_bytes(analysis) * rs_world_ranks_on_node();
    return (rs_world_size() == 1 ||
            (int64_t)analysis->carriers->m <= scanner->options->giant_set) &&
           rs_memory_require(node_bytes, "a set") == RS_OK;
}

/* Ranks that are at one set together must all take the same path through it. */
static rs_status agreed(const set_run *run, rs_status status)
{
    return run->together ? rs_world_agree(status) : status;
}

static rs_status test_group(set_run *run, const rs_trait_group *group, group_result *result)
{
    rs_scanner *scanner = run->scanner;
    RS_TRY(agreed(run, build_subsets(scanner, group, &result->subset)));
    const char *name = rs_sets_get(scanner->sets, run->index)->name;
    rs_analysis analysis = {.test = scanner->test,
                            .n_tests = scanner->n_tests,
                            .subject = group->subject,
                            .n_subjects = group->n_subjects,
                            .subset = result->subset,
                            .n_subsets = subsets_per_set(scanner),
                            .carriers = &scanner->carriers,
                            .slot = scanner->slot,
                            .key = rs_fingerprint_bytes(0, name, strlen(name)),
                            .reducer = run->together ? &rs_giant_reducer : NULL};
    if (!run->together && !fits_one_rank(scanner, &analysis)) {
        run->too_big = rs_world_size() > 1;
        return RS_NO_MEMORY;
    }
    rs_outcome *outcome = NULL;
    RS_TRY(agreed(run, RS_TAKE(&scanner->scratch, outcome,
                               group->n_subjects * analysis.n_subsets * analysis.n_tests)));
    RS_TRY(rs_analysis_run(&analysis, outcome, &scanner->scratch));
    result->outcome = outcome;
    return RS_OK;
}

static rs_status test_groups(set_run *run)
{
    const rs_panel *panel = &run->scanner->panel;
    for (size_t g = 0; g < panel->n_groups && !run->too_big; g++) {
        group_result *result = &run->group[g];
        result->verdict = run->verdict;
        if (run->verdict == RS_TESTED && panel->group[g].n_subjects > 0) {
            rs_status status = test_group(run, &panel->group[g], result);
            result->verdict = status == RS_NO_MEMORY ? RS_OUT_OF_MEMORY : RS_TESTED;
            RS_TRY(status == RS_NO_MEMORY ? RS_OK : status);
        }
    }
    return RS_OK;
}

static rs_status put_trait(const set_run *run, const rs_set *set, const rs_panel_trait *trait,
                           rs_buffer *output)
{
    const rs_scanner *scanner = run->scanner;
    const group_result *group = &run->group[trait->group];
    size_t n_subsets = subsets_per_set(scanner);
    rs_result result = {.trait = trait->source->column.name,
                        .set = set,
                        .n_samples = scanner->panel.group[trait->group].cohort.n};
    for (size_t s = 0; s < n_subsets; s++) {
        result.mask = rs_sets_masks(scanner->sets)->name[s / scanner->rules.n_limits];
        result.max_maf = scanner->rules.max_maf[s % scanner->rules.n_limits];
        result.subset = trait->failure == NULL && group->outcome != NULL ? &group->subset[s] : NULL;
        for (size_t t = 0; t < scanner->n_tests; t++) {
            result.test = scanner->test[t]->name;
            result.outcome =
                result.subset != NULL
                    ? group->outcome[(trait->subject * n_subsets + s) * scanner->n_tests + t]
                    : rs_untested(trait->failure != NULL ? RS_NO_NULL_MODEL : group->verdict);
            RS_TRY(rs_scan_put_result(output, &result));
        }
    }
    return RS_OK;
}

/* `read` is how the decoding of its variants went. */
static rs_status run_set(set_run *run, rs_status read, rs_buffer *output)
{
    rs_scanner *scanner = run->scanner;
    rs_arena_clear(&scanner->scratch);
    run->verdict = RS_OUT_OF_MEMORY;
    if (read != RS_NO_MEMORY) {
        RS_TRY(read);
        RS_TRY(agreed(run, select_members(run)));
        if (run->counts.n_found == 0 && scanner->options->sets.path == NULL) {
            return RS_OK; /* an empty window was not asked for by name, and gets no rows */
        }
    }
    RS_TRY(agreed(run, RS_TAKE_ZEROS(&scanner->scratch, run->group, scanner->panel.n_groups)));
    RS_TRY(test_groups(run));
    if (run->too_big) {
        return RS_OK;
    }
    const rs_set *set = rs_sets_get(scanner->sets, run->index);
    run->counts.n_listed = (int64_t)set->n_listed;
    for (size_t t = 0; t < scanner->panel.n_traits; t++) {
        RS_TRY(put_trait(run, set, &scanner->panel.trait[t], output));
    }
    return rs_scan_put_counts(output, set->name, run->counts);
}

rs_status rs_scanner_work(void *context, rs_range sets, rs_worker *worker)
{
    rs_scanner *scanner = context;
    rs_status read = rs_scanner_read(scanner, sets);
    bool one_by_one = read == RS_NO_MEMORY && sets.count > 1;
    for (uint64_t s = sets.first; s < sets.first + sets.count; s++) {
        if (one_by_one) {
            read = rs_scanner_read(scanner, (rs_range){s, 1});
        }
        if (read == RS_NO_MEMORY) {
            rs_variants_free(&scanner->block);
        }
        set_run run = {.scanner = scanner, .index = s};
        RS_TRY(run_set(&run, read, rs_worker_output(worker)));
        RS_TRY(run.too_big ? rs_worker_defer(worker) : rs_worker_finished(worker));
    }
    return RS_OK;
}

rs_status rs_scanner_work_together(void *context, uint64_t set, rs_buffer *output)
{
    set_run run = {.scanner = context, .index = set, .together = true};
    rs_status read = rs_world_agree(rs_scanner_read(run.scanner, (rs_range){set, 1}));
    return rs_world_agree(run_set(&run, read, output));
}
