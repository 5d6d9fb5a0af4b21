#include "cli/commands.h"

#include <string.h>

extern const rs_command rs_scan_command;
extern const rs_command rs_simulate_command;
extern const rs_command rs_view_command;
extern const rs_command rs_merge_command;
extern const rs_command rs_pack_command;
extern const rs_command rs_synth_command;

const rs_command *const rs_commands[] = {
    &rs_scan_command,
    &rs_simulate_command,
    &rs_view_command,
    &rs_merge_command,
    &rs_pack_command,
    &rs_synth_command,
    NULL,
};

const rs_command *rs_find_command(const char *name)
{
    const rs_command *const *command = rs_commands;
    while (*command != NULL && strcmp((*command)->name, name) != 0) {
        command++;
    }
    return *command;
}
