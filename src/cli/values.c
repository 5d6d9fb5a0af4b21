/* From the text of settings to the members of a command's struct. */
#include <errno.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "cli/options.h"
#include "cli/path_list.h"

static rs_status check_bounds(const rs_option *option, double value, const char *text)
{
    if ((option->least == 0 && option->most == 0) ||
        (value >= option->least && value <= option->most)) {
        return RS_OK;
    }
    return isinf(option->most) ? rs_fail(RS_BAD_INPUT, "%s is less than %.15g", text, option->least)
                               : rs_fail(RS_BAD_INPUT, "%s is not from %.15g to %.15g", text,
                                         option->least, option->most);
}

static rs_status read_real(const rs_option *option, const char *text, double *value)
{
    char *end = NULL;
    *value = strtod(text, &end);
    if (end == text || *end != '\0' || !isfinite(*value)) {
        return rs_fail(RS_BAD_INPUT, "'%s' is not a number", text);
    }
    return check_bounds(option, *value, text);
}

/* Takes 1e7 as well as 10000000. */
static rs_status read_integer(const rs_option *option, const char *text, int64_t *value)
{
    char *end = NULL;
    errno = 0;
    *value = strtoll(text, &end, 10);
    if (end != text && *end == '\0' && errno == 0) {
        return check_bounds(option, (double)*value, text);
    }
    double real = 0;
    RS_TRY(read_real(option, text, &real));
    if (real != floor(real) || fabs(real) > 0x1p53) {
        return rs_fail(RS_BAD_INPUT, "%s is not a whole number of at most 15 digits", text);
    }
    *value = (int64_t)real;
    return RS_OK;
}

/* K, M, G and T are powers of 1000, and KiB and so on of 1024. */
static rs_status read_size(const char *text, double *bytes)
{
    static const char units[] = "kmgt";
    char *end = NULL;
    *bytes = strtod(text, &end);
    end += strspn(end, " ");
    const char *unit = *end != '\0' ? strchr(units, *end | ' ') : NULL,
               *rest = end + (unit != NULL);
    bool binary = unit != NULL && (strcasecmp(rest, "i") == 0 || strcasecmp(rest, "ib") == 0);
    *bytes *= unit != NULL ? pow(binary ? 1024 : 1000, (double)(unit - units + 1)) : 1;
    bool sound = binary || *rest == '\0' || strcasecmp(rest, "b") == 0;
    return sound && *bytes >= 1e6 && *bytes < 1e18
               ? RS_OK
               : rs_fail(RS_BAD_INPUT, "'%s' is not a size of 1 MB or more, such as 500M or 2G",
                         text);
}

rs_status rs_read_flag(const char *text, bool *value)
{
    static const char *const words[] = {"false", "true", "no", "yes", "off", "on", "0", "1"};
    for (size_t i = 0; i < RS_LENGTH(words); i++) {
        if (strcasecmp(text, words[i]) == 0) {
            *value = i % 2 == 1;
            return RS_OK;
        }
    }
    return rs_fail(RS_BAD_INPUT, "'%s' is neither true nor false", text);
}

static rs_status read_choice(const rs_option *option, const char *text, int *value)
{
    *value = 0;
    for (const char *word = option->argument; *word != '\0'; ++*value) {
        size_t length = strcspn(word, "|");
        if (strlen(text) == length && strncmp(text, word, length) == 0) {
            return RS_OK;
        }
        word += length + (word[length] != '\0');
    }
    return rs_fail(RS_BAD_INPUT, "'%s' is not one of %s", text, option->argument);
}

/* Appends the text, or its pieces between commas without the spaces around them. */
static rs_status append(rs_list *list, const char *text, bool split, rs_arena *arena)
{
    size_t added = 1;
    for (const char *c = text; split && *c != '\0'; c++) {
        added += *c == ',';
    }
    const char **item = NULL;
    RS_TRY(RS_TAKE(arena, item, list->count + added));
    for (size_t i = 0; i < list->count; i++) {
        item[i] = list->item[i];
    }
    list->item = item;
    for (const char *piece = text; added > 0; added--) {
        piece += strspn(piece, " ");
        size_t whole = split ? strcspn(piece, ",") : strlen(piece), length = whole;
        while (length > 0 && piece[length - 1] == ' ') {
            length--;
        }
        if (length == 0) {
            return rs_fail(RS_BAD_INPUT, "'%s' has an empty item", text);
        }
        RS_TRY(rs_arena_string(arena, piece, length, &item[list->count++]));
        piece += whole + 1;
    }
    return RS_OK;
}

static rs_status require_distinct(rs_list list)
{
    rs_names seen = {0};
    rs_status status = RS_OK;
    for (size_t i = 0, index = 0; i < list.count; i++) {
        RS_STEP(rs_names_intern(&seen, list.item[i], &index));
        RS_STEP(index == i ? RS_OK : rs_fail(RS_BAD_INPUT, "%s is listed twice", list.item[i]));
    }
done:
    rs_names_free(&seen);
    return status;
}

static rs_status append_reals(const rs_option *option, rs_reals *reals, const char *text,
                              rs_arena *arena)
{
    rs_list pieces = {0};
    double *value = NULL;
    RS_TRY(append(&pieces, text, true, arena));
    RS_TRY(RS_TAKE(arena, value, reals->count + pieces.count));
    for (size_t i = 0; i < reals->count; i++) {
        value[i] = reals->item[i];
    }
    reals->item = value;
    for (size_t k = 0; k < pieces.count; k++, reals->count++) {
        RS_TRY(read_real(option, pieces.item[k], &value[reals->count]));
        for (size_t i = 0; (option->flags & RS_DISTINCT) && i < reals->count; i++) {
            if (value[i] == value[reals->count]) {
                return rs_fail(RS_BAD_INPUT, "%s is listed twice", pieces.item[k]);
            }
        }
    }
    return RS_OK;
}

static rs_status read_value(const rs_option *option, const char *text, void *member,
                            rs_arena *arena)
{
    switch (option->kind) {
    case RS_OPTION_FLAG:
        return rs_read_flag(text, member);
    case RS_OPTION_LIST:
        RS_TRY(append(member, text, true, arena));
        return require_distinct(*(rs_list *)member);
    case RS_OPTION_REPEATED:
        return (option->flags & RS_LARGE_FILE) && rs_names_several_paths(text)
                   ? rs_path_list_add(member, text, arena)
                   : append(member, text, false, arena);
    case RS_OPTION_INTEGER:
        return read_integer(option, text, member);
    case RS_OPTION_SIZE:
        return read_size(text, member);
    case RS_OPTION_REAL:
        return read_real(option, text, member);
    case RS_OPTION_REALS:
        return append_reals(option, member, text, arena);
    case RS_OPTION_CHOICE:
        return read_choice(option, text, member);
    case RS_OPTION_TEXT:
        break;
    }
    return rs_arena_string(arena, text, strlen(text), member);
}

static rs_status apply(const rs_option *option, const rs_setting *setting, bool again, void *member,
                       rs_arena *arena)
{
    bool repeatable = option->kind == RS_OPTION_LIST || option->kind == RS_OPTION_REPEATED ||
                      option->kind == RS_OPTION_REALS || option->kind == RS_OPTION_FLAG;
    rs_status status = setting->value[0] == '\0' ? rs_fail(RS_BAD_INPUT, "the value is empty")
                       : again && !repeatable    ? rs_fail(RS_BAD_INPUT, "it is given twice")
                                              : read_value(option, setting->value, member, arena);
    if (status != RS_OK && setting->origin != NULL) {
        rs_error_prefix("%s: %s", setting->origin, option->name);
    } else if (status != RS_OK) {
        rs_error_prefix("--%s", option->name);
    }
    return status;
}

static rs_status fill(const rs_option *option, const rs_settings *settings, const char *section,
                      void *member, rs_arena *arena)
{
    const rs_setting *first = rs_next_setting(settings, option->name, section, NULL);
    if (first == NULL && (option->flags & RS_REQUIRED)) {
        return rs_fail(RS_BAD_INPUT, "--%s is required", option->name);
    }
    if (first == NULL) {
        return option->fallback != NULL ? read_value(option, option->fallback, member, arena)
                                        : RS_OK;
    }
    for (const rs_setting *at = first; at != NULL;
         at = rs_next_setting(settings, option->name, section, at)) {
        RS_TRY(apply(option, at, at != first, member, arena));
    }
    return RS_OK;
}

rs_status rs_options_fill(void **options, const rs_command *command, const rs_settings *settings,
                          const char *section, rs_arena *arena)
{
    char *bytes = NULL;
    RS_TRY(RS_TAKE_ZEROS(arena, bytes, command->size));
    for (rs_option_cursor at = {0}; rs_next_option(command, &at);) {
        RS_TRY(fill(at.option, settings, section, bytes + at.group->offset + at.option->offset,
                    arena));
    }
    *options = bytes;
    return RS_OK;
}
