#include <math.h>

#include "cli/commands.h"
#include "cli/console.h"
#include "cli/recorded_scan.h"
#include "run/gene/gene.h"

typedef struct {
    rs_gene_options gene;
    rs_list overrides;
    bool quick;
} gene_arguments;

#define AT(member) offsetof(gene_arguments, gene.member)

static const rs_option choosing[] = {
    {"set", RS_OPTION_TEXT, AT(request.set), "NAME",
     .help = "The set (default: the one with the least p-value)"},
    {"trait", RS_OPTION_TEXT, AT(request.trait), "NAME", .help = "The trait (default: the same)"},
    {"mask", RS_OPTION_TEXT, AT(request.mask), "NAME",
     .help = "The mask whose carriers are shown, and whose variants are left out in turn (default: "
             "the same)"},
    {"max-maf", RS_OPTION_REAL, AT(request.max_maf), "MAF",
     "The frequency limit for those (default: the same)", .least = 1e-300, .most = 1},
    {"test", RS_OPTION_TEXT, AT(request.test), "NAME",
     .help = "The test that is repeated without each variant (default: the same)"},
    {"no-leave-one-out", RS_OPTION_FLAG, offsetof(gene_arguments, quick),
     .help = "Do not repeat it, which saves most of the time"},
    {0}};

static const rs_option output[] = {
    {"out", RS_OPTION_TEXT, AT(targets.out), "FILE",
     .help = "Write an HTML page, and print nothing"},
    {"svg", RS_OPTION_TEXT, AT(targets.svg), "FOLDER",
     .help = "Save each plot there as an SVG file, and print nothing"},
    {"force", RS_OPTION_FLAG, AT(targets.force), .help = "Replace existing files"},
    {"table", RS_OPTION_CHOICE, AT(table), "tests|variants|both", "What to print",
     .fallback = "both"},
    {"format", RS_OPTION_CHOICE, AT(format), "tsv|csv|jsonl|excel", "How to print",
     .fallback = "tsv"},
    {"columns", RS_OPTION_LIST, AT(columns), "LIST", .help = "Only these columns, in this order"},
    {"sort", RS_OPTION_TEXT, AT(sort), "COLUMN",
     .help = "Sort by a column, increasing; with a leading '-', decreasing"},
    {"top", RS_OPTION_INTEGER, AT(top), "N",
     "Only the first N rows, by p-value unless --sort says otherwise", .least = 1,
     .most = INFINITY},
    {0}};

static const rs_option_group groups[] = {
    {"What to show", choosing, 0},
    {NULL, rs_override_option_table, offsetof(gene_arguments, overrides)},
    {"Output", output, 0},
    {0}};

static rs_status run_gene(const void *given, rs_invocation *invocation)
{
    const gene_arguments *arguments = given;
    rs_gene_options options = arguments->gene;
    if (invocation->operands.count != 1) {
        return rs_fail(RS_BAD_INPUT, "gene takes one results file; name the set with --set");
    }
    options.request.leaves_out = !arguments->quick;
    return rs_gene(invocation->operands.item[0], &options, rs_recorded_genes(&arguments->overrides),
                   rs_console_write);
}

const rs_command rs_gene_command = {
    .name = "gene",
    .summary = "Show one set and one trait of a scan in full, as text or as a page",
    .operands = "FILE",
    .example = "rarescan gene ldl.h5 --set PCSK9 --out pcsk9.html --svg figures",
    .group = groups,
    .size = sizeof(gene_arguments),
    .collective = true,
    .run = run_gene};
