#include "cli/simulate.h"

#include <math.h>

#include "base/limits.h"
#include "cli/commands.h"
#include "parallel/world.h"

typedef struct {
    rs_scenario_arguments scenarios;
    rs_job_options job;
} simulate_arguments;

#define AT(member) offsetof(rs_scenario_arguments, member)
#define STUDY(member) AT(scenario.study.member)

const rs_option rs_scenario_option_table[] = {
    {"replicates", RS_OPTION_INTEGER, AT(scenario.replicates), "N",
     "Simulated studies for each scenario", "10000", .least = 1, .most = 1e12},
    {"alpha", RS_OPTION_REALS, AT(scenario.alpha), "LIST",
     "The levels at which to count rejections", "0.05,0.01,0.001", RS_DISTINCT, 1e-300, 1},
    {"sweep", RS_OPTION_REPEATED, AT(sweeps), "'KEY=VALUE ...'",
     .help = "Make a scenario for each value of an option; KEY/KEY=VALUE/VALUE moves several "
             "together, and repeated sweeps are crossed"},
    {"sections", RS_OPTION_LIST, AT(sections), "LIST",
     "Run only the scenarios of these sections of the config", .flags = RS_NEUTRAL},
    {"sets-per-trait", RS_OPTION_INTEGER, AT(scenario.sets_per_trait), "N",
     "Under the null, test each trait against up to N sets", "1000", .least = 1, .most = 1e6},
    {"traits-per-set", RS_OPTION_INTEGER, AT(scenario.traits_per_set), "N",
     "Under the null, test each set against up to N traits", "10", .least = 1,
     .most = RS_MAX_TRAITS},
    {0}};

static const rs_option size[] = {{"samples", RS_OPTION_INTEGER, STUDY(samples), "N",
                                  "The size of a study", "1000", .least = 3,
                                  .most = RS_MAX_SAMPLES},
                                 {0}};

const rs_option rs_genotype_option_table[] = {
    {"haplotypes", RS_OPTION_TEXT, AT(scenario.haplotypes), "FILE",
     "Draw from a genotype file or ms output, instead of the built-in coalescent",
     .flags = RS_READS | RS_LARGE_FILE},
    {"frequencies", RS_OPTION_REALS, STUDY(frequencies), "LIST",
     "Draw independent variants with these MAFs instead", .least = 1e-12, .most = 0.5},
    {"region-length", RS_OPTION_INTEGER, STUDY(region_length), "BASES",
     "A set is a random region of this length", "3000", .least = 1, .most = 1e12},
    {"sequence-length", RS_OPTION_INTEGER, AT(scenario.coalescent.length), "BASES",
     "The length of the coalescent's sequence (default: 1000000), or of that in ms output",
     .least = 2, .most = 1e12},
    {"pool-size", RS_OPTION_INTEGER, AT(scenario.coalescent.haplotypes), "N",
     "The coalescent's haplotypes", "10000", .least = 2, .most = 1e6},
    {"history", RS_OPTION_CHOICE, AT(scenario.coalescent.history), "european|constant",
     "The coalescent's population size over time", .fallback = "european"},
    {"mutation-rate", RS_OPTION_REAL, AT(scenario.coalescent.mutation), "RATE",
     "For a base in a generation", "1.5e-8", .least = 1e-12, .most = 1e-6},
    {"recombination-rate", RS_OPTION_REAL, AT(scenario.coalescent.recombination), "RATE",
     "For a base in a generation", "1e-8", .most = 1e-7},
    {0}};

const rs_option rs_trait_option_table[] = {
    {"distribution", RS_OPTION_CHOICE, STUDY(trait.family),
     "binary|normal|t|cauchy|survival|lognormal|zero-inflated|poisson|ordinal",
     "Of the trait, given genotypes and covariates", .fallback = "binary"},
    {"df", RS_OPTION_REAL, STUDY(trait.df), "N", "Degrees of freedom of the t distribution", "2",
     .least = 0.5, .most = 1e6},
    {"prevalence", RS_OPTION_REAL, STUDY(trait.prevalence), "SHARE",
     "Of a binary trait, among people without rare alleles", "0.01", .least = 1e-9,
     .most = 1 - 1e-9},
    {"intercept", RS_OPTION_REALS, AT(intercept), "X",
     "The intercept of its log odds, in place of --prevalence", .least = -100, .most = 100},
    {"case-share", RS_OPTION_REAL, STUDY(trait.case_share), "SHARE",
     "The share of cases in a study; 0 samples the population at random", "0.5", .most = 1},
    {"covariate", RS_OPTION_REPEATED, STUDY(trait.covariates), "LAW",
     .help = "normal:EFFECT, binary:EFFECT[:SHARE], or burden:EFFECT[:SLOPE] for one whose mean "
             "follows a person's rare alleles; repeatable"},
    {0}};

static const rs_option shapes[] = {
    {"sigma", RS_OPTION_REAL, STUDY(trait.shape.sigma), "X",
     "The standard deviation of the logarithm of a lognormal trait, or of a zero-inflated one "
     "where it is not zero (default: 0.5)",
     .least = 0.01, .most = 3},
    {"zeros", RS_OPTION_REAL, STUDY(trait.shape.zeros), "SHARE",
     "The share of zeros in a zero-inflated trait (default: 0.8)", .least = 0.001, .most = 0.999},
    {"mean-count", RS_OPTION_REAL, STUDY(trait.shape.mean_count), "X",
     "The mean of a poisson trait (default: 0.5)", .least = 0.001, .most = 100},
    {"level-shares", RS_OPTION_REALS, STUDY(trait.shape.level_shares), "LIST",
     "The share of each level of an ordinal trait (default: 0.85,0.1,0.05)", .least = 1e-6,
     .most = 1},
    {"additive", RS_OPTION_FLAG, STUDY(trait.shape.additive),
     .help = "Add the effects to one of those four traits, instead of to the normal variable that "
             "it is made from"},
    {"sd-slopes", RS_OPTION_REALS, STUDY(trait.shape.sd_slopes), "LIST",
     "The slope of the noise's log standard deviation on each --covariate", .least = -3, .most = 3},
    {0}};

static const rs_option missing[] = {
    {"missing-calls", RS_OPTION_REALS, STUDY(missing.shares), "SHARE|CONTROLS,CASES",
     "The share of the calls that is missing", .most = 0.4},
    {"missing-by", RS_OPTION_CHOICE, STUDY(missing.unit), "call|set",
     "Calls are lost one by one, or a person loses a whole set", .fallback = "call"},
    {0}};

const rs_option rs_traits_option_table[] = {
    {"traits", RS_OPTION_TEXT, STUDY(trait.traits), "LIST",
     .help = "Several traits in place of --distribution, each any of those but survival; "
             "':FACTOR' after one multiplies its genetic effects"},
    {"trait-correlation", RS_OPTION_REAL, STUDY(trait.correlation), "X",
     "Of the normal scores of any two traits' noise", "0", .most = 0.99},
    {"same-causal", RS_OPTION_FLAG, STUDY(trait.same_causal),
     .help = "The traits share their causal variants and effects, instead of drawing their own"},
    {0}};

static const rs_option ancestry[] = {
    {"ancestry", RS_OPTION_TEXT, STUDY(trait.ancestry.table), "FILE",
     "A table that gives a group to each person of --haplotypes", .flags = RS_READS},
    {"ancestry-column", RS_OPTION_TEXT, STUDY(trait.ancestry.column), "NAME",
     .help = "Its column of groups"},
    {"ancestry-shift", RS_OPTION_LIST, STUDY(trait.ancestry.shifts), "GROUP=X,...",
     .help = "What a group adds to the predictor of every trait"},
    {"ancestry-sd", RS_OPTION_LIST, STUDY(trait.ancestry.sds), "GROUP=X,...",
     .help = "What a group multiplies the noise of every trait by"},
    {"hide-ancestry", RS_OPTION_FLAG, STUDY(trait.ancestry.hidden),
     .help = "Do not adjust the analysis for the groups"},
    {0}};

static const rs_option studies[] = {
    {"studies", RS_OPTION_REALS, STUDY(studies), "LIST",
     "Meta-analyse studies of these sizes, in place of one of --samples", .least = 3,
     .most = RS_MAX_SAMPLES},
    {"heterogeneity", RS_OPTION_REAL, STUDY(effects.heterogeneity), "X",
     "The standard deviation of an effect between studies, over its size", "0", .most = 100},
    {"heterogeneity-by", RS_OPTION_CHOICE, STUDY(effects.varies_by), "study|variant",
     "A study's effects deviate together, or each by itself", .fallback = "study"},
    {"study-effects", RS_OPTION_REALS, STUDY(effects.study_factors), "LIST",
     "A factor for the effects in each study", .least = -100, .most = 100},
    {0}};

const rs_option rs_scheme_option_table[] = {
    {"event-share", RS_OPTION_REAL, STUDY(trait.event_share), "SHARE",
     "For survival: the chance of an event before censoring, at a predictor of 0", "0.5",
     .least = 1e-6, .most = 1},
    {"time-step", RS_OPTION_REAL, STUDY(trait.time_step), "X",
     "For survival: round times up to multiples of this, where the baseline hazard is 1", "0",
     .most = 100},
    {"tails", RS_OPTION_REALS, STUDY(trait.tails), "SHARE|LOW,HIGH",
     "Sample this share of a cohort from each end of the trait", .most = 1},
    {"secondary", RS_OPTION_CHOICE, STUDY(trait.secondary), "none|normal|binary",
     "Test a second trait of those in the tails; the effects stay on the first",
     .fallback = "none"},
    {"secondary-correlation", RS_OPTION_REAL, STUDY(trait.secondary_correlation), "X",
     "Of its noise with the first trait's", "0.4", .least = -0.99, .most = 0.99},
    {"secondary-intercept", RS_OPTION_REAL, STUDY(trait.secondary_intercept), "X",
     "Of the second trait; a binary one is 1 where that is positive", "0", .least = -100,
     .most = 100},
    {"secondary-effect", RS_OPTION_REAL, STUDY(trait.secondary_effect), "X",
     "As --effect-size, for the second trait, with causal variants of its own", "0", .least = -100,
     .most = 100},
    {"adjust-primary", RS_OPTION_FLAG, STUDY(trait.adjust_primary),
     .help = "Analyse the second trait with the first as a covariate"},
    {"children", RS_OPTION_INTEGER, STUDY(trait.children), "N",
     "Sample families of two parents and N children", "0", .most = 100},
    {"heritability", RS_OPTION_REAL, STUDY(trait.heritability), "SHARE",
     "In families: the polygenic share of the noise", "0", .most = 1},
    {"shared-environment", RS_OPTION_REAL, STUDY(trait.shared), "SHARE",
     "In families: the share of the noise that all members have in common", "0", .most = 1},
    {"hide-pedigree", RS_OPTION_FLAG, STUDY(trait.hide_pedigree),
     .help = "Tell gee the families, but not the kinships"},
    {0}};

const rs_option rs_effect_option_table[] = {
    {"effect-size", RS_OPTION_REAL, STUDY(effects.size), "X",
     "Of a causal allele, in log odds or units of the noise; 0 is the null", "0", .least = -100,
     .most = 100},
    {"effect-shape", RS_OPTION_CHOICE, STUDY(effects.shape),
     "constant|log-maf|inverse-sd|half-normal|uniform|beta|beta-normal",
     "What the size is multiplied by: 1, |log10 p|/2, 1/sqrt(p(1-p)), |z|, a uniform number, "
     "(1-p)^24 or z (1-p)^12",
     .fallback = "constant"},
    {"rare-maf", RS_OPTION_REAL, STUDY(effects.rare_maf), "MAF",
     "A variant is rare up to this frequency in the population", "0.03", .most = 0.5},
    {"causal", RS_OPTION_REAL, STUDY(effects.causal), "SHARE",
     "The share of the rare variants that is causal", "1", .most = 1},
    {"protective", RS_OPTION_REAL, STUDY(effects.protective), "SHARE",
     "The share of the causal variants whose effect is reversed", "0", .most = 1},
    {"effect-pattern", RS_OPTION_REALS, STUDY(effects.pattern), "LIST",
     "A factor for each of --frequencies, in place of --causal and --protective", .least = -100,
     .most = 100},
    {0}};

static const rs_option_group groups[] = {
    {"Scenarios", rs_scenario_option_table, 0},
    {"Genotypes", size, 0},
    {NULL, rs_genotype_option_table, 0},
    {NULL, missing, 0},
    {"Trait", rs_trait_option_table, 0},
    {NULL, shapes, 0},
    {"Several traits", rs_traits_option_table, 0},
    {"Ancestry", ancestry, 0},
    {"Design", rs_scheme_option_table, 0},
    {"Effects", rs_effect_option_table, 0},
    {"Several studies, which take the tests of meta", studies, 0},
    {NULL, rs_combining_option_table, AT(scenario.combining)},
    {"Null model and calibration", rs_model_option_table, AT(scenario.models)},
    {"Tests", rs_test_option_table, AT(scenario.tests)},
    {"Running", rs_output_option_table, offsetof(simulate_arguments, job.output)},
    {NULL, rs_shard_option_table, offsetof(simulate_arguments, job)},
    {0}};

rs_status rs_scenario_of(rs_scenario *scenario, const rs_sweep_point *point)
{
    const rs_scenario_arguments *arguments = point->options;
    rs_reals intercept = arguments->intercept;
    if (intercept.count > 1) {
        return rs_fail(RS_BAD_INPUT, "--intercept takes one number");
    }
    *scenario = arguments->scenario;
    scenario->name = point->name;
    scenario->study.trait.intercept = intercept.count > 0 ? intercept.item[0] : NAN;
    return RS_OK;
}

rs_status rs_read_scenarios(rs_scenarios *scenarios, const void *options, rs_invocation *invocation)
{
    rs_sweep_points points;
    RS_TRY(
        rs_sweeps_expand(&points, invocation, ((const rs_scenario_arguments *)options)->sections));
    RS_TRY(RS_TAKE(&invocation->arena, scenarios->item, points.count));
    scenarios->count = points.count;
    for (size_t i = 0; i < points.count; i++) {
        RS_TRY(rs_scenario_of(&scenarios->item[i], &points.item[i]));
    }
    return rs_sweeps_record(invocation, points);
}

static rs_status run_simulate(const void *options, rs_invocation *invocation)
{
    rs_scenarios scenarios = {0};
    RS_TRY(rs_world_agree(rs_read_scenarios(&scenarios, options, invocation)));
    return rs_simulate(scenarios, &((const simulate_arguments *)options)->job,
                       &invocation->manifest);
}

const rs_command rs_simulate_command = {
    .name = "simulate",
    .summary = "Estimate type I error and power by simulation",
    .example = "mpirun -n 64 rarescan simulate --config configs/lee2012-table1.ini --out table1.h5",
    .group = groups,
    .size = sizeof(simulate_arguments),
    .collective = true,
    .takes_sections = true,
    .run = run_simulate};
