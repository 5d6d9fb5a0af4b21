#include "cli/settings.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "input/tables/table_layout.h"
#include "input/text.h"

static rs_status keep(rs_settings *settings, const char **text)
{
    return *text != NULL ? rs_arena_string(&settings->text, *text, strlen(*text), text) : RS_OK;
}

rs_status rs_settings_add(rs_settings *settings, rs_setting setting)
{
    RS_TRY(RS_RESERVE(settings->item, settings->capacity, settings->count + 1));
    RS_TRY(keep(settings, &setting.key));
    RS_TRY(keep(settings, &setting.value));
    RS_TRY(keep(settings, &setting.section));
    RS_TRY(keep(settings, &setting.origin));
    settings->item[settings->count++] = setting;
    return RS_OK;
}

int rs_setting_rank(const rs_setting *setting, const char *section)
{
    if (setting->origin == NULL) {
        return 3;
    }
    return setting->section[0] == '\0' ? 1 : strcmp(setting->section, section) == 0 ? 2 : 0;
}

const rs_setting *rs_next_setting(const rs_settings *settings, const char *key, const char *section,
                                  const rs_setting *after)
{
    const rs_setting *found = NULL;
    int highest = after != NULL ? rs_setting_rank(after, section) - 1 : 0;
    for (size_t i = after != NULL ? (size_t)(after - settings->item) + 1 : 0; i < settings->count;
         i++) {
        const rs_setting *at = &settings->item[i];
        if (strcmp(at->key, key) == 0 && rs_setting_rank(at, section) > highest) {
            highest = rs_setting_rank(at, section);
            found = at;
        }
    }
    return found;
}

void rs_settings_free(rs_settings *settings)
{
    free(settings->item);
    rs_names_free(&settings->sections);
    rs_arena_free(&settings->text);
    *settings = (rs_settings){0};
}

static void trim_end(const char *start, char *end)
{
    while (end > start && isspace((unsigned char)end[-1])) {
        end--;
    }
    *end = '\0';
}

/* The closing quote of a value that starts with a quote, or NULL. */
static const char *closing_quote(const char *value)
{
    return value[0] == '"' || value[0] == '\'' ? strchr(value + 1, value[0]) : NULL;
}

/* A comment starts with "#" or ";" at the start of the line or after a space, outside quotes. */
static char *without_comment(char *line)
{
    rs_plain_spaces(line);
    char *end = line + strcspn(line, "=#;");
    const char *quote = *end == '=' ? closing_quote(end + 1 + strspn(end + 1, " \t")) : NULL;
    end = quote != NULL ? line + (quote - line) : line;
    while (*end != '\0' &&
           !(strchr("#;", *end) != NULL && (end == line || isspace((unsigned char)end[-1])))) {
        end++;
    }
    trim_end(line, end);
    return line + strspn(line, " \t");
}

static rs_status read_section(rs_settings *settings, char *line, const char **section)
{
    size_t index = 0;
    line[strlen(line) - 1] = '\0';
    RS_TRY(rs_names_intern(&settings->sections, line + 1, &index));
    *section = settings->sections.name[index];
    return RS_OK;
}

static rs_status read_key(rs_settings *settings, const rs_text *text, char *line,
                          const char *section)
{
    char *equals = strchr(line, '='), *value = equals + 1 + strspn(equals + 1, " \t");
    trim_end(line, equals);
    const char *quote = closing_quote(value);
    if (quote != NULL && quote[1] == '\0') {
        value[quote - value] = '\0';
        value++;
    }
    char origin[RS_MESSAGE_SIZE], key[RS_KEY_SIZE];
    snprintf(origin, sizeof origin, "%s, line %zu", rs_text_path(text), rs_text_line_number(text));
    return rs_settings_add(settings, (rs_setting){rs_fold_name(line, key), value, section, origin});
}

static rs_status read_line(rs_settings *settings, rs_text *text, char *line, const char **section)
{
    enum { LONGEST_SECTION = 48, LONGEST_KEY = 200 };
    bool is_section = line[0] == '[';
    size_t end = strcspn(line, is_section ? "]" : "=:");
    if (end > (is_section ? LONGEST_SECTION + 1 : LONGEST_KEY)) {
        return rs_text_fail(text, "this name is too long");
    }
    if (is_section ? strcmp(line + end, "]") != 0 : line[end] != '=') {
        return rs_text_fail(text, "expected KEY = VALUE or [SECTION]");
    }
    return is_section ? read_section(settings, line, section)
                      : read_key(settings, text, line, *section);
}

rs_status rs_settings_read_config(rs_settings *settings, const char *path)
{
    rs_text *text = NULL;
    const char *section = "";
    char *line = NULL;
    size_t length = 0;
    rs_status status = rs_text_open(&text, path);
    while (status == RS_OK && (status = rs_text_next(text, &line, &length)) == RS_OK &&
           line != NULL) {
        line = without_comment(line);
        status = line[0] != '\0' ? read_line(settings, text, line, &section) : RS_OK;
    }
    rs_text_close(text);
    return status;
}
