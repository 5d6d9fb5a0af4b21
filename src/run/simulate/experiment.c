#include "run/simulate/experiment.h"

#include "base/memory.h"
#include "run/simulate/presentation.h"

/* The spread between fewer blocks says too little about the precision of a rate. */
enum { LEAST_BLOCKS = 32 };
/* An item is worth its rows in the journal, and is soon over when the run is asked to stop. */
enum { LEAST_ITEM = 100 };

static uint64_t from_one_to(uint64_t most, uint64_t wanted)
{
    return most > 1 && wanted > 1 ? RS_MIN(most, wanted) : 1;
}

static void divide(rs_experiment *experiment)
{
    const rs_scenario *scenario = experiment->scenario;
    uint64_t replicates = (uint64_t)scenario->replicates;
    uint64_t room = replicates / LEAST_BLOCKS, sets = 1, traits = 1;
    if (experiment->crossed) {
        sets = from_one_to(room, (uint64_t)scenario->sets_per_trait);
        traits = from_one_to(room / sets, (uint64_t)scenario->traits_per_set);
    }
    experiment->sets = sets;
    experiment->traits = traits;
    experiment->blocks_per_item = from_one_to(room / sets / traits, LEAST_ITEM / sets / traits);
    uint64_t item = experiment->blocks_per_item * sets * traits;
    experiment->n_items = (replicates + item - 1) / item;
}

static rs_status check_sources(const rs_scenario *scenario, const char *weights_path)
{
    if (weights_path != NULL) {
        return rs_fail(RS_BAD_INPUT,
                       "--weights %s: simulated variants are in no file, so give beta:A,B, flat, "
                       "madsen-browning or logistic:A,B",
                       weights_path);
    }
    return scenario->haplotypes != NULL && scenario->study.frequencies.count > 0
               ? rs_fail(RS_BAD_INPUT, "give either --haplotypes or --frequencies")
               : RS_OK;
}

rs_status rs_scenario_open_test_plan(rs_test_plan *test_plan, const rs_scenario *scenario,
                                     rs_arena *arena)
{
    RS_TRY(rs_test_plan_open(test_plan, &scenario->tests, arena));
    return check_sources(scenario, test_plan->weights_path);
}

static rs_status open_scan(rs_experiment *experiment)
{
    const rs_combining_options *combining = &experiment->scenario->combining;
    if (combining->groups != NULL || combining->min_hwe > 0 || combining->plain_draws) {
        return rs_fail(RS_BAD_INPUT, "--groups, --min-hwe and --plain-draws need --studies");
    }
    RS_TRY(rs_scenario_open_test_plan(&experiment->test_plan, experiment->scenario,
                                      &experiment->arena));
    experiment->tests = &experiment->test_plan.analysis;
    experiment->limits = experiment->test_plan.limits;
    return RS_OK;
}

static rs_status open_meta(rs_experiment *experiment)
{
    const rs_scenario *scenario = experiment->scenario;
    rs_meta_plan *plan = &experiment->plan;
    const char *weights_path = NULL;
    rs_meta_options options = {
        .tests = scenario->tests, .models = scenario->models, .combining = scenario->combining};
    RS_TRY(rs_meta_plan_open(plan, &options, scenario->study.studies.count, &weights_path,
                             &experiment->arena));
    experiment->tests = &plan->analysis;
    experiment->limits =
        (rs_variant_limits){.max_maf = plan->max_maf, .max_missing = scenario->tests.max_missing};
    return check_sources(scenario, weights_path);
}

rs_status rs_experiment_open(rs_experiment *experiment, const rs_scenario *scenario)
{
    experiment->scenario = scenario;
    experiment->combines = scenario->study.studies.count > 0;
    if (scenario->combining.absent == RS_ABSENT_MISSING) {
        return rs_fail(RS_BAD_INPUT, "--absent missing: a simulated study lists every variant");
    }
    RS_TRY(experiment->combines ? open_meta(experiment) : open_scan(experiment));
    RS_TRY(rs_study_open(&experiment->study, &scenario->study));
    RS_TRY(rs_presentation_check(scenario));
    experiment->crossed = rs_study_is_separable(&experiment->study);
    divide(experiment);
    return RS_OK;
}

void rs_experiment_close(rs_experiment *experiment)
{
    rs_study_close(&experiment->study);
    rs_arena_free(&experiment->arena);
}

size_t rs_experiment_width(const rs_experiment *experiment)
{
    return experiment->scenario->tests.max_maf.count * experiment->tests->n_tests;
}

double rs_experiment_item_cost(const rs_experiment *experiment)
{
    double n = (double)rs_study_size(&experiment->study);
    double fit = 1e-6 * n, test = 2e-5 + 2e-8 * n;
    fit *= (double)experiment->study.law->n_traits;
    test *= (double)(experiment->study.count * experiment->study.law->n_traits);
    return (double)(experiment->blocks_per_item * experiment->traits) *
           (fit + (double)experiment->sets * test);
}

static rs_random stream(const rs_experiment *experiment, const char *purpose, uint64_t number)
{
    return rs_random_stream((uint64_t)experiment->scenario->models.seed, purpose, number);
}

rs_status rs_experiment_draw_trait(rs_experiment *experiment, uint64_t number, rs_sample *sample,
                                   rs_variants *set, rs_arena *arena)
{
    rs_random random = stream(experiment, "simulated trait", number);
    return experiment->crossed ? rs_study_draw_sample(&experiment->study, &random, sample, arena)
                               : rs_study_draw(&experiment->study, &random, set, sample, arena);
}

rs_status rs_experiment_draw_set(rs_experiment *experiment, uint64_t number, rs_variants *set,
                                 rs_arena *arena)
{
    rs_random random = stream(experiment, "simulated set", number);
    return rs_study_draw_genotypes(&experiment->study, experiment->limits.max_maf, &random, set,
                                   arena);
}

int64_t rs_experiment_trait_seed(const rs_experiment *experiment, uint64_t number)
{
    rs_random random = stream(experiment, "simulated seed", number);
    return (int64_t)(rs_random_bits(&random) >> 1);
}
