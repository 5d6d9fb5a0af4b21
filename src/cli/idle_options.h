/* Options that were given, but that the other options leave with nothing to do. Each gets a warning
 * and no error, since one config may serve runs that differ in their tests or models. */
#ifndef RS_CLI_IDLE_OPTIONS_H
#define RS_CLI_IDLE_OPTIONS_H

#include "cli/options.h"

enum { RS_MOST_OPTIONS = 256 };

/* For each of a command's options, in their order. Zeros to start with. */
typedef struct {
    bool used[RS_MOST_OPTIONS];          /* in some scenario */
    const char *reason[RS_MOST_OPTIONS]; /* why it is idle in some scenario, or NULL */
} rs_idle_options;

/* Looks at one scenario, whose settings are as for rs_options_fill. */
void rs_idle_options_find(rs_idle_options *idle, const rs_command *command,
                          const rs_settings *settings, const char *section);

/* Of those that no scenario uses. */
void rs_idle_options_warn(const rs_idle_options *idle, const rs_command *command);

#endif
