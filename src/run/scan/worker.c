/* From a block of decoded variants to the rows of each set. */
#include <math.h>

#include "base/limits.h"
#include "base/memory.h"
#include "parallel/world.h"
#include "run/null_models/fitting.h"
#include "run/scan/group_test.h"
#include "run/scan/quality.h"
#include "run/scan/saving.h"
#include "run/scan/tables.h"
#include "run/scan/trait_batches.h"

typedef struct {
    rs_scanner *scanner;
    size_t index;
    bool together; /* all ranks are at this set */
    rs_set_counts counts;
    rs_qc_counts qc;
    rs_verdict verdict; /* of the set as a whole */
    bool too_big;       /* for one rank */
    rs_range *rows;     /* of each trait, in the scanner's */

    /* The variants that may be tested. */
    size_t n_candidates;
    const rs_variant **variant;
    rs_column_label *label;
    rs_missing_calls missing; /* `apart` stays false when no group is lean */
} set_run;

static rs_status select_members(set_run *run)
{
    rs_scanner *scanner = run->scanner;
    const rs_members *members = &scanner->members;
    RS_TRY(rs_sets_select(scanner->sets, run->index, &scanner->block, &scanner->members));
    run->qc = rs_qc_count_set(&scanner->screen, &scanner->block, members,
                              scanner->test_plan.limits.max_missing);
    run->counts.n_listed_found = (int64_t)members->n_listed_found;
    run->counts.n_failed_filter = run->qc.n_variants[RS_BY_FILTER];
    run->counts.n_found = (int64_t)members->count;
    rs_set_counts_note(&run->counts, members);
    for (size_t i = 0; i < members->count; i++) {
        run->counts.n_in_masks += members->member[i].masks != 0;
    }
    run->verdict = run->counts.n_in_masks > RS_MAX_SET_VARIANTS ? RS_TOO_MANY_VARIANTS : RS_TESTED;
    return RS_OK;
}

static rs_status list_candidates(set_run *run)
{
    rs_scanner *scanner = run->scanner;
    RS_TRY(RS_TAKE(&scanner->scratch, run->label, scanner->members.count));
    RS_TRY(RS_TAKE(&scanner->scratch, run->variant, scanner->members.count));
    for (size_t i = 0; i < scanner->members.count; i++) {
        const rs_member *member = &scanner->members.member[i];
        const rs_variant *variant = &scanner->block.variant[member->variant];
        if (member->masks != 0 && !rs_scanner_is_conditioned(scanner, variant)) {
            run->label[run->n_candidates] = rs_label_of(member, scanner->use_given_weights);
            RS_TRY(rs_sets_phred(scanner->sets, &scanner->block, member->variant,
                                 &run->label[run->n_candidates].phred, &scanner->scratch));
            run->variant[run->n_candidates++] = variant;
        }
    }
    const rs_trait_group *everyone = &scanner->models.everyone;
    if (!everyone->unlisted) {
        return RS_OK;
    }
    return rs_missing_calls_open(&run->missing, &scanner->block, run->variant, run->n_candidates,
                                 &everyone->cohort, rs_covariates_stored(&everyone->covariates),
                                 &scanner->scratch);
}

static rs_status gather_carriers(set_run *run, rs_group_test *test)
{
    rs_scanner *scanner = run->scanner;
    rs_carriers *carriers = &scanner->carriers;
    const rs_cohort *cohort = &test->group->cohort;
    RS_TRY(RS_TAKE(&scanner->scratch, test->label, run->n_candidates));
    RS_TRY(RS_TAKE(&scanner->scratch, test->variant, run->n_candidates));
    rs_carriers_clear(carriers);
    if (test->group->unlisted && run->missing.apart) {
        RS_TRY(rs_missing_rows_open(&test->missing, &run->missing, cohort, &scanner->scratch));
        carriers->missing = &test->missing;
    }
    for (size_t j = 0; j < run->n_candidates; j++) {
        rs_variant_limits limits = scanner->test_plan.limits;
        if (run->label[j].has_maf) {
            limits.max_maf = run->label[j].maf <= limits.max_maf ? 1 : 0;
        }
        limits = rs_group_limits(test->group, limits);
        test->label[carriers->m] = run->label[j];
        test->variant[carriers->m] = run->variant[j];
        RS_TRY(carriers->missing != NULL
                   ? rs_carriers_add_called(carriers, j, limits)
                   : rs_carriers_add(carriers, cohort, &scanner->block, run->variant[j], limits));
    }
    test->m = carriers->m;
    return RS_OK;
}

static bool fits_one_rank(const rs_group_test *test)
{
    rs_scanner *scanner = test->scanner;
    rs_demand demand;
    return rs_analysis_demand(&test->analysis, test->group->cohort.n, &demand, &scanner->scratch) ==
               RS_OK &&
           (rs_world_size() == 1 || (int64_t)demand.order <= scanner->options->giant_set) &&
           rs_memory_require(demand.bytes, "a set") == RS_OK;
}

static bool has_tests(const rs_analysis *analysis, const rs_trait_group *group)
{
    for (size_t k = 0; k < group->n_fitted_traits; k++) {
        for (size_t t = 0; t < analysis->n_tests; t++) {
            if (rs_analysis_has(analysis, &group->fitted_trait[k], t)) {
                return true;
            }
        }
    }
    return false;
}

/* Ranks that are at one set together must all take the same path through it. */
static rs_status agreed(const set_run *run, rs_status status)
{
    return run->together ? rs_world_agree(status) : status;
}

static rs_status test_group(set_run *run, rs_group_test *test)
{
    rs_scanner *scanner = run->scanner;
    RS_TRY(agreed(run, gather_carriers(run, test)));
    if (scanner->inspect != NULL) {
        return scanner->inspect(scanner->inspector, test);
    }
    RS_TRY(rs_group_test_prepare(test));
    if (!run->together && !fits_one_rank(test)) {
        run->too_big = rs_world_size() > 1;
        return RS_NO_MEMORY;
    }
    RS_TRY(rs_group_test_run(test));
    size_t kept = scanner->details.size;
    rs_status status = rs_group_test_put_details(test, &scanner->details);
    if (status != RS_OK) {
        scanner->details.size = kept;
        test->outcome = NULL;
    }
    return status;
}

static rs_status put_group(set_run *run, const rs_group_test *test)
{
    rs_scanner *scanner = run->scanner;
    for (size_t k = 0; k < test->group->n_members; k++) {
        size_t t = test->group->member[k], first = scanner->rows.size;
        RS_TRY(rs_group_test_put(test, &scanner->models.trait[t], &scanner->rows));
        run->rows[t] = (rs_range){first, scanner->rows.size - first};
    }
    return RS_OK;
}

/* Each group works in the same scratch, which therefore stays in the cache. */
static rs_status test_groups(set_run *run, const rs_set *set)
{
    rs_scanner *scanner = run->scanner;
    if (run->verdict == RS_TESTED) {
        run->verdict = rs_verdict_of(agreed(run, list_candidates(run)));
    }
    for (size_t g = 0; g < scanner->models.n_groups && !run->too_big; g++) {
        rs_arena_mark mark = rs_arena_save(&scanner->scratch);
        rs_group_test test = {.scanner = scanner,
                              .set = set,
                              .group = &scanner->models.group[g],
                              .together = run->together,
                              .verdict = run->verdict};
        if (run->verdict == RS_TESTED && has_tests(&scanner->test_plan.analysis, test.group)) {
            rs_status status = test_group(run, &test);
            test.verdict = status == RS_NO_MEMORY ? RS_OUT_OF_MEMORY : RS_TESTED;
            RS_TRY(status == RS_NO_MEMORY ? RS_OK : status);
        }
        RS_TRY(agreed(run, put_group(run, &test)));
        rs_arena_release(&scanner->scratch, mark);
    }
    return RS_OK;
}

static rs_status put_results(set_run *run, const rs_set *set, rs_buffer *output)
{
    rs_scanner *scanner = run->scanner;
    for (size_t t = 0; t < scanner->models.n_listed && scanner->rows.size > 0; t++) {
        RS_TRY(
            rs_buffer_append(output, scanner->rows.data + run->rows[t].first, run->rows[t].count));
    }
    if (scanner->details.size > 0) {
        RS_TRY(rs_buffer_append(output, scanner->details.data, scanner->details.size));
    }
    if (scanner->options->save_scores && (!run->together || rs_world_is_master())) {
        RS_TRY(rs_saving_put(scanner, set, run->verdict, output));
    }
    run->counts.n_listed = (int64_t)set->n_listed;
    return scanner->batch == 0 ? rs_scan_put_counts(output, set->name, run->counts) : RS_OK;
}

static rs_status turn_to(const set_run *run, int32_t contig)
{
    rs_scanner *scanner = run->scanner;
    return agreed(run, rs_trait_models_turn_to(&scanner->models,
                                               rs_genotypes_contigs(scanner->genotypes), contig,
                                               &scanner->options->models));
}

/* `read` is how the decoding of its variants went. What concerns the set alone goes with the first
 * batch of traits, and what concerns a batch alone with the first set. */
static rs_status run_set(set_run *run, rs_status read, rs_buffer *output)
{
    rs_scanner *scanner = run->scanner;
    const rs_set *set = rs_sets_get(scanner->sets, run->index);
    rs_arena_clear(&scanner->scratch);
    run->verdict = RS_OUT_OF_MEMORY;
    bool empty_window = false; /* which was not asked for by name, and gets no results */
    if (read != RS_NO_MEMORY) {
        RS_TRY(read);
        RS_TRY(agreed(run, select_members(run)));
        empty_window = run->counts.n_found == 0 && scanner->options->sets.path == NULL;
    }
    if (!empty_window) {
        RS_TRY(turn_to(run, set->n_intervals > 0 ? set->intervals[0].contig : RS_FIRST_FIT));
        RS_TRY(agreed(run, RS_TAKE(&scanner->scratch, run->rows, scanner->models.n_listed)));
        scanner->rows.size = scanner->details.size = 0;
        RS_TRY(rs_saving_hides_tests(scanner->options) ? RS_OK : test_groups(run, set));
        if (run->too_big) {
            return RS_OK;
        }
        RS_TRY(put_results(run, set, output));
    }
    if (scanner->n_batches > 1 && run->index == scanner->job->first_item) {
        RS_TRY(turn_to(run, RS_FIRST_FIT));
        RS_TRY(rs_scanner_put_models(scanner, output));
    }
    return scanner->batch == 0
               ? rs_qc_put(output, rs_result_layout(&scanner->tables), set->name, &run->qc)
               : RS_OK;
}

/* The index gives only an estimate. */
static bool may_pass_limit(rs_scanner *scanner, rs_range sets)
{
    for (uint64_t s = sets.first; s < sets.first + sets.count; s++) {
        if (2 * rs_scanner_estimate(scanner, s).variants > RS_MAX_SET_VARIANTS) {
            return true;
        }
    }
    return false;
}

/* A set that is past the limit is left with its sites alone, which are enough to refuse it. */
static rs_status read_alone(rs_scanner *scanner, uint64_t index)
{
    if (may_pass_limit(scanner, (rs_range){index, 1})) {
        const rs_set *set = rs_sets_get(scanner->sets, index);
        set_run run = {.scanner = scanner, .index = index};
        rs_variants_clear(&scanner->block);
        RS_TRY(rs_genotypes_read(scanner->genotypes, set->intervals, set->n_intervals,
                                 RS_READ_SITES, &scanner->block));
        rs_screen_apply(&scanner->screen, &scanner->block);
        RS_TRY(select_members(&run));
        if (run.verdict == RS_TOO_MANY_VARIANTS) {
            return RS_OK;
        }
    }
    return rs_scanner_read(scanner, (rs_range){index, 1});
}

static rs_status read_and_test(rs_scanner *scanner, rs_range sets, rs_set_sink sink)
{
    bool one_by_one = sets.count == 1 || may_pass_limit(scanner, sets);
    rs_status read = one_by_one ? RS_OK : rs_scanner_read(scanner, sets);
    one_by_one |= read == RS_NO_MEMORY;
    for (uint64_t s = sets.first; s < sets.first + sets.count; s++) {
        if (one_by_one) {
            read = read_alone(scanner, s);
        }
        if (read == RS_NO_MEMORY) {
            rs_variants_free(&scanner->block);
        }
        set_run run = {.scanner = scanner, .index = s};
        RS_TRY(run_set(&run, read, sink.output(sink.context)));
        RS_TRY(sink.done(sink.context, run.too_big));
    }
    return RS_OK;
}

/* An index takes variants to be evenly spread, and may be far out for genes. So the number of sets
 * that are read at once follows the calls that the last read found. */
rs_status rs_scanner_test(rs_scanner *scanner, rs_range sets, rs_set_sink sink)
{
    static const double FIRST_SETS = 8, MOST_SETS = 1e6, MOST_GROWTH = 4;
    while (sets.count > 0) {
        double most = scanner->sets_a_read > 0 ? scanner->sets_a_read : FIRST_SETS;
        rs_range part = {sets.first, RS_MIN(sets.count, (uint64_t)ceil(most))};
        RS_TRY(read_and_test(scanner, part, sink));
        double fitting =
            (double)part.count * RS_CALLS_A_READ / ((double)scanner->block.n_calls + 1);
        scanner->sets_a_read = fmin(fitting, fmin(MOST_GROWTH * most, MOST_SETS));
        sets = (rs_range){sets.first + part.count, sets.count - part.count};
    }
    return RS_OK;
}

static rs_buffer *output_of(void *worker)
{
    return rs_worker_output(worker);
}

static rs_status report_to(void *worker, bool too_big)
{
    return too_big ? rs_worker_defer(worker) : rs_worker_finished(worker);
}

rs_status rs_scanner_work(void *context, rs_range items, rs_worker *worker)
{
    rs_scanner *scanner = context;
    rs_range sets = {items.first / scanner->n_batches, items.count};
    RS_TRY(rs_trait_batches_load(scanner, items.first % scanner->n_batches));
    return rs_scanner_test(scanner, sets, (rs_set_sink){worker, output_of, report_to});
}

rs_status rs_scanner_work_together(void *context, uint64_t item, rs_buffer *output)
{
    rs_scanner *scanner = context;
    set_run run = {.scanner = scanner, .index = item / scanner->n_batches, .together = true};
    RS_TRY(rs_world_agree(rs_trait_batches_load(scanner, item % scanner->n_batches)));
    rs_status read = rs_world_agree(rs_scanner_read(scanner, (rs_range){run.index, 1}));
    return rs_world_agree(run_set(&run, read, output));
}
