#include "run/scan/trait_batches.h"

#include <math.h>

#include "base/limits.h"
#include "base/log.h"
#include "base/memory.h"
#include "meta/summary.h"
#include "parallel/world.h"
#include "run/giant.h"

/* Of the memory that the inputs leave. The rest is for the calls and the matrices of a set. */
static const double TRAITS_SHARE = 2.0 / 3;

static const double ROW_BYTES = 200, SAVED_PAIR_BYTES = 9;

/* A row is held by group, then by trait, and then by the master. Saved pairs go straight to it. */
enum { ROW_COPIES = 3 };

static rs_null_model_options options_for(const rs_scanner *scanner)
{
    const rs_analysis *analysis = &scanner->test_plan.analysis;
    rs_null_model_options options = scanner->options->models;
    options.lean = analysis->settings.most_draws == 0 && !rs_analysis_compares_at_all(analysis);
    options.muted = scanner->n_batches > 1 || scanner->phenotypes.n_traits > RS_MOST_TRAITS_LOGGED;
    return options;
}

double rs_trait_row_bytes(const rs_scanner *scanner, double variants)
{
    const rs_test_plan *plan = &scanner->test_plan;
    double rows = (double)(plan->analysis.n_tests * plan->rules.n_masks * plan->rules.n_limits);
    rows *= scanner->options->leave_one_out ? 1 + variants : 1;
    for (size_t t = 0; t < plan->analysis.n_tests; t++) {
        rows += plan->analysis.test[t] == &rs_single_test ? variants : 0;
    }
    double saved = scanner->options->save_scores ? fmin(variants, RS_MAX_SUMMARY_VARIANTS) : 0;
    double pairs = SAVED_PAIR_BYTES * saved * saved / 2;
    return ROW_COPIES * ROW_BYTES * (rows + saved) + (rs_world_size() > 1 ? 2 : 1) * pairs;
}

static double most_variants(rs_scanner *scanner)
{
    double most = 0;
    bool matters = rs_trait_row_bytes(scanner, 1) > rs_trait_row_bytes(scanner, 0);
    for (size_t s = 0; s < rs_sets_count(scanner->sets) && matters; s++) {
        most = fmax(most, rs_scanner_estimate(scanner, s).variants);
    }
    return fmin(most, RS_MAX_SET_VARIANTS);
}

static size_t first_of(size_t batch, size_t n_batches, size_t n_traits)
{
    return batch * n_traits / n_batches;
}

/* `before` has the bytes of the traits before each, and of all. */
static size_t fewest_batches(const double *before, size_t n_traits, double room)
{
    size_t count = (size_t)fmin(fmax(ceil(before[n_traits] / fmax(room, 1)), 1), (double)n_traits);
    for (size_t b = 0; b < count && count < n_traits;) {
        double bytes =
            before[first_of(b + 1, count, n_traits)] - before[first_of(b, count, n_traits)];
        b = bytes <= room ? b + 1 : 0;
        count += b == 0;
    }
    return count;
}

static rs_status count_batches(rs_scanner *scanner, uint64_t *count)
{
    const rs_phenotypes *table = &scanner->phenotypes;
    rs_null_model_options options = options_for(scanner);
    double *before = NULL, shared = 0, rows = rs_trait_row_bytes(scanner, most_variants(scanner));
    RS_TRY(RS_TAKE_ZEROS(&scanner->scratch, before, table->n_traits + 1));
    RS_TRY(rs_trait_models_foresee(table, &options, before + 1, &shared));
    double room = (double)rs_memory_available() - shared,
           column = (double)table->n_samples * sizeof(double);
    for (size_t t = 0; t < table->n_traits; t++) {
        before[t + 1] += before[t] + column + rows;
        room += table->traits[t].column.value != NULL ? column : 0;
    }
    *count = fewest_batches(before, table->n_traits, TRAITS_SHARE * room);
    if (scanner->options->memory > 0 && room < before[table->n_traits] / (double)table->n_traits) {
        rs_warn("--memory leaves no room for even one trait, so the scan may take more; --dry-run "
                "says how much");
    }
    rs_arena_free(&scanner->scratch);
    return RS_OK;
}

/* A test that suits only some of the traits is done for those. */
static rs_status check_tests(const rs_scanner *scanner)
{
    const rs_trait_models *models = &scanner->models;
    const rs_analysis *analysis = &scanner->test_plan.analysis;
    for (size_t t = 0; t < analysis->n_tests; t++) {
        size_t n_suited = 0, n_unsuited = 0;
        for (size_t k = 0; k < models->n_traits; k++) {
            if (models->trait[k].failure == NULL) {
                rs_status status =
                    rs_test_check(analysis->test[t], &analysis->settings, &models->trait[k].model);
                ++*(status == RS_OK ? &n_suited : &n_unsuited);
            }
        }
        if (n_suited == 0 && n_unsuited > 0) {
            return RS_BAD_INPUT;
        }
        if (n_unsuited > 0) {
            rs_warn("%s, so it is not done for %zu of the traits", rs_error_message(), n_unsuited);
        }
    }
    return RS_OK;
}

static rs_status fit_all(rs_scanner *scanner)
{
    rs_phenotypes *table = &scanner->phenotypes;
    rs_null_model_options options = options_for(scanner);
    bool unread = table->traits[0].column.value == NULL;
    RS_TRY(rs_world_agree(unread ? rs_phenotypes_read_traits(table, 0, table->n_traits) : RS_OK));
    RS_TRY(rs_test_plan_fit(&scanner->test_plan, &scanner->models, table, &options,
                            rs_world_size() > 1 ? &rs_giant_reducer : NULL));
    return rs_world_agree(check_tests(scanner));
}

/* A joint test needs every trait, and a dense GRM every rank. */
static bool can_divide(const rs_scanner *scanner)
{
    return scanner->phenotypes.trait_table != NULL &&
           scanner->phenotypes.design.dense_grm == NULL &&
           !rs_analysis_compares(&scanner->test_plan.analysis, true);
}

rs_status rs_trait_batches_plan(rs_scanner *scanner, uint64_t earlier)
{
    size_t n_traits = scanner->phenotypes.n_traits;
    uint64_t wanted = 1;
    RS_TRY(rs_world_agree(can_divide(scanner) ? count_batches(scanner, &wanted) : RS_OK));
    wanted = rs_world_most(wanted);
    earlier = rs_world_most(earlier);
    scanner->n_batches =
        earlier > 0 && earlier <= n_traits && can_divide(scanner) ? earlier : wanted;
    if (wanted > scanner->n_batches) {
        rs_warn(
            "the interrupted run had more memory, and its %zu traits at a time must be kept; if "
            "they do not fit, give as much again, or --force in place of --resume",
            (n_traits - 1) / scanner->n_batches + 1);
    }
    if (scanner->n_batches == 1) {
        return fit_all(scanner);
    }
    rs_note(
        "to fit in memory, the %zu traits are taken in %zu batches; each reads the table and the "
        "genotypes again",
        n_traits, scanner->n_batches);
    scanner->batch = SIZE_MAX;
    return rs_world_agree(rs_phenotypes_read_traits(&scanner->phenotypes, 0, 0));
}

rs_status rs_trait_batches_load(rs_scanner *scanner, size_t batch)
{
    if (batch == scanner->batch) {
        return RS_OK;
    }
    rs_phenotypes *table = &scanner->phenotypes;
    rs_null_model_options options = options_for(scanner);
    options.first_trait = first_of(batch, scanner->n_batches, table->n_traits);
    options.n_traits =
        first_of(batch + 1, scanner->n_batches, table->n_traits) - options.first_trait;
    scanner->batch = SIZE_MAX;
    rs_trait_models_free(&scanner->models);
    rs_arena_free(&scanner->scratch);
    RS_TRY(rs_phenotypes_read_traits(table, options.first_trait, options.n_traits));
    RS_TRY(rs_test_plan_fit(&scanner->test_plan, &scanner->models, table, &options, NULL));
    scanner->batch = batch;
    return RS_OK;
}
