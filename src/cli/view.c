#include <math.h>

#include "cli/commands.h"
#include "cli/console.h"
#include "cli/selection_options.h"
#include "run/view/view.h"

#define AT(member) offsetof(rs_view_options, member)

static const rs_option rows[] = {
    {"table", RS_OPTION_TEXT, AT(table), "NAME",
     .help = "The table to print; --info lists them (default: the first)"},
    {"set", RS_OPTION_LIST, AT(selection.only[RS_ONLY_SET]), "LIST",
     .help = "Only these sets; @FILE lists them"},
    {"status", RS_OPTION_LIST, AT(selection.only[RS_ONLY_STATUS]), "LIST",
     .help = "Only rows with such a status"},
    {"max-p", RS_OPTION_REAL, AT(selection.max_p), "P", "Only p-values up to P", .least = 1e-300,
     .most = 1},
    {"min-mac", RS_OPTION_REAL, AT(selection.min_mac), "N",
     "Only rows with at least N minor alleles", .most = INFINITY},
    {"max-mac", RS_OPTION_REAL, AT(selection.max_mac), "N",
     "Only rows with at most N minor alleles", .least = 1e-6, .most = INFINITY},
    {"sort", RS_OPTION_TEXT, AT(sort), "COLUMN",
     .help = "Sort by a column, increasing; with a leading '-', decreasing"},
    {"top", RS_OPTION_INTEGER, AT(top), "N",
     "Only the first N rows, by p-value unless --sort says otherwise", .least = 1,
     .most = INFINITY},
    {0}};

static const rs_option adjusting[] = {
    {"adjust", RS_OPTION_FLAG, AT(adjust),
     .help = "Add p_bonferroni, p_fdr and family_size. The family is every row of the table that "
             "has a p-value, whichever rows are printed"},
    {"adjust-within", RS_OPTION_LIST, AT(adjust_within), "LIST",
     .help = "The same, with a family for each value of these columns, such as trait,test"},
    {0}};

static const rs_option printing[] = {
    {"format", RS_OPTION_CHOICE, AT(format), "tsv|csv|jsonl|excel|saige|regenie|htp",
     "How to print; excel is CSV whose text a spreadsheet leaves alone, and the last three are the "
     "layouts of other programs",
     .fallback = "tsv"},
    {"cohort", RS_OPTION_TEXT, AT(cohort), "NAME",
     .help = "For --format htp: the name of the study"},
    {"ratios", RS_OPTION_FLAG, AT(ratios),
     .help = "Add ratio, ratio_low and ratio_high: the odds or hazard ratio, and its interval"},
    {"columns", RS_OPTION_LIST, AT(columns), "LIST", .help = "Only these columns, in this order"},
    {"no-header", RS_OPTION_FLAG, AT(no_header), .help = "Leave out the line of column names"},
    {"info", RS_OPTION_FLAG, AT(info), .help = "Print how the file was made, instead of rows"},
    {0}};

static const rs_option_group groups[] = {{"Rows", rs_selection_option_table, AT(selection)},
                                         {NULL, rows, 0},
                                         {"Multiple testing", adjusting, 0},
                                         {"Printing", printing, 0},
                                         {0}};

static rs_status run_view(const void *given, rs_invocation *invocation)
{
    if (invocation->operands.count != 1) {
        return rs_fail(RS_BAD_INPUT, "view takes one results file");
    }
    rs_view_options options = *(const rs_view_options *)given;
    rs_status status = rs_selection_expand(&options.selection);
    status = status == RS_OK ? rs_view(invocation->operands.item[0], &options, rs_console_write)
                             : status;
    rs_selection_free(&options.selection);
    return status;
}

const rs_command rs_view_command = {.name = "view",
                                    .summary = "Print a results file, with filters and sorting",
                                    .operands = "FILE",
                                    .example = "rarescan view ldl.h5 --test skato --top 10",
                                    .group = groups,
                                    .size = sizeof(rs_view_options),
                                    .run = run_view};
