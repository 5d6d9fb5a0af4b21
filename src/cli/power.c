#include "run/power/power.h"

#include "base/limits.h"
#include "cli/commands.h"
#include "cli/console.h"
#include "cli/simulate.h"

typedef struct {
    rs_scenario_arguments shared;
    rs_power_question question;
    rs_power_printing printing;
} power_arguments;

#define AT(member) offsetof(power_arguments, member)

static const double USUAL_SAMPLES = 1000;

static const rs_option questions[] = {
    {"samples", RS_OPTION_REALS, AT(question.samples), "LIST",
     "Give the power with these numbers of samples (default: 1000, unless --power is given)",
     .flags = RS_DISTINCT, .least = 3, .most = RS_MAX_SAMPLES},
    {"power", RS_OPTION_REALS, AT(question.wanted), "LIST",
     "Give the numbers of samples that have these powers", .flags = RS_DISTINCT, .least = 0.01,
     .most = 0.999},
    {"regions", RS_OPTION_INTEGER, AT(question.regions), "N", "Average over N random regions",
     "500", .least = 2, .most = 100000},
    {0}};

static const rs_option printing[] = {
    {"format", RS_OPTION_CHOICE, AT(printing.format), "tsv|csv|jsonl|excel", "As for view", "tsv",
     .flags = RS_NEUTRAL},
    {"columns", RS_OPTION_LIST, AT(printing.columns), "LIST", "Only these columns, in this order",
     .flags = RS_NEUTRAL},
    {"no-header", RS_OPTION_FLAG, AT(printing.no_header),
     .help = "Leave out the line of column names", .flags = RS_NEUTRAL},
    {0}};

static const rs_option_group groups[] = {
    {"Questions", questions, 0},
    {"Scenarios, as for simulate; its replicates and blocks change nothing here",
     rs_scenario_option_table, 0},
    {"Genotypes", rs_genotype_option_table, 0},
    {"Trait", rs_trait_option_table, 0},
    {"Several traits, for gsu", rs_traits_option_table, 0},
    {"Design", rs_scheme_option_table, 0},
    {"Effects", rs_effect_option_table, 0},
    {"Null model and calibration", rs_model_option_table, AT(shared.scenario.models)},
    {"Tests; power has burden, skat, skato and gsu", rs_test_option_table,
     AT(shared.scenario.tests)},
    {"Printing", printing, 0},
    {0}};

static rs_status run_power(const void *options, rs_invocation *invocation)
{
    const power_arguments *arguments = options;
    rs_sweep_points points;
    rs_power_question *question = NULL;
    RS_TRY(rs_sweeps_expand(&points, invocation, arguments->shared.sections));
    RS_TRY(RS_TAKE(&invocation->arena, question, points.count));
    for (size_t i = 0; i < points.count; i++) {
        question[i] = ((const power_arguments *)points.item[i].options)->question;
        RS_TRY(rs_scenario_of(&question[i].scenario, &points.item[i]));
        if (question[i].samples.count + question[i].wanted.count == 0) {
            question[i].samples = (rs_reals){&USUAL_SAMPLES, 1};
        }
    }
    return rs_power(question, points.count, &arguments->printing, rs_console_write_now);
}

const rs_command rs_power_command = {
    .name = "power",
    .summary = "Compute power, or the sample size for a wanted power, without simulating traits",
    .example = "rarescan power --effect-size 1 --causal 0.5 --alpha 2.5e-6 --power 0.8",
    .group = groups,
    .size = sizeof(power_arguments),
    .takes_sections = true,
    .run = run_power};
