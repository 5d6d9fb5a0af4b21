#include "run/export/export.h"
#include "cli/commands.h"
#include "cli/set_options.h"

typedef struct {
    rs_export_options options;
    rs_extent_arguments extent;
} export_arguments;

#define AT(member) offsetof(export_arguments, options.member)

static const rs_option options[] = {
    {"format", RS_OPTION_CHOICE, AT(format), "raremetal|mass", "The form to write",
     .flags = RS_REQUIRED},
    {"out", RS_OPTION_TEXT, AT(out), "NAME",
     "The MASS file, or the start of the names of RAREMETAL's four files", .flags = RS_REQUIRED},
    {"trait", RS_OPTION_TEXT, AT(trait), "NAME", .help = "The trait, when a scan has several"},
    {"sets", RS_OPTION_TEXT, AT(sets.path), "FILE",
     "Set definitions (default: those that the study saved)", .flags = RS_READS},
    {"variant-names", RS_OPTION_CHOICE, AT(naming), "alleles|position|id",
     "How a MASS file names a variant: 1:100:A:C, 1:100 or its ID", .fallback = "alleles"},
    {"force", RS_OPTION_FLAG, AT(force), .help = "Replace existing files"},
    {0}};

static const rs_option_group groups[] = {
    {"Options", options, 0},
    {NULL, rs_extent_option_table, offsetof(export_arguments, extent)},
    {0}};

static volatile sig_atomic_t stop;

static void request_stop(int signal_number)
{
    (void)signal_number;
    stop = 1;
}

/* The signals are caught so that unfinished files are removed; a second one ends the run at once.
 */
static rs_status run_export(const void *given, rs_invocation *invocation)
{
    struct sigaction once = {.sa_handler = request_stop, .sa_flags = SA_RESTART | SA_RESETHAND};
    if (invocation->operands.count != 1) {
        return rs_fail(RS_BAD_INPUT, "export takes one file of scores");
    }
    if (sigaction(SIGINT, &once, NULL) != 0 || sigaction(SIGTERM, &once, NULL) != 0 ||
        signal(SIGXFSZ, SIG_IGN) == SIG_ERR) {
        return rs_fail_errno(RS_IO_ERROR, "cannot catch signals");
    }
    const export_arguments *arguments = given;
    rs_export_options chosen = arguments->options;
    RS_TRY(rs_set_extent_of(&chosen.sets, &arguments->extent));
    return rs_export(invocation->operands.item[0], &chosen, &stop);
}

const rs_command rs_export_command = {
    .name = "export",
    .summary = "Write a study's scores for RAREMETAL or MASS",
    .operands = "FILE",
    .example = "rarescan export ldl.h5 --format raremetal --out ourstudy.ldl",
    .group = groups,
    .size = sizeof(export_arguments),
    .run = run_export};
