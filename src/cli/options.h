/* Commands and their options. One table drives parsing, the config, help and provenance. */
#ifndef RS_CLI_OPTIONS_H
#define RS_CLI_OPTIONS_H

#include <stddef.h>
#include <stdio.h>

#include "base/memory.h"
#include "base/option.h"
#include "cli/settings.h"
#include "store/manifest.h"

/* Options whose members lie in one struct, at `offset` in the command's own. */
typedef struct {
    const char *title;
    const rs_option *option; /* ended by one with no name */
    size_t offset;
} rs_option_group;

typedef struct rs_command rs_command;

typedef struct {
    const rs_command *command;
    rs_settings settings; /* those of the command line, then those of the config */
    rs_list operands;
    bool wants_help;
    rs_manifest manifest; /* the command line, options and inputs */
    rs_manifest unsaved;  /* neutral options, on which ranks must agree; inputs' paths and times */
    rs_arena arena;
} rs_invocation;

struct rs_command {
    const char *name, *summary;
    const char *operands; /* as help shows them; NULL when it takes none */
    const char *example;
    const rs_option_group *group; /* ended by one with no options */
    size_t size;                  /* of the struct that the options fill */
    bool collective;              /* it runs on every rank, and can be asked to stop */
    bool takes_sections;          /* it reads config sections of other names than commands */
    rs_status (*run)(const void *options, rs_invocation *invocation);
};

/* Goes through a command's options: `for (rs_option_cursor at = {0}; rs_next_option(c, &at);)`. */
typedef struct {
    const rs_option_group *group;
    const rs_option *option;
} rs_option_cursor;
bool rs_next_option(const rs_command *command, rs_option_cursor *at);

/* Fails with a message that suggests a near name. */
rs_status rs_find_option(const rs_command *command, const char *name, const rs_option **option);

/* Reads the words after the command's name, and the config that they name. */
rs_status rs_read_arguments(rs_invocation *invocation, int count, char *const *word);

/* Makes the command's struct in `arena`. Each option comes from the command line if it is there,
 * else from the given section of the config, else from the command's own, else from its default. */
rs_status rs_options_fill(void **options, const rs_command *command, const rs_settings *settings,
                          const char *section, rs_arena *arena);

/* Records in the manifest all that decides the results, and refuses an --out that is an input. */
rs_status rs_options_record(rs_invocation *invocation, const void *options, int count,
                            char *const *word);

/* Fails, naming it, if a recorded input has been modified since. */
rs_status rs_options_find_modified(const rs_invocation *invocation);

void rs_print_help(FILE *stream, const rs_command *command);

#endif
