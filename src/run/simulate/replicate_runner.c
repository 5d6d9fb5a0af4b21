#include "run/simulate/replicate_runner.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "run/simulate/presentation.h"
#include "run/simulate/trial.h"
#include "store/rates.h"

typedef struct {
    rs_trait_models *models; /* of each study */
    bool fitted;
} drawn_trait;

typedef struct {
    rs_replicate_runner *runner;
    rs_experiment *experiment;
    drawn_trait *trait; /* of the block in hand */
    uint32_t *slot;
    /* By frequency limit, then test, then level. */
    size_t n_tallies;
    rs_tally *block, *total;
} item_run;

rs_status rs_replicate_runner_open(rs_replicate_runner *runner, size_t n_studies)
{
    RS_TRY(RS_NEW(runner->set, n_studies));
    RS_TRY(RS_NEW(runner->carriers, n_studies));
    runner->n_studies = n_studies;
    return RS_OK;
}

/* A study's scores are the same under any calibration but none, so it is spared the bootstrap. */
static rs_status fit(const rs_experiment *experiment, rs_trait_models *models,
                     const rs_phenotypes *phenotypes, rs_null_model_options options)
{
    if (experiment->combines) {
        options.calibration =
            experiment->plan.uncalibrated ? RS_CALIBRATE_NONE : RS_CALIBRATE_SADDLEPOINT;
        return rs_trait_models_fit(models, phenotypes, &options);
    }
    RS_TRY(rs_test_plan_fit(&experiment->test_plan, models, phenotypes, &options, NULL));
    for (size_t t = 0; t < models->n_traits; t++) {
        if (models->trait[t].failure != NULL) {
            return rs_fail(RS_BAD_INPUT, "trait %zu of --traits cannot be tested: %s", t + 1,
                           models->trait[t].failure);
        }
    }
    return RS_OK;
}

/* A trait that cannot be fitted spoils its own replicates, and leaves the reason as the message. */
static rs_status draw_and_fit(rs_replicate_runner *runner, rs_experiment *experiment,
                              uint64_t number, drawn_trait *drawn)
{
    const rs_study *study = &experiment->study;
    rs_arena *scratch = &runner->scratch;
    rs_sample *sample = NULL;
    rs_phenotypes *phenotypes = NULL;
    RS_TRY(RS_TAKE_ZEROS(scratch, drawn->models, study->count));
    RS_TRY(RS_TAKE(scratch, sample, study->count));
    RS_TRY(RS_TAKE(scratch, phenotypes, study->count));
    RS_TRY(rs_experiment_draw_trait(experiment, number, sample, runner->set, scratch));
    rs_null_model_options options = experiment->scenario->models;
    options.seed = rs_experiment_trait_seed(experiment, number);
    options.quiet = true;
    rs_status status = RS_OK;
    for (size_t k = 0; k < study->count && status == RS_OK; k++) {
        RS_TRY(
            rs_present(&phenotypes[k], &sample[k], &study->law[k], experiment->scenario, scratch));
        status = fit(experiment, &drawn->models[k], &phenotypes[k], options);
    }
    drawn->fitted = status == RS_OK;
    return status == RS_BAD_INPUT ? RS_OK : status;
}

static void discard(drawn_trait *drawn, const rs_experiment *experiment)
{
    for (size_t k = 0; drawn->models != NULL && k < experiment->study.count; k++) {
        rs_trait_models_free(&drawn->models[k]);
    }
    drawn->models = NULL;
}

rs_status rs_replicate_runner_try(rs_replicate_runner *runner, rs_experiment *experiment)
{
    enum { TRIES = 20 };
    for (uint64_t number = 0; number < TRIES; number++) {
        drawn_trait drawn = {0};
        rs_arena_clear(&runner->scratch);
        rs_status status = draw_and_fit(runner, experiment, number, &drawn);
        size_t n_checked = drawn.fitted && !experiment->combines ? drawn.models->n_traits : 0;
        for (size_t t = 0; status == RS_OK && t < n_checked; t++) {
            status = rs_test_plan_check(&experiment->test_plan, &drawn.models->trait[t].model);
        }
        discard(&drawn, experiment);
        if (status != RS_OK || drawn.fitted) {
            return status;
        }
    }
    rs_error_prefix("none of the first %d traits can be fitted", TRIES);
    return RS_BAD_INPUT;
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
            tally->failed += rs_is_failure(verdict);
        }
    }
}

static rs_status test_set(const item_run *run, uint64_t number, size_t n_traits)
{
    rs_experiment *experiment = run->experiment;
    rs_replicate_runner *runner = run->runner;
    rs_arena *scratch = &runner->scratch;
    rs_arena_mark mark = rs_arena_save(scratch);
    if (experiment->crossed) {
        RS_TRY(rs_experiment_draw_set(experiment, number, runner->set, scratch));
    }
    rs_trial trial = {.experiment = experiment,
                      .set = runner->set,
                      .key = number,
                      .carriers = runner->carriers,
                      .slot = run->slot,
                      .arena = scratch};
    size_t width = rs_experiment_width(experiment);
    rs_outcome *outcome = NULL;
    RS_TRY(RS_TAKE(scratch, trial.models, n_traits));
    RS_TRY(RS_TAKE(scratch, outcome, n_traits * width));
    for (size_t t = 0; t < n_traits; t++) {
        if (run->trait[t].fitted) {
            trial.models[trial.n_replicates++] = run->trait[t].models;
        } else {
            count(run, NULL);
        }
    }
    if (trial.n_replicates > 0) {
        RS_TRY((experiment->combines ? rs_trial_meta : rs_trial_scan)(&trial, outcome));
    }
    for (size_t r = 0; r < trial.n_replicates; r++) {
        count(run, outcome + r * width);
    }
    rs_arena_release(scratch, mark);
    return RS_OK;
}

static rs_status run_block(const item_run *run, uint64_t block, uint64_t replicates)
{
    rs_experiment *experiment = run->experiment;
    size_t n_traits = RS_MIN(experiment->traits, replicates);
    rs_arena_mark mark = rs_arena_save(&run->runner->scratch);
    rs_status status = RS_OK;
    memset(run->block, 0, run->n_tallies * sizeof *run->block);
    for (size_t t = 0; t < n_traits; t++) {
        RS_STEP(
            draw_and_fit(run->runner, experiment, block * experiment->traits + t, &run->trait[t]));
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
        discard(&run->trait[t], experiment);
    }
    rs_arena_release(&run->runner->scratch, mark);
    return status;
}

static rs_status put_rates(const item_run *run, rs_buffer *output)
{
    const rs_scenario *scenario = run->experiment->scenario;
    const rs_analysis *tests = run->experiment->tests;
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

rs_status rs_replicate_runner_run(rs_replicate_runner *runner, rs_experiment *experiment,
                                  uint64_t item, rs_buffer *output)
{
    const rs_scenario *scenario = experiment->scenario;
    item_run run = {.runner = runner,
                    .experiment = experiment,
                    .n_tallies = rs_experiment_width(experiment) * scenario->alpha.count};
    rs_arena_clear(&runner->scratch);
    RS_TRY(RS_TAKE_ZEROS(&runner->scratch, run.trait, experiment->traits));
    RS_TRY(RS_TAKE_ZEROS(&runner->scratch, run.slot, rs_study_size(&experiment->study)));
    RS_TRY(RS_TAKE(&runner->scratch, run.block, run.n_tallies));
    RS_TRY(RS_TAKE_ZEROS(&runner->scratch, run.total, run.n_tallies));
    uint64_t size = experiment->sets * experiment->traits, all = (uint64_t)scenario->replicates;
    uint64_t first = item * experiment->blocks_per_item, end = first + experiment->blocks_per_item;
    for (uint64_t block = first; block < end && block * size < all; block++) {
        RS_TRY(run_block(&run, block, RS_MIN(size, all - block * size)));
    }
    return put_rates(&run, output);
}

void rs_replicate_runner_free(rs_replicate_runner *runner)
{
    for (size_t k = 0; k < runner->n_studies; k++) {
        rs_variants_free(&runner->set[k]);
        rs_carriers_free(&runner->carriers[k]);
    }
    free(runner->set);
    free(runner->carriers);
    rs_arena_free(&runner->scratch);
}
