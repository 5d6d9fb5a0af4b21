#include "cli/idle_options.h"

#include <string.h>

#include "base/log.h"
#include "cli/idle_rules.h"
#include "input/sets/variant_names.h"

typedef struct {
    const rs_command *command;
    const rs_settings *settings;
    const char *section;
} scenario;

static bool is_among(rs_word word, rs_word list, const char *separators)
{
    for (rs_word item; rs_word_next(&list, separators, &item);) {
        if (item.length == word.length && memcmp(item.text, word.text, word.length) == 0) {
            return true;
        }
    }
    return false;
}

/* NULL when the command has none of that name. */
static const rs_option *option_named(const rs_command *command, rs_word name)
{
    for (rs_option_cursor at = {0}; rs_next_option(command, &at);) {
        if (rs_word_is(name, at.option->name)) {
            return at.option;
        }
    }
    return NULL;
}

static bool is_default(const rs_option *option, const char *value)
{
    const char *usual = option->fallback != NULL ? option->fallback : "0";
    if (option->kind == RS_OPTION_INTEGER || option->kind == RS_OPTION_REAL) {
        return strtod(value, NULL) == strtod(usual, NULL);
    }
    bool set = true;
    return option->kind == RS_OPTION_FLAG ? rs_read_flag(value, &set) == RS_OK && !set
                                          : option->fallback != NULL && strcmp(value, usual) == 0;
}

static const rs_setting *next_setting(scenario in, const rs_option *option, const rs_setting *after)
{
    return option != NULL ? rs_next_setting(in.settings, option->name, in.section, after) : NULL;
}

static bool is_given(scenario in, const rs_option *option)
{
    const rs_setting *setting = next_setting(in, option, NULL);
    while (setting != NULL && is_default(option, setting->value)) {
        setting = next_setting(in, option, setting);
    }
    return setting != NULL;
}

static bool all_values(const char *text, rs_word list, bool among)
{
    bool all = true;
    for (rs_word rest = rs_word_of(text), item, value; rs_word_next(&rest, ", ", &item);) {
        all &= item.length == 0 || !rs_word_next(&item, ":", &value) ||
               is_among(value, list, ",") == among;
    }
    return all;
}

static bool holds(scenario in, rs_word term)
{
    bool negated = term.text[0] == '!';
    rs_word key = {term.text + negated, strcspn(term.text + negated, "!= ")};
    const rs_option *option = option_named(in.command, key);
    if (negated + key.length == term.length) {
        return is_given(in, option) != negated;
    }
    bool among = key.text[key.length] == '=';
    size_t start = key.length + (among ? 1 : 2);
    rs_word list = {term.text + start, term.length - start};
    const rs_setting *setting = next_setting(in, option, NULL);
    if (setting == NULL) {
        return option != NULL && option->fallback != NULL
                   ? all_values(option->fallback, list, among)
                   : !among;
    }
    while (setting != NULL && all_values(setting->value, list, among)) {
        setting = next_setting(in, option, setting);
    }
    return setting == NULL;
}

static const char *reason_to_idle(scenario in, const rs_option *option)
{
    for (const rs_idle_rule *rule = rs_idle_rules; rule->commands != NULL; rule++) {
        bool applies = is_among(rs_word_of(in.command->name), rs_word_of(rule->commands), " ") &&
                       is_among(rs_word_of(option->name), rs_word_of(rule->options), " ");
        for (rs_word rest = rs_word_of(rule->condition), term;
             applies && rs_word_next(&rest, " ", &term);) {
            applies = term.length == 0 || holds(in, term);
        }
        if (applies) {
            return rule->reason;
        }
    }
    return NULL;
}

void rs_idle_options_find(rs_idle_options *idle, const rs_command *command,
                          const rs_settings *settings, const char *section)
{
    scenario in = {command, settings, section};
    size_t k = 0;
    for (rs_option_cursor at = {0}; k < RS_MOST_OPTIONS && rs_next_option(command, &at); k++) {
        if (is_given(in, at.option)) {
            const char *reason = reason_to_idle(in, at.option);
            idle->used[k] |= reason == NULL;
            idle->reason[k] = reason != NULL ? reason : idle->reason[k];
        }
    }
}

void rs_idle_options_warn(const rs_idle_options *idle, const rs_command *command)
{
    size_t k = 0;
    for (rs_option_cursor at = {0}; k < RS_MOST_OPTIONS && rs_next_option(command, &at); k++) {
        if (idle->reason[k] != NULL && !idle->used[k]) {
            rs_warn("--%s has no effect %s", at.option->name, idle->reason[k]);
        }
    }
}
