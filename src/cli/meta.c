#include <math.h>

#include "cli/commands.h"
#include "cli/set_options.h"
#include "run/meta/meta.h"

typedef struct {
    rs_meta_options meta;
    rs_set_arguments sets;
} meta_arguments;

#define COMBINING(member) offsetof(rs_combining_options, member)
const rs_option rs_combining_option_table[] = {
    {"groups", RS_OPTION_TEXT, COMBINING(groups), "LIST",
     .help = "A label for each study, in order; studies with one label share their effects"},
    {"het-weights", RS_OPTION_TEXT, COMBINING(heterogeneity_weights), "FAMILY",
     .help = "For re-vc and re-cmc: how much each variant's effect differs between studies, as "
             "beta:A,B, flat, madsen-browning or logistic:A,B (default: as --weights)"},
    {"absent", RS_OPTION_CHOICE, COMBINING(absent), "monomorphic|missing",
     "What a variant is in a study that does not list it", .fallback = "monomorphic"},
    {"min-hwe", RS_OPTION_REAL, COMBINING(min_hwe), "P",
     "Leave out a study's variant whose Hardy-Weinberg p-value is smaller", .most = 1},
    {"draws", RS_OPTION_INTEGER, COMBINING(draws), "MAX",
     "The most plain Monte Carlo draws for a p-value", "1e6", .least = 1000, .most = 1e12},
    {"plain-draws", RS_OPTION_FLAG, COMBINING(plain_draws),
     .help = "Use no importance sampling, so that no Monte Carlo p-value is under 1/MAX"},
    {0}};

#define AT(member) offsetof(meta_arguments, meta.member)

static const rs_option studies[] = {
    {"trait", RS_OPTION_LIST, AT(traits), "LIST",
     .help = "The traits to combine (default: all that the scans saved)"},
    {0}};

static const rs_option tests[] = {
    {"tests", RS_OPTION_LIST, AT(tests.names), "LIST",
     "Of " RS_META_TESTS ". Those that begin re- and het- allow the effects to differ between the "
     "studies, and those that begin minp, with fisher and stouffer, combine the studies' p-values",
     .fallback = "burden,skat,skato"},
    {"condition", RS_OPTION_LIST, AT(condition), "LIST",
     "Variants to adjust for in the sets that hold them, by ID or CHROM:POS:REF:ALT; @FILE lists "
     "them",
     .flags = RS_READS},
    {"calibration", RS_OPTION_CHOICE, AT(models.calibration), "auto|none|moments|saddlepoint",
     "auto is the saddlepoint for the studies whose scans were calibrated; moments does not apply",
     .fallback = "auto"},
    {"collapse-mac", RS_OPTION_TEXT, AT(models.collapse_mac), "N|auto",
     "Sum the variants that have at most N minor alleles in all; auto is 0", .fallback = "auto"},
    {"seed", RS_OPTION_INTEGER, AT(models.seed), "N", "The seed of all random draws", "1",
     .most = INFINITY},
    {0}};

static const rs_option_group groups[] = {{"Studies", studies, 0},
                                         {NULL, rs_combining_option_table, AT(combining)},
                                         {"Sets (default: those that the studies saved)",
                                          rs_set_option_table, offsetof(meta_arguments, sets)},
                                         {"Tests", tests, 0},
                                         {NULL, rs_score_option_table, AT(tests)},
                                         {NULL, rs_count_option_table, AT(tests)},
                                         {"Running", rs_output_option_table, AT(job.output)},
                                         {NULL, rs_shard_option_table, AT(job)},
                                         {NULL, rs_fingerprint_option_table, AT(job)},
                                         {0}};

static rs_status run_meta(const void *given, rs_invocation *invocation)
{
    const meta_arguments *arguments = given;
    rs_meta_options options = arguments->meta;
    options.files = invocation->operands;
    RS_TRY(rs_set_options_of(&options.sets, &arguments->sets));
    return rs_meta(&options, &invocation->manifest);
}

const rs_command rs_meta_command = {
    .name = "meta",
    .summary = "Combine the scores of several studies",
    .operands = "FILE...",
    .example = "mpirun -n 16 rarescan meta first.h5 second.h5 third.h5 --max-maf 0.01 \\\n"
               "      --tests burden,skato,re-burden,re-vc --out ldl.h5",
    .group = groups,
    .size = sizeof(meta_arguments),
    .collective = true,
    .run = run_meta};
