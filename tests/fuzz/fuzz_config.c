/* Any bytes, as the config of each command. */
#include "cli/commands.h"
#include "fuzz/target.h"
#include "support/testing.h"

/* Each key must come from one whole line, and say which. */
static void check_settings(const rs_settings *settings, const char *path)
{
    for (size_t i = 0; i < settings->count; i++) {
        const rs_setting *setting = &settings->item[i];
        assert_that(strncmp(setting->origin, path, strlen(path)) == 0, "%s", setting->origin);
        assert_that(strchr(setting->value, '\n') == NULL, "%s", setting->value);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *path = scratch_bytes("fuzz.ini", data, size);
    char *word[] = {"--config", (char *)path};
    for (const rs_command *const *command = rs_commands; *command != NULL; command++) {
        rs_invocation invocation = {.command = *command};
        void *options = NULL;
        if (rs_read_arguments(&invocation, 2, word) == RS_OK) {
            check_settings(&invocation.settings, path);
            (void)rs_options_fill(&options, *command, &invocation.settings, "", &invocation.arena);
        }
        rs_settings_free(&invocation.settings);
        rs_arena_free(&invocation.arena);
    }
    return 0;
}
