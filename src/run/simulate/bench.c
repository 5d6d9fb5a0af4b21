#include "run/simulate/bench.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "run/simulate/presentation.h"
#include "store/rates.h"

typedef struct {
    rs_phenotypes phenotypes;
    rs_panel panel;
    bool fitted;
} drawn_trait;

typedef struct {
    rs_bench *bench;
    rs_experiment *experiment;
    drawn_trait *trait; /* of the block in hand */
    uint32_t *slot;
    /* By frequency limit, then test, then level. */
    size_t n_tallies;
    rs_tally *block, *total;
} item_run;

/* A trait that cannot be fitted spoils its own replicates, and leaves the reason as the message. */
static rs_status draw_and_fit(rs_bench *bench, rs_experiment *experiment, uint64_t number,
                              drawn_trait *drawn)
{
    rs_sample sample;
    RS_TRY(rs_experiment_draw_trait(experiment, number, &sample, &bench->set, &bench->scratch));
    RS_TRY(rs_present(&drawn->phenotypes, &sample, &experiment->study.law, experiment->scenario,
                      &bench->scratch));
    rs_panel_options options = experiment->scenario->models;
    options.seed = rs_experiment_trait_seed(experiment, number);
    options.quiet = true;
    rs_status status = rs_panel_fit(&drawn->panel, &drawn->phenotypes, &options);
    drawn->fitted = status == RS_OK;
    return status == RS_BAD_INPUT ? RS_OK : status;
}

rs_status rs_bench_try(rs_bench *bench, rs_experiment *experiment)
{
    enum { TRIES = 20 };
    for (uint64_t number = 0; number < TRIES; number++) {
        drawn_trait drawn = {0};
        rs_arena_clear(&bench->scratch);
        rs_status status = draw_and_fit(bench, experiment, number, &drawn);
        if (status == RS_OK && drawn.fitted) {
            status = rs_battery_check(&experiment->battery, &drawn.panel.trait[0].model);
        }
        rs_panel_free(&drawn.panel);
        if (status != RS_OK || drawn.fitted) {
            return status;
        }
    }
    rs_error_prefix("none of the first %d traits can be fitted", TRIES);
    return RS_BAD_INPUT;
}

static bool is_failure(rs_verdict verdict)
{
    return verdict != RS_TESTED && verdict != RS_NO_VARIANTS && verdict != RS_BELOW_MIN_MAC &&
           verdict != RS_NO_VARIANCE;
}

/* Counts a replicate from its outcomes, or as one without a null model when they are NULL. */
static void count(const item_run *run, const rs_outcome *outcome)
{
    rs_reals alpha = run->experiment->scenario->alpha;
    for (size_t k = 0; k < run->n_tallies / alpha.count; k++) {
        rs_verdict verdict = outcome != NULL ? outcome[k].verdict : RS_NO_NULL_MODEL;
        for (size_t a = 0; a < alpha.count; a++) {
            rs_tally *tally = &run->block[k * alpha.count + a];
            tally->replicates++;
            tally->rejections += verdict == RS_TESTED && outcome[k].log_p <= log(alpha.item[a]);
            tally->untested += verdict != RS_TESTED;
            tally->failed += is_failure(verdict);
        }
    }
}

/* The traits of a scenario all have the samples and the collapsing of any one's group. */
static rs_status analyse(const item_run *run, const rs_trait_group *group, rs_analysis *analysis)
{
    rs_bench *bench = run->bench;
    const rs_battery *battery = &run->experiment->battery;
    const rs_cohort *cohort = &group->cohort;
    rs_subset_rules rules = battery->rules;
    rules.collapse_mac = group->collapse_mac;
    rules.whole_masks = group->whole_masks;
    rs_carriers_clear(&bench->carriers);
    for (size_t j = 0; j < bench->set.count; j++) {
        RS_TRY(rs_carriers_add(&bench->carriers, cohort, &bench->set, &bench->set.variant[j],
                               rs_group_limits(group, battery->limits)));
    }
    rs_subset *subset = NULL;
    RS_TRY(rs_subsets_build(&subset, &rules, &bench->carriers, NULL, cohort->n, &bench->scratch));
    analysis->subset = subset;
    analysis->n_subsets = rules.n_limits;
    analysis->carriers = &bench->carriers;
    analysis->slot = run->slot;
    size_t width = analysis->n_subsets * analysis->n_tests;
    rs_outcome *outcome = NULL;
    RS_TRY(RS_TAKE(&bench->scratch, outcome, analysis->n_subjects * width));
    RS_TRY(rs_analysis_run(analysis, outcome, &bench->scratch));
    for (size_t k = 0; k < analysis->n_subjects; k++) {
        count(run, outcome + k * width);
    }
    return RS_OK;
}

static rs_status test_set(const item_run *run, uint64_t number, size_t n_traits)
{
    rs_experiment *experiment = run->experiment;
    rs_arena *scratch = &run->bench->scratch;
    rs_arena_mark mark = rs_arena_save(scratch);
    if (experiment->crossed) {
        RS_TRY(rs_experiment_draw_set(experiment, number, &run->bench->set, scratch));
    }
    rs_subject *subject = NULL;
    RS_TRY(RS_TAKE(scratch, subject, n_traits));
    rs_analysis analysis = experiment->battery.analysis;
    analysis.subject = subject;
    analysis.key = number;
    analysis.levels = experiment->scenario->alpha;
    const rs_trait_group *group = NULL;
    for (size_t t = 0; t < n_traits; t++) {
        if (run->trait[t].fitted) {
            group = run->trait[t].panel.group;
            subject[analysis.n_subjects++] = group->subject[0];
        } else {
            count(run, NULL);
        }
    }
    RS_TRY(group != NULL ? analyse(run, group, &analysis) : RS_OK);
    rs_arena_release(scratch, mark);
    return RS_OK;
}

static rs_status run_block(const item_run *run, uint64_t block, uint64_t replicates)
{
    rs_experiment *experiment = run->experiment;
    size_t n_traits = RS_MIN(experiment->traits, replicates);
    rs_arena_mark mark = rs_arena_save(&run->bench->scratch);
    rs_status status = RS_OK;
    memset(run->block, 0, run->n_tallies * sizeof *run->block);
    for (size_t t = 0; t < n_traits; t++) {
        RS_STEP(
            draw_and_fit(run->bench, experiment, block * experiment->traits + t, &run->trait[t]));
    }
    for (uint64_t s = 0; s * n_traits < replicates; s++) {
        RS_STEP(test_set(run, block * experiment->sets + s,
                         RS_MIN(n_traits, replicates - s * n_traits)));
    }
    for (size_t k = 0; k < run->n_tallies; k++) {
        rs_tally_add_block(&run->total[k], run->block[k]);
    }
done:
    for (size_t t = 0; t < n_traits; t++) {
        rs_panel_free(&run->trait[t].panel);
    }
    rs_arena_release(&run->bench->scratch, mark);
    return status;
}

static rs_status put_rates(const item_run *run, rs_buffer *output)
{
    const rs_scenario *scenario = run->experiment->scenario;
    const rs_analysis *tests = &run->experiment->battery.analysis;
    size_t n_levels = scenario->alpha.count;
    for (size_t k = 0; k < run->n_tallies; k++) {
        rs_rate rate = {.scenario = scenario->name,
                        .max_maf = scenario->tests.max_maf.item[k / n_levels / tests->n_tests],
                        .test = tests->test[k / n_levels % tests->n_tests]->name,
                        .alpha = scenario->alpha.item[k % n_levels],
                        .tally = run->total[k]};
        RS_TRY(rs_rate_put(output, &rate));
    }
    return RS_OK;
}

rs_status rs_bench_run(rs_bench *bench, rs_experiment *experiment, uint64_t item, rs_buffer *output)
{
    const rs_scenario *scenario = experiment->scenario;
    item_run run = {.bench = bench,
                    .experiment = experiment,
                    .n_tallies = scenario->tests.max_maf.count *
                                 experiment->battery.analysis.n_tests * scenario->alpha.count};
    rs_arena_clear(&bench->scratch);
    RS_TRY(RS_TAKE_ZEROS(&bench->scratch, run.trait, experiment->traits));
    RS_TRY(RS_TAKE_ZEROS(&bench->scratch, run.slot, experiment->study.law.n));
    RS_TRY(RS_TAKE(&bench->scratch, run.block, run.n_tallies));
    RS_TRY(RS_TAKE_ZEROS(&bench->scratch, run.total, run.n_tallies));
    uint64_t size = experiment->sets * experiment->traits, all = (uint64_t)scenario->replicates;
    uint64_t first = item * experiment->blocks_per_item, end = first + experiment->blocks_per_item;
    for (uint64_t block = first; block < end && block * size < all; block++) {
        RS_TRY(run_block(&run, block, RS_MIN(size, all - block * size)));
    }
    return put_rates(&run, output);
}

void rs_bench_free(rs_bench *bench)
{
    rs_variants_free(&bench->set);
    rs_carriers_free(&bench->carriers);
    rs_arena_free(&bench->scratch);
}
