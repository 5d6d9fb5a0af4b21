#include "run/simulate/simulator.h"

#include <inttypes.h>
#include <string.h>

#include "base/fingerprint.h"
#include "base/log.h"
#include "base/memory.h"
#include "parallel/world.h"
#include "run/agreement.h"
#include "simulation/pool_files.h"
#include "store/rates.h"

enum { USUAL_SEQUENCE_LENGTH = 1000000, MOST_ITEMS = 100000000 };

static rs_status within(const rs_simulator *simulator, size_t e, rs_status status)
{
    if (status != RS_OK && simulator->count > 1) {
        rs_error_prefix("scenario '%s'", simulator->experiment[e].scenario->name);
    }
    return status;
}

static bool needs_pool(const rs_scenario *scenario)
{
    return scenario->study.frequencies.count == 0;
}

bool rs_scenarios_share_pool(const rs_scenario *a, const rs_scenario *b)
{
    const rs_coalescent *x = &a->coalescent, *y = &b->coalescent;
    if (!needs_pool(a) || !needs_pool(b) || x->length != y->length) {
        return false;
    }
    if (a->haplotypes != NULL && b->haplotypes != NULL) {
        return strcmp(a->haplotypes, b->haplotypes) == 0;
    }
    return a->haplotypes == b->haplotypes && a->models.seed == b->models.seed &&
           x->haplotypes == y->haplotypes && x->history == y->history &&
           x->mutation == y->mutation && x->recombination == y->recombination;
}

rs_status rs_scenario_make_pool(rs_pool *pool, const rs_scenario *scenario)
{
    rs_coalescent model = scenario->coalescent;
    if (scenario->haplotypes != NULL) {
        RS_TRY(rs_pool_read(pool, scenario->haplotypes, model.length));
    } else {
        model.length = model.length > 0 ? model.length : USUAL_SEQUENCE_LENGTH;
        RS_TRY(rs_coalescent_run(&model, (uint64_t)scenario->models.seed, pool));
    }
    rs_note("%s: %zu %s, %zu variants",
            scenario->haplotypes != NULL ? scenario->haplotypes : "the coalescent", pool->members.n,
            pool->ploidy == 1 ? "haplotypes" : "people", pool->carriers.m);
    return RS_OK;
}

static rs_status give_pool(rs_simulator *simulator, size_t e)
{
    const rs_scenario *scenario = simulator->experiment[e].scenario;
    if (!needs_pool(scenario)) {
        return RS_OK;
    }
    size_t owner = 0;
    while (owner < e && !rs_scenarios_share_pool(simulator->experiment[owner].scenario, scenario)) {
        owner++;
    }
    RS_TRY(owner == e ? rs_scenario_make_pool(&simulator->pool[e], scenario) : RS_OK);
    return rs_study_use_pool(&simulator->experiment[e].study, &simulator->pool[owner]);
}

rs_status rs_simulator_open(rs_simulator *simulator, rs_scenarios scenarios)
{
    RS_TRY(RS_NEW(simulator->experiment, scenarios.count));
    RS_TRY(RS_NEW(simulator->pool, scenarios.count));
    RS_TRY(RS_NEW(simulator->first_item, scenarios.count + 1));
    simulator->count = scenarios.count;
    size_t most_studies = 0;
    for (size_t e = 0; e < scenarios.count; e++) {
        rs_experiment *experiment = &simulator->experiment[e];
        RS_TRY(within(simulator, e, rs_experiment_open(experiment, &scenarios.item[e])));
        simulator->first_item[e + 1] = simulator->first_item[e] + experiment->n_items;
        most_studies = RS_MAX(most_studies, experiment->study.count);
    }
    RS_TRY(rs_replicate_runner_open(&simulator->runner, most_studies));
    simulator->n_items = simulator->first_item[scenarios.count];
    if (simulator->n_items > MOST_ITEMS) {
        return rs_fail(RS_BAD_INPUT,
                       "the replicates make %" PRIu64 " batches, and the limit is %d: lower "
                       "--replicates",
                       simulator->n_items, MOST_ITEMS);
    }
    for (size_t e = 0; e < scenarios.count; e++) {
        RS_TRY(within(simulator, e, give_pool(simulator, e)));
    }
    return RS_OK;
}

void rs_simulator_close(rs_simulator *simulator)
{
    for (size_t e = 0; e < simulator->count; e++) {
        rs_experiment_close(&simulator->experiment[e]);
        rs_pool_free(&simulator->pool[e]);
    }
    free(simulator->experiment);
    free(simulator->pool);
    free(simulator->first_item);
    rs_replicate_runner_free(&simulator->runner);
}

/* Each rank takes a run of scenarios, so that the failure that they agree on is the first. */
static rs_status try_experiments(rs_simulator *simulator)
{
    size_t rank = (size_t)rs_world_rank(), ranks = (size_t)rs_world_size();
    for (size_t e = simulator->count * rank / ranks; e < simulator->count * (rank + 1) / ranks;
         e++) {
        RS_TRY(within(simulator, e,
                      rs_replicate_runner_try(&simulator->runner, &simulator->experiment[e])));
    }
    return RS_OK;
}

/* 0 when no scenario has a file of haplotypes. */
static uint64_t fingerprint_pools(const rs_simulator *simulator)
{
    uint64_t all = 0;
    for (size_t e = 0; e < simulator->count; e++) {
        const rs_pool *pool = &simulator->pool[e];
        if (simulator->experiment[e].scenario->haplotypes != NULL && pool->ploidy > 0) {
            uint64_t digest = rs_pool_fingerprint(pool);
            all = rs_fingerprint_bytes(all, &digest, sizeof digest);
        }
    }
    return all;
}

static size_t experiment_of(const rs_simulator *simulator, uint64_t item)
{
    size_t low = 0, high = simulator->count;
    while (high - low > 1) {
        size_t middle = low + (high - low) / 2;
        *(simulator->first_item[middle] <= item ? &low : &high) = middle;
    }
    return low;
}

static double item_cost(void *context, uint64_t item)
{
    const rs_simulator *simulator = context;
    return rs_experiment_item_cost(&simulator->experiment[experiment_of(simulator, item)]);
}

static rs_status work(void *context, rs_range items, rs_worker *worker)
{
    rs_simulator *simulator = context;
    for (uint64_t item = items.first; item < items.first + items.count; item++) {
        size_t e = experiment_of(simulator, item);
        RS_TRY(within(simulator, e,
                      rs_replicate_runner_run(&simulator->runner, &simulator->experiment[e],
                                              item - simulator->first_item[e],
                                              rs_worker_output(worker))));
        RS_TRY(rs_worker_finished(worker));
    }
    return RS_OK;
}

static rs_status warn_of_untested(void *context, const rs_value *row)
{
    bool *warned = context;
    rs_rate rate = rs_rate_of(row);
    if (!*warned && rate.tally.untested > 0) {
        rs_warn("some replicates have no p-value and count as not rejected, such as %" PRId64
                " of %" PRId64 " for %s in scenario '%s': see the columns untested and failed",
                rate.tally.untested, rate.tally.replicates, rate.test, rate.scenario);
        *warned = true;
    }
    return RS_OK;
}

static rs_status summarise(void *context, const rs_manifest *manifest, rs_rows rows)
{
    (void)context;
    bool warned = false;
    return rs_rows_each_summed(rows, manifest->layout, 0, (rs_visitor){warn_of_untested, &warned});
}

static rs_status write_rates(void *context, rs_journal *journal, const char *path)
{
    (void)context;
    return rs_results_write_summed(path, &journal->manifest, rs_journal_rows(journal),
                                   (int64_t)journal->n_items, true);
}

rs_status rs_simulate(rs_scenarios scenarios, const rs_job_options *options, rs_manifest *manifest)
{
    rs_job job = {0};
    rs_simulator simulator = {0};
    rs_status status = RS_OK;
    RS_STEP(rs_job_claim(&job, options));
    RS_STEP(rs_world_agree(rs_simulator_open(&simulator, scenarios)));
    RS_STEP(rs_record_input(manifest, "haplotypes", fingerprint_pools(&simulator), (rs_list){0}));
    RS_STEP(rs_world_agree(try_experiments(&simulator)));
    rs_rates_describe(manifest);
    rs_job_plan plan = {.task = {.context = &simulator, .work = work},
                        .n_items = simulator.n_items,
                        .unit = "batches",
                        .cost = item_cost,
                        .summarise = summarise,
                        .writer = write_rates};
    RS_STEP(rs_job_run(&job, &plan, manifest));
done:
    rs_simulator_close(&simulator);
    rs_job_close(&job);
    return status;
}
