/* Help, which the manual page and the shell's completion are also made from. */
#include <string.h>

#include "cli/commands.h"
#include "run/test_table.h"

enum { HELP_COLUMN = 30, LINE_WIDTH = 100 };

static void print_wrapped(FILE *stream, const char *text, int column)
{
    while (*text != '\0') {
        int length = (int)strcspn(text, " ");
        if (column > HELP_COLUMN && column + 1 + length > LINE_WIDTH) {
            fprintf(stream, "\n%*s", HELP_COLUMN, "");
            column = HELP_COLUMN;
        }
        column += fprintf(stream, " %.*s", length, text);
        text += length + (text[length] != '\0');
    }
    fputc('\n', stream);
}

static void expand_help(char *text, size_t size, const char *help)
{
    static const char *const marks[] = {
        [RS_OF_GENOTYPES] = RS_SCAN_TESTS, [RS_OF_SAVED_SCORES] = RS_META_TESTS};
    snprintf(text, size, "%s", help);
    for (size_t i = 0; i < RS_LENGTH(marks); i++) {
        const char *mark = strstr(help, marks[i]);
        if (mark != NULL) {
            char names[512];
            rs_tests_list((rs_test_input)i, names, sizeof names);
            snprintf(text, size, "%.*s%s%s", (int)(mark - help), help, names,
                     mark + strlen(marks[i]));
        }
    }
}

static void print_option(FILE *stream, const rs_option *option)
{
    int column = fprintf(stream, "  --%s%s%s", option->name, option->argument != NULL ? " " : "",
                         option->argument != NULL ? option->argument : "");
    if (column >= HELP_COLUMN) {
        fputc('\n', stream);
        column = 0;
    }
    fprintf(stream, "%*s", HELP_COLUMN - column, "");
    char help[896], text[1024];
    expand_help(help, sizeof help, option->help);
    if (option->fallback != NULL) {
        snprintf(text, sizeof text, "%s (default: %s)", help, option->fallback);
    } else {
        snprintf(text, sizeof text, "%s%s", help, option->flags & RS_REQUIRED ? " (required)" : "");
    }
    print_wrapped(stream, text, HELP_COLUMN);
}

static void print_overview(FILE *stream)
{
    fprintf(stream, "Usage: rarescan COMMAND [OPTION...]\n\n"
                    "Rare-variant association scans, alone or under mpirun or srun.\n\n"
                    "Commands:\n");
    for (const rs_command *const *command = rs_commands; *command != NULL; command++) {
        fprintf(stream, "  %-10s %s\n", (*command)->name, (*command)->summary);
    }
    fprintf(stream, "\n'rarescan COMMAND --help' lists a command's options.\n"
                    "Exit status: 0 done; 1 failed; 2 bad usage or input; 3 stopped early and can "
                    "be resumed.\n");
}

void rs_print_help(FILE *stream, const rs_command *command)
{
    static const rs_option general[] = {
        {.name = "config",
         .argument = "FILE",
         .help = "Read options from an INI file, as KEY = VALUE; the command line wins"},
        {.name = "help", .help = "Print this text"}};
    if (command == NULL) {
        print_overview(stream);
        return;
    }
    fprintf(stream, "Usage: rarescan %s [OPTION...]%s%s\n\n%s.\n", command->name,
            command->operands != NULL ? " " : "",
            command->operands != NULL ? command->operands : "", command->summary);
    for (rs_option_cursor at = {0}; rs_next_option(command, &at);) {
        if (at.option == at.group->option && at.group->title != NULL) {
            fprintf(stream, "\n%s:\n", at.group->title);
        }
        print_option(stream, at.option);
    }
    fprintf(stream, "\nGeneral:\n");
    for (size_t i = 0; i < RS_LENGTH(general); i++) {
        print_option(stream, &general[i]);
    }
    fprintf(stream, "\nExample:\n  %s\n", command->example);
}
