#include <unistd.h>

#include "base/memory.h"
#include "cli/commands.h"
#include "cli/console.h"
#include "cli/recorded_scan.h"
#include "cli/selection_options.h"
#include "report/report.h"

typedef struct {
    rs_report_options report;
    rs_list overrides;
} report_arguments;

#define AT(member) offsetof(report_arguments, report.member)

static const rs_option output[] = {
    {"out", RS_OPTION_TEXT, AT(targets.out), "FILE",
     .help = "The HTML file to write (default: standard output)"},
    {"svg", RS_OPTION_TEXT, AT(targets.svg), "FOLDER",
     .help = "Save each plot there as an SVG file; the page is then written only to --out"},
    {"force", RS_OPTION_FLAG, AT(targets.force), .help = "Replace existing files"},
    {0}};

static const rs_option content[] = {
    {"top", RS_OPTION_INTEGER, AT(top), "N", "The rows of the table of top sets", "1000",
     .least = 1, .most = 2e4},
    {"highlight", RS_OPTION_LIST, AT(highlight), "LIST",
     .help = "Label and list these sets, and give them forest plots, whatever their p-values"},
    {"genes", RS_OPTION_INTEGER, AT(genes), "N",
     "Draw the variants and carriers of up to N significant or highlighted sets, from the scan's "
     "inputs",
     "3", .most = 1000},
    {"significance", RS_OPTION_REAL, AT(significance), "P",
     "The threshold to draw and mark (default: 0.05 over the number of p-values in the file)",
     .least = 1e-300, .most = 1},
    {"max-plots", RS_OPTION_INTEGER, AT(max_plots), "N", "The most plots of each kind", "200",
     .least = 1, .most = 1e5},
    {"against", RS_OPTION_TEXT, AT(against), "KEY",
     .help = "The swept option to plot power against (default: the longest sweep of numbers)"},
    {0}};

static const rs_option_group groups[] = {
    {"Output", output, 0},
    {"Content", content, 0},
    {NULL, rs_override_option_table, offsetof(report_arguments, overrides)},
    {"Rows", rs_selection_option_table, AT(selection)},
    {0}};

static rs_status add_names(rs_names *names, const rs_option *option)
{
    for (size_t index = 0; option->name != NULL; option++) {
        RS_TRY(rs_names_intern(names, option->name, &index));
    }
    return RS_OK;
}

static const char *find_option_for_sets(const rs_settings *settings)
{
    static const char *const names[] = {"significance", "highlight", "top", "genes"};
    for (size_t k = 0; k < RS_LENGTH(names); k++) {
        if (rs_next_setting(settings, names[k], "", NULL) != NULL) {
            return names[k];
        }
    }
    return NULL;
}

static rs_status run_report(const void *given, rs_invocation *invocation)
{
    const report_arguments *arguments = given;
    rs_report_options options = arguments->report;
    options.source = rs_recorded_genes(&arguments->overrides);
    options.option_for_sets = find_option_for_sets(&invocation->settings);
    if (invocation->operands.count != 1) {
        return rs_fail(RS_BAD_INPUT, "report takes one results file");
    }
    if (options.targets.out == NULL && options.targets.svg == NULL && isatty(STDOUT_FILENO)) {
        return rs_fail(RS_BAD_INPUT, "name the page to write, as in --out report.html");
    }
    rs_names analysis = {0};
    rs_buffer html = {0};
    rs_status status = RS_OK;
    RS_STEP(rs_selection_expand(&options.selection));
    RS_STEP(add_names(&analysis, rs_model_option_table));
    RS_STEP(add_names(&analysis, rs_test_option_table));
    RS_STEP(add_names(&analysis, rs_combining_option_table));
    RS_STEP(rs_report(invocation->operands.item[0], &options, &analysis, &html));
    status = rs_console_write(html.data, html.size);
done:
    rs_selection_free(&options.selection);
    rs_buffer_free(&html);
    rs_names_free(&analysis);
    return status;
}

const rs_command rs_report_command = {
    .name = "report",
    .summary = "Draw a results file as one HTML page, or as SVG files",
    .operands = "FILE",
    .example = "rarescan report ldl.h5 --out ldl.html --svg figures",
    .group = groups,
    .size = sizeof(report_arguments),
    .run = run_report};
