#include "cli/commands.h"
#include "cli/recorded_scan.h"
#include "cli/selection_options.h"
#include "parallel/world.h"
#include "run/gene/people.h"

typedef struct {
    rs_people_options people;
    const char *trait;
    rs_list overrides;
} carriers_arguments;

#define AT(member) offsetof(carriers_arguments, member)

static const rs_option choosing[] = {
    {"trait", RS_OPTION_TEXT, AT(trait), "NAME",
     .help = "The trait whose samples are used, when the scan has several"},
    {"set", RS_OPTION_LIST, AT(people.sets), "LIST", .help = "Only these sets; @FILE lists them"},
    {"mask", RS_OPTION_LIST, AT(people.masks), "LIST", .help = "Only these masks"},
    {"max-maf", RS_OPTION_REALS, AT(people.max_maf), "LIST", .help = "Only these frequency limits"},
    {0}};

static const rs_option output[] = {
    {"out", RS_OPTION_TEXT, AT(people.out), "PREFIX", "The start of the files' names",
     .flags = RS_REQUIRED},
    {"write", RS_OPTION_LIST, AT(people.write), "LIST",
     "Any of variants, carriers, burden, and plink for the burdens as genotypes",
     .fallback = "variants,carriers,burden"},
    {"gzip", RS_OPTION_FLAG, AT(people.gzip), .help = "Compress the tables"},
    {"force", RS_OPTION_FLAG, AT(people.force), .help = "Replace existing files"},
    {0}};

static const rs_option_group groups[] = {{"What to list", choosing, 0},
                                         {NULL, rs_override_option_table, AT(overrides)},
                                         {"Output", output, 0},
                                         {0}};

static rs_status run_carriers(const void *given, rs_invocation *invocation)
{
    const carriers_arguments *arguments = given;
    if (invocation->operands.count != 1) {
        return rs_fail(RS_BAD_INPUT, "carriers takes one results file");
    }
    rs_people_options people = arguments->people;
    rs_results results = {0};
    rs_scan_options scan;
    rs_names sets = {0};
    rs_status status = RS_OK;
    RS_STEP(rs_world_agree(rs_expand_names(&people.sets, &sets)));
    RS_STEP(rs_world_agree(rs_results_open(&results, invocation->operands.item[0])));
    RS_STEP(rs_world_agree(rs_recorded_scan(&scan, &results, arguments->trait, arguments->overrides,
                                            &invocation->arena)));
    RS_STEP(rs_write_people(&scan, &people));
done:
    rs_names_free(&sets);
    rs_results_close(&results);
    return status;
}

const rs_command rs_carriers_command = {
    .name = "carriers",
    .summary = "List the variants of a scan's masks, their carriers, and each person's burden",
    .operands = "FILE",
    .example = "rarescan carriers ldl.h5 --set PCSK9,LDLR --write carriers,plink --out hits",
    .group = groups,
    .size = sizeof(carriers_arguments),
    .collective = true,
    .run = run_carriers};
