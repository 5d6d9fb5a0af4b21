#include <math.h>

#include "cli/commands.h"
#include "simulation/synth/synth.h"

#define AT(member) offsetof(rs_synth_options, member)

/* rs_synth_write checks the sizes. */
static const rs_option options[] = {
    {"out", RS_OPTION_TEXT, AT(out), "PREFIX", "The start of each file's name",
     .flags = RS_REQUIRED},
    {"samples", RS_OPTION_INTEGER, AT(samples), "N", "The number of samples", .fallback = "5000"},
    {"genes", RS_OPTION_INTEGER, AT(genes), "N", "The number of genes", .fallback = "100"},
    {"variants", RS_OPTION_INTEGER, AT(variants), "N", "The mean number of variants in a gene",
     .fallback = "115"},
    {"covariates", RS_OPTION_INTEGER, AT(covariates), "N", "The number of covariates",
     .fallback = "10"},
    {"traits", RS_OPTION_INTEGER, AT(traits), "N", "The number of quantitative traits",
     .fallback = "1"},
    {"binary-traits", RS_OPTION_INTEGER, AT(binary_traits), "N",
     "The number of binary traits beside case, with up to its prevalence", .fallback = "0"},
    {"missing-calls", RS_OPTION_REAL, AT(missing_calls), "SHARE",
     "The mean share of the calls that are missing, in runs by exon", .fallback = "0"},
    {"missing-traits", RS_OPTION_REAL, AT(missing_traits), "SHARE",
     "The mean share of the samples that a quantitative trait lacks", .fallback = "0"},
    {"planted", RS_OPTION_INTEGER, AT(planted), "N", "The number of genes that affect q1 and case",
     .fallback = "0"},
    {"prevalence", RS_OPTION_REAL, AT(prevalence), "SHARE",
     "The share of the samples that are cases", .fallback = "0.1"},
    {"format", RS_OPTION_CHOICE, AT(format), "vcf|bcf|pack", "The form of the genotypes",
     .fallback = "vcf"},
    {"fields", RS_OPTION_CHOICE, AT(fields), "calls|gatk", "GT alone, or GT:AD:DP:GQ:PL",
     .fallback = "calls"},
    {"seed", RS_OPTION_INTEGER, AT(seed), "N", "The seed of all random draws", "1",
     .most = INFINITY},
    {"force", RS_OPTION_FLAG, AT(force), .help = "Replace existing files"},
    {0}};

static const rs_option_group groups[] = {{"Options", options, 0}, {0}};

static rs_status run_synth(const void *given, rs_invocation *invocation)
{
    (void)invocation;
    return rs_synth_write(given);
}

const rs_command rs_synth_command = {
    .name = "synth",
    .summary = "Write a synthetic cohort: genotypes, traits and sets",
    .example = "rarescan synth --out demo --samples 5000 --genes 100 --planted 3",
    .group = groups,
    .size = sizeof(rs_synth_options),
    .run = run_synth};
