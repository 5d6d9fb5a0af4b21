#include "store/differences.h"

#include <stdio.h>
#include <string.h>

static const char *after_prefix(const char *key, const char *prefix)
{
    size_t length = strlen(prefix);
    return key != NULL && strncmp(key, prefix, length) == 0 ? key + length : NULL;
}

static bool same_text(const char *a, const char *b)
{
    return a == NULL || b == NULL ? a == b : strcmp(a, b) == 0;
}

static const char *fact(const rs_manifest *manifest, const char *prefix, const char *name)
{
    char key[RS_KEY_SIZE];
    snprintf(key, sizeof key, "%s%s", prefix, name);
    return rs_manifest_get(manifest, key);
}

typedef struct {
    const rs_manifest *first, *second;
    rs_difference_wording *wording;
    const void *context;
    rs_buffer *text;
} comparison;

static rs_difference look_up(const comparison *pair, const char *prefix, const char *name)
{
    const char *first = fact(pair->first, prefix, name), *second = fact(pair->second, prefix, name);
    bool of_file = strcmp(prefix, RS_OPTION_KEY) != 0;
    bool by_time = after_prefix(first, RS_BY_TIME) != NULL || after_prefix(second, RS_BY_TIME);
    return (rs_difference){name, of_file, of_file && by_time, first, second};
}

/* Release 0.1.0 recorded no content, and that of a damaged file says nothing. */
static bool is_known(const char *content)
{
    return content != NULL && strcmp(content, RS_DAMAGED_CONTENT) != 0;
}

/* An option has one difference: that of its file if there is one, and else that of its text. */
static rs_status compare_option(const comparison *pair, const char *name)
{
    rs_difference found = look_up(pair, RS_INPUT_KEY, name);
    rs_difference content = look_up(pair, RS_CONTENT_KEY, name);
    if (same_text(found.first, found.second) && is_known(content.first) &&
        is_known(content.second)) {
        found = content;
    }
    if (same_text(found.first, found.second)) {
        found = look_up(pair, RS_OPTION_KEY, name);
    }
    if (same_text(found.first, found.second)) {
        return RS_OK;
    }
    rs_buffer phrase = {0};
    rs_status status = pair->wording(pair->context, found, &phrase);
    if (status == RS_OK && phrase.size > 0) {
        status =
            rs_buffer_printf(pair->text, "%s%s", pair->text->size > 0 ? "; " : "", phrase.data);
    }
    rs_buffer_free(&phrase);
    return status;
}

static rs_status add_options(rs_names *names, const rs_manifest *manifest)
{
    for (size_t i = 0, index = 0; i < manifest->key.count; i++) {
        const char *key = manifest->key.name[i], *name = after_prefix(key, RS_OPTION_KEY);
        name = name != NULL ? name : after_prefix(key, RS_INPUT_KEY);
        RS_TRY(name != NULL ? rs_names_intern(names, name, &index) : RS_OK);
    }
    return RS_OK;
}

rs_status rs_list_differences(const rs_manifest *first, const rs_manifest *second,
                              rs_difference_wording *wording, const void *context, rs_buffer *text)
{
    const comparison pair = {first, second, wording, context, text};
    rs_names names = {0};
    rs_status status = RS_OK;
    RS_STEP(add_options(&names, first));
    RS_STEP(add_options(&names, second));
    for (size_t i = 0; i < names.count; i++) {
        RS_STEP(compare_option(&pair, names.name[i]));
    }
done:
    rs_names_free(&names);
    return status;
}

rs_status rs_name_input(rs_buffer *text, const char *name)
{
    if (strcmp(name, RS_STUDIES_INPUT) == 0) {
        return rs_buffer_printf(text, "a study's file");
    }
    if (strcmp(name, RS_MODEL_INPUT) == 0) {
        return rs_buffer_printf(text, "a further file of the null model");
    }
    return rs_buffer_printf(text, "the --%s file", name);
}

static rs_status word_change(const void *context, rs_difference change, rs_buffer *text)
{
    (void)context;
    const char *was = change.first, *now = change.second;
    if (!change.of_file) {
        return rs_buffer_printf(text, "--%s was %.200s and is now %.200s", change.name,
                                was != NULL ? was : "not given", now != NULL ? now : "not given");
    }
    RS_TRY(rs_name_input(text, change.name));
    if (was == NULL || now == NULL) {
        return rs_buffer_printf(text, was == NULL ? " is new" : " is gone");
    }
    return rs_buffer_printf(text, " has changed%s", change.by_time ? RS_BY_TIME_ADVICE : "");
}

/* Whether `list` has the word between a `before` and one of `after` or the end. */
static bool has_word(const char *list, const char *before, const char *word, const char *after)
{
    for (const char *at = list; at != NULL && (at = strstr(at, before)) != NULL; at++) {
        const char *rest = after_prefix(at + strlen(before), word);
        if (rest != NULL && strchr(after, *rest) != NULL) {
            return true;
        }
    }
    return false;
}

/* Release 0.1.0 kept only the command line, which does not show what a config gave. */
static bool was_given(const rs_manifest *manifest, const char *option, bool lacks_default)
{
    const char *given = rs_manifest_get(manifest, RS_GIVEN_KEY);
    const char *command = rs_manifest_get(manifest, "command");
    return given != NULL ? has_word(given, "--", option, " ")
                         : has_word(command, "--", option, " =") ||
                               (lacks_default && has_word(command, "--", "config", " ="));
}

/* A simulation's scenarios have options such as "scenario.3.samples", which a config gave. */
static rs_status word_given_change(const void *context, rs_difference change, rs_buffer *text)
{
    const rs_manifest *const *run = context;
    bool counts = change.of_file ? change.first != NULL || was_given(run[1], change.name, false)
                                 : strchr(change.name, '.') != NULL ||
                                       was_given(run[0], change.name, change.second == NULL) ||
                                       was_given(run[1], change.name, false);
    return counts ? word_change(NULL, change, text) : RS_OK;
}

static rs_status require_no_change(const rs_manifest *earlier, const rs_manifest *now,
                                   rs_difference_wording *wording)
{
    const char *was = rs_manifest_get(earlier, "kind"), *is = rs_manifest_get(now, "kind");
    if (strcmp(earlier->format, now->format) != 0) {
        return rs_fail(RS_BAD_INPUT, "it is a %s file, not %s", earlier->format, now->format);
    }
    if (was != NULL && is != NULL && strcmp(was, is) != 0) {
        return rs_fail(RS_BAD_INPUT, "it was made by %s, not by %s", was, is);
    }
    const rs_manifest *run[] = {earlier, now};
    rs_buffer text = {0};
    rs_status status = rs_list_differences(earlier, now, wording, run, &text);
    if (status == RS_OK && text.size > 0) {
        status = rs_fail(RS_BAD_INPUT, "%s", text.data);
    }
    rs_buffer_free(&text);
    return status;
}

static bool same_layout(rs_layout a, rs_layout b)
{
    bool same = a.count == b.count;
    for (size_t t = 0; same && t < a.count; t++) {
        same = a.table[t].n_fields == b.table[t].n_fields;
        for (size_t k = 0; same && k < a.table[t].n_fields; k++) {
            same = a.table[t].field[k].type == b.table[t].field[k].type &&
                   strcmp(a.table[t].field[k].name, b.table[t].field[k].name) == 0;
        }
    }
    return same;
}

rs_status rs_manifest_compare(const rs_manifest *earlier, const rs_manifest *now)
{
    if (!rs_manifest_same_program(earlier, now)) {
        return rs_fail(RS_BAD_INPUT,
                       "version %s of rarescan began the run, and version %s may give other "
                       "results: finish it with the version that began it",
                       rs_manifest_program(earlier), rs_manifest_program(now));
    }
    RS_TRY(require_no_change(earlier, now, word_change));
    if (earlier->version != now->version || earlier->n_items != now->n_items ||
        !same_layout(earlier->layout, now->layout)) {
        return rs_fail(RS_BAD_INPUT, "it was laid out differently, by another build of rarescan");
    }
    return RS_OK;
}

rs_status rs_manifest_compare_complete(const rs_manifest *earlier, const rs_manifest *now)
{
    if (rs_manifest_same_program(earlier, now)) {
        return rs_manifest_compare(earlier, now);
    }
    rs_status status = require_no_change(earlier, now, word_given_change);
    if (status != RS_OK) {
        rs_error_prefix("version %s of rarescan made it", rs_manifest_program(earlier));
    }
    return status;
}
