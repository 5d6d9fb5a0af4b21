/* Takes the options of `rarescan simulate`, and prints the data of the first scenario as a JSON
 * line for each block and study: its traits, each with its seed and covariates, and its sets. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "cli/commands.h"
#include "cli/simulate.h"
#include "run/simulate/simulator.h"

static void print_column(const char *before, const double *value, size_t n)
{
    for (size_t i = 0; i < n; i++) {
        printf("%s%s%.17g", i == 0 ? before : "", i == 0 ? "[" : ",", value[i]);
    }
    printf("]");
}

static void print_set(const rs_variants *set)
{
    printf("[");
    for (size_t j = 0; j < set->count; j++) {
        const rs_call *call = set->call + set->variant[j].first_call;
        printf("%s{", j > 0 ? "," : "");
        for (size_t k = 0; k < set->variant[j].n_calls; k++) {
            printf("%s\"%d\":", k > 0 ? "," : "", (int)call[k].sample);
            if (isnan(call[k].dosage)) {
                printf("NaN");
            } else {
                printf("%g", call[k].dosage);
            }
        }
        printf("}");
    }
    printf("]");
}

static void print_sample(const rs_sample *sample, const rs_trait_law *law, int64_t seed)
{
    printf("{\"seed\":%" PRId64 ",\"columns\":[", seed);
    for (size_t t = 0; t < law->n_traits; t++) {
        print_column(t > 0 ? "," : "", sample->trait + t * law->n, law->n);
    }
    for (size_t k = 0; k < law->n_covariates; k++) {
        print_column(",", sample->covariate[k], law->n);
    }
    printf("]}");
}

static rs_status print_block(rs_experiment *experiment, uint64_t block, size_t study,
                             rs_replicate_runner *runner)
{
    rs_sample *sample = NULL;
    rs_arena_clear(&runner->scratch);
    RS_TRY(RS_TAKE(&runner->scratch, sample, experiment->study.count));
    printf("{\"traits\":[");
    for (uint64_t t = 0; t < experiment->traits; t++) {
        uint64_t number = block * experiment->traits + t;
        RS_TRY(rs_experiment_draw_trait(experiment, number, sample, runner->set, &runner->scratch));
        printf("%s", t > 0 ? "," : "");
        print_sample(&sample[study], &experiment->study.law[study],
                     rs_experiment_trait_seed(experiment, number));
    }
    printf("],\"sets\":[");
    for (uint64_t s = 0; s < experiment->sets; s++) {
        if (experiment->crossed) {
            RS_TRY(rs_experiment_draw_set(experiment, block * experiment->sets + s, runner->set,
                                          &runner->scratch));
        }
        printf("%s", s > 0 ? "," : "");
        print_set(&runner->set[study]);
    }
    printf("]}\n");
    return RS_OK;
}

int main(int argc, char **argv)
{
    rs_invocation invocation = {.command = rs_find_command("simulate")};
    rs_simulator simulator = {0};
    rs_scenarios scenarios = {0};
    void *options = NULL;
    rs_status status = RS_OK;
    RS_STEP(rs_read_arguments(&invocation, argc - 1, argv + 1));
    RS_STEP(
        rs_options_fill(&options, invocation.command, &invocation.settings, "", &invocation.arena));
    RS_STEP(rs_read_scenarios(&scenarios, options, &invocation));
    RS_STEP(rs_simulator_open(&simulator, scenarios));
    rs_experiment *first = simulator.experiment;
    uint64_t n_blocks = (uint64_t)first->scenario->replicates / (first->sets * first->traits);
    for (uint64_t block = 0; block < n_blocks; block++) {
        for (size_t study = 0; study < first->study.count; study++) {
            RS_STEP(print_block(first, block, study, &simulator.runner));
        }
    }
done:
    if (status != RS_OK) {
        fprintf(stderr, "%s\n", rs_error_message());
    }
    rs_simulator_close(&simulator);
    rs_manifest_free(&invocation.manifest);
    rs_settings_free(&invocation.settings);
    rs_arena_free(&invocation.arena);
    return status != RS_OK;
}
