/* Commands and their options. One table drives parsing, the config, help and provenance. */
#ifndef RS_CLI_OPTIONS_H
#define RS_CLI_OPTIONS_H

#include <stddef.h>
#include <stdio.h>

#include "base/memory.h"
#include "cli/settings.h"
#include "store/manifest.h"

/* With the type of the member that each sets. */
typedef enum {
    RS_OPTION_FLAG,     /* bool */
    RS_OPTION_TEXT,     /* const char * */
    RS_OPTION_LIST,     /* rs_list, of distinct items: split at commas, and repeatable */
    RS_OPTION_REPEATED, /* rs_list: one item each time that it is given */
    RS_OPTION_INTEGER,  /* int64_t */
    RS_OPTION_REAL,     /* double */
    RS_OPTION_REALS,    /* rs_reals: split at commas, and repeatable */
    RS_OPTION_CHOICE    /* int: the place of the word in an `argument` such as "vcf|bcf" */
} rs_option_kind;

enum {
    RS_REQUIRED = 1,
    RS_NEUTRAL = 2,    /* its text does not decide the results, so it may differ at a resume */
    RS_READS = 4,      /* a value that names a file, perhaps after "@", is an input */
    RS_LARGE_FILE = 8, /* the command takes the input's fingerprint itself */
    RS_DISTINCT = 16   /* no number may be in the list twice */
};

typedef struct {
    const char *name;
    rs_option_kind kind;
    size_t offset;
    const char *argument; /* as help shows it */
    const char *help;
    const char *fallback; /* the default; without one, the member stays zero */
    unsigned flags;
    double least, most; /* of a number; both 0 for no bounds */
} rs_option;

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
    rs_manifest manifest; /* on the master, the command line, options and inputs */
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

void rs_print_help(FILE *stream, const rs_command *command);

#endif
