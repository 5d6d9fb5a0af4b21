/* The command line. Options are never abbreviated, since a later option could then change the
 * meaning of a script. */
#include <string.h>

#include "cli/commands.h"

bool rs_next_option(const rs_command *command, rs_option_cursor *at)
{
    if (at->group == NULL) {
        at->group = command->group;
    } else if ((++at->option)->name != NULL) {
        return true;
    } else {
        at->group++;
    }
    at->option = at->group->option;
    return at->option != NULL;
}

enum { LONGEST_NAME = 63 };

static size_t edit_distance(const char *a, const char *b)
{
    size_t row[LONGEST_NAME + 1], n = RS_MIN(strlen(b), (size_t)LONGEST_NAME);
    for (size_t j = 0; j <= n; j++) {
        row[j] = j;
    }
    for (size_t i = 0; a[i] != '\0'; i++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= n; j++) {
            size_t replaced = diagonal + (a[i] != b[j - 1]);
            diagonal = row[j];
            row[j] = RS_MIN(replaced, RS_MIN(row[j], row[j - 1]) + 1);
        }
    }
    return row[n];
}

rs_status rs_find_option(const rs_command *command, const char *name, const rs_option **option)
{
    const char *nearest = NULL;
    size_t least = 3;
    for (rs_option_cursor at = {0}; rs_next_option(command, &at);) {
        size_t distance = edit_distance(name, at.option->name);
        if (distance == 0) {
            *option = at.option;
            return RS_OK;
        }
        if (distance < least) {
            least = distance;
            nearest = at.option->name;
        }
    }
    return nearest != NULL
               ? rs_fail(RS_BAD_INPUT, "%s has no option --%s; did you mean --%s?", command->name,
                         name, nearest)
               : rs_fail(RS_BAD_INPUT, "%s has no option --%s; see 'rarescan %s --help'",
                         command->name, name, command->name);
}

/* Reads the option at word[*at], and moves past its value if that is the next word. */
static rs_status read_option(rs_invocation *invocation, int count, char *const *word, int *at,
                             const char **config)
{
    const char *name = word[*at] + 2, *equals = strchr(name, '=');
    const char *value = equals != NULL ? equals + 1 : NULL;
    RS_TRY(rs_arena_string(&invocation->arena, name, strcspn(name, "="), &name));
    const rs_option *option = NULL;
    if (strcmp(name, "config") != 0) {
        RS_TRY(rs_find_option(invocation->command, name, &option));
    }
    if (value == NULL && option != NULL && option->kind == RS_OPTION_FLAG) {
        value = "true";
    } else if (value == NULL) {
        if (*at + 1 == count || strncmp(word[*at + 1], "--", 2) == 0) {
            return rs_fail(RS_BAD_INPUT, "--%s needs a value", name);
        }
        value = word[++*at];
    }
    if (option != NULL) {
        return rs_settings_add(&invocation->settings, (rs_setting){name, value, "", NULL});
    }
    if (*config != NULL) {
        return rs_fail(RS_BAD_INPUT, "--config is given twice");
    }
    *config = value;
    return RS_OK;
}

static rs_status check_key(const rs_command *command, const rs_setting *setting)
{
    const rs_option *option = NULL;
    if (setting->section[0] != '\0' && !command->takes_sections) {
        return rs_fail(RS_BAD_INPUT, "the section [%s] is not named after a command",
                       setting->section);
    }
    return rs_find_option(command, setting->key, &option);
}

/* One config can serve several commands: each passes over the sections named after the others. */
static rs_status read_config(rs_invocation *invocation, const char *path)
{
    rs_settings *settings = &invocation->settings;
    size_t kept = settings->count;
    RS_TRY(rs_settings_read_config(settings, path));
    for (size_t i = kept; i < settings->count; i++) {
        rs_setting setting = settings->item[i];
        const rs_command *named = rs_section_owner(invocation->command, setting.section);
        if (named != NULL && named != invocation->command) {
            continue;
        }
        setting.section = named != NULL ? "" : setting.section;
        if (check_key(invocation->command, &setting) != RS_OK) {
            rs_error_prefix("%s", setting.origin);
            return RS_BAD_INPUT;
        }
        settings->item[kept++] = setting;
    }
    settings->count = kept;
    return RS_OK;
}

rs_status rs_read_arguments(rs_invocation *invocation, int count, char *const *word)
{
    const rs_command *command = invocation->command;
    rs_list *operands = &invocation->operands;
    const char *config = NULL;
    bool options_ended = false;
    RS_TRY(RS_TAKE(&invocation->arena, operands->item, (size_t)count));
    for (int at = 0; at < count; at++) {
        if (options_ended || word[at][0] != '-') {
            operands->item[operands->count++] = word[at];
        } else if (strcmp(word[at], "--help") == 0 || strcmp(word[at], "-h") == 0) {
            invocation->wants_help = true;
            return RS_OK;
        } else if (strcmp(word[at], "--") == 0) {
            options_ended = true;
        } else if (word[at][1] != '-') {
            return rs_fail(RS_BAD_INPUT, "%s: options start with two dashes", word[at]);
        } else {
            RS_TRY(read_option(invocation, count, word, &at, &config));
        }
    }
    if (command->operands == NULL && operands->count > 0) {
        return rs_fail(RS_BAD_INPUT,
                       "'%s' belongs to no option; a list is joined by commas, with no spaces, and "
                       "a pattern with * is quoted",
                       operands->item[0]);
    }
    return config != NULL ? read_config(invocation, config) : RS_OK;
}
