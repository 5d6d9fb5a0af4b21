#include "cli/commands.h"

#include <string.h>

extern const rs_command rs_scan_command;
extern const rs_command rs_meta_command;
extern const rs_command rs_simulate_command;
extern const rs_command rs_power_command;
extern const rs_command rs_view_command;
extern const rs_command rs_report_command;
extern const rs_command rs_gene_command;
extern const rs_command rs_carriers_command;
extern const rs_command rs_merge_command;
extern const rs_command rs_export_command;
extern const rs_command rs_pack_command;
extern const rs_command rs_synth_command;

const rs_command *const rs_commands[] = {
    &rs_scan_command,
    &rs_meta_command,
    &rs_simulate_command,
    &rs_power_command,
    &rs_view_command,
    &rs_report_command,
    &rs_gene_command,
    &rs_carriers_command,
    &rs_merge_command,
    &rs_export_command,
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

/* A scenario may have any name but these, and a new command must not take that name from it. */
const rs_command *rs_section_owner(const rs_command *reader, const char *section)
{
    static const char *const reserved[] = {"scan", "simulate", "view", "merge", "pack", "synth"};
    bool is_scenario = reader->takes_sections;
    for (size_t i = 0; i < RS_LENGTH(reserved); i++) {
        is_scenario &= strcmp(section, reserved[i]) != 0;
    }
    return is_scenario ? NULL : rs_find_command(section);
}
