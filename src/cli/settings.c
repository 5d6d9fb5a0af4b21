#include "cli/settings.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#include <ini.h>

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

void rs_settings_free(rs_settings *settings)
{
    free(settings->item);
    rs_names_free(&settings->sections);
    rs_arena_free(&settings->text);
    *settings = (rs_settings){0};
}

typedef struct {
    rs_settings *settings;
    rs_text *text;
    char *value; /* in the line that inih is at, after its "=" */
    rs_status status;
} config_reader;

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

/* inih cuts lines at 200 bytes, and a list of covariates is often longer. So it is shown each line
 * only up to the "=", and the value is taken from the line itself. */
static char *next_line(char *buffer, int size, void *context)
{
    enum { LONGEST_SECTION = 48 };
    config_reader *reader = context;
    char *line = NULL;
    size_t length = 0;
    if (reader->status == RS_OK) {
        reader->status = rs_text_next(reader->text, &line, &length);
    }
    if (reader->status != RS_OK || line == NULL) {
        return NULL;
    }
    line = without_comment(line);
    bool section = line[0] == '[';
    size_t shown = section ? strlen(line) : strcspn(line, "=:");
    bool has_value = !section && line[shown] == '=';
    if (shown + 3 > (size_t)size || (section && shown > LONGEST_SECTION + 2)) {
        reader->status = rs_text_fail(reader->text, "this name is too long");
    } else if (section ? strcspn(line, "]") + 1 != shown : line[0] != '\0' && !has_value) {
        reader->status = rs_text_fail(reader->text, "expected KEY = VALUE or [SECTION]");
    } else if (section) {
        size_t index = 0;
        snprintf(buffer, (size_t)size, "%.*s", (int)shown - 2, line + 1);
        reader->status = rs_names_intern(&reader->settings->sections, buffer, &index);
    }
    if (reader->status != RS_OK) {
        return NULL;
    }
    shown += has_value;
    reader->value = line + shown + strspn(line + shown, " \t");
    snprintf(buffer, (size_t)size, "%.*s\n", (int)shown, line);
    return buffer;
}

static int take_key(void *context, const char *section, const char *key, const char *unused)
{
    (void)unused;
    config_reader *reader = context;
    char origin[RS_MESSAGE_SIZE];
    snprintf(origin, sizeof origin, "%s, line %zu", rs_text_path(reader->text),
             rs_text_line_number(reader->text));
    char folded[RS_KEY_SIZE];
    rs_setting setting = {rs_fold_name(key, folded), reader->value, section, origin};
    const char *quote = closing_quote(reader->value);
    if (quote != NULL && quote[1] == '\0') {
        reader->value[quote - reader->value] = '\0';
        setting.value++;
    }
    reader->status = rs_settings_add(reader->settings, setting);
    return reader->status == RS_OK;
}

rs_status rs_settings_read_config(rs_settings *settings, const char *path)
{
    config_reader reader = {.settings = settings};
    reader.status = rs_text_open(&reader.text, path);
    int bad_line = ini_parse_stream(next_line, &reader, take_key, &reader);
    if (reader.status == RS_OK && bad_line != 0) {
        reader.status = rs_fail(RS_BAD_INPUT, "%s, line %d: expected KEY = VALUE", path, bad_line);
    }
    rs_text_close(reader.text);
    return reader.status;
}
