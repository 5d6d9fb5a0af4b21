/* What a run records of its options and inputs. An input is known by its content and not by its
 * path, so a run can be resumed, or its shards merged, after the files have moved. Every rank
 * makes this record, from the command's tables of options. */
#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>

#include "base/fingerprint.h"
#include "base/version.h"
#include "cli/commands.h"
#include "parallel/world.h"
#include "run/agreement.h"
#include "run/job.h"
#include "store/output.h"

const rs_option rs_fingerprint_option_table[] = {
    {"fingerprint-limit", RS_OPTION_REAL, offsetof(rs_job_options, fingerprint_limit), "GB",
     "Know a larger input by its size and time of modification, instead of reading it all", "2",
     RS_NEUTRAL, .most = INFINITY},
    {0}};

/* The fewest digits that give the number back. */
static rs_status print_real(rs_buffer *text, double value)
{
    char digits[32];
    for (int precision = 15; precision <= 17; precision++) {
        snprintf(digits, sizeof digits, "%.*g", precision, value);
        if (strtod(digits, NULL) == value) {
            break;
        }
    }
    return rs_buffer_printf(text, "%s%s", text->size > 0 ? "," : "", digits);
}

static rs_list words_of(const rs_option *option, const void *member)
{
    if (option->kind != RS_OPTION_TEXT) {
        return *(const rs_list *)member;
    }
    const char **text = (const char **)member;
    return (rs_list){text, *text != NULL};
}

typedef struct {
    const char *out;
    double limit; /* the size above which a file is known by its time */
    rs_manifest *unsaved;
    uint64_t digest;
    bool found, by_time;
} input_files;

/* With a path, the unsaved fact of that file's size and time at the start. */
#define TIME_KEY "time."

static rs_status describe_time(const char *path, char text[static 32])
{
    rs_file_stamp stamp = {0};
    RS_TRY(rs_stamp_file(path, &stamp));
    snprintf(text, 32, "%016" PRIx64, stamp.of_time);
    return RS_OK;
}

static rs_status note_time(rs_manifest *unsaved, const char *path)
{
    char key[PATH_MAX + sizeof TIME_KEY], time[32];
    snprintf(key, sizeof key, TIME_KEY "%s", path);
    RS_TRY(describe_time(path, time));
    return rs_manifest_set(unsaved, key, time);
}

rs_status rs_options_find_modified(const rs_invocation *invocation)
{
    const rs_manifest *unsaved = &invocation->unsaved;
    for (size_t i = 0; i < unsaved->key.count; i++) {
        const char *key = unsaved->key.name[i];
        char time[32];
        if (strncmp(key, TIME_KEY, strlen(TIME_KEY)) == 0 &&
            describe_time(key + strlen(TIME_KEY), time) == RS_OK &&
            strcmp(time, unsaved->value[i]) != 0) {
            return rs_fail(
                RS_BAD_INPUT,
                "%s was modified during the run; if its content changed, the results may "
                "mix the old and the new, so run again with --force",
                key + strlen(TIME_KEY));
        }
    }
    return RS_OK;
}

static rs_status add_file(input_files *files, const char *path, const struct stat *file)
{
    rs_file_stamp stamp = {0};
    struct timespec now = {0};
    uint64_t digest = 0;
    if (!S_ISREG(file->st_mode)) {
        /* Nothing can show that a pipe is unchanged, so it never matches. */
        digest = timespec_get(&now, TIME_UTC) != 0 ? rs_fingerprint_bytes(0, &now, sizeof now) : 0;
    } else if ((double)file->st_size > files->limit) {
        RS_TRY(rs_stamp_file(path, &stamp));
        digest = stamp.of_time;
        files->by_time = true;
    } else {
        RS_TRY(rs_fingerprint_file(path, &digest));
    }
    files->digest = rs_fingerprint_bytes(files->digest, &digest, sizeof digest);
    files->found = true;
    return RS_OK;
}

/* Replaces the word by "FILE" when it names one. */
static rs_status note_input(const rs_option *option, const char **word, input_files *files)
{
    const char *path = *word + (**word == '@');
    struct stat file;
    if (stat(path, &file) != 0 || S_ISDIR(file.st_mode)) {
        return RS_OK;
    }
    if (rs_output_would_replace(files->out, path)) {
        return rs_fail(RS_BAD_INPUT, "--out %s is also the --%s file", files->out, option->name);
    }
    if (!S_ISREG(file.st_mode) && rs_world_size() > 1) {
        return rs_fail(RS_BAD_INPUT,
                       "--%s %s is a pipe or a device, which only one rank could read",
                       option->name, path);
    }
    *word = "FILE";
    RS_TRY(S_ISREG(file.st_mode) ? note_time(files->unsaved, path) : RS_OK);
    return option->flags & RS_LARGE_FILE ? RS_OK : add_file(files, path, &file);
}

static rs_status print_words(rs_buffer *text, const rs_option *option, const void *member,
                             input_files *files)
{
    rs_list words = words_of(option, member);
    for (size_t i = 0; i < words.count; i++) {
        const char *word = words.item[i], *joint = option->kind == RS_OPTION_LIST ? "," : " ";
        if ((option->flags & RS_READS) || word[0] == '@') {
            RS_TRY(note_input(option, &word, files));
        }
        RS_TRY(rs_buffer_printf(text, "%s%s", i > 0 ? joint : "", word));
    }
    return RS_OK;
}

static rs_status print_value(rs_buffer *text, const rs_option *option, const void *member,
                             input_files *files)
{
    const char *choice = option->argument;
    switch (option->kind) {
    case RS_OPTION_FLAG:
        return *(const bool *)member ? rs_buffer_printf(text, "true") : RS_OK;
    case RS_OPTION_INTEGER:
        return rs_buffer_printf(text, "%" PRId64, *(const int64_t *)member);
    case RS_OPTION_REAL:
    case RS_OPTION_SIZE:
        return print_real(text, *(const double *)member);
    case RS_OPTION_REALS:
        for (size_t i = 0; i < ((const rs_reals *)member)->count; i++) {
            RS_TRY(print_real(text, ((const rs_reals *)member)->item[i]));
        }
        return RS_OK;
    case RS_OPTION_CHOICE:
        for (int k = 0; k < *(const int *)member; k++) {
            choice += strcspn(choice, "|") + 1;
        }
        return rs_buffer_printf(text, "%.*s", (int)strcspn(choice, "|"), choice);
    default:
        return print_words(text, option, member, files);
    }
}

static rs_status set_fact(rs_manifest *manifest, const char *prefix, const rs_option *option,
                          const char *value)
{
    char key[RS_KEY_SIZE];
    snprintf(key, sizeof key, "%s%s", prefix, option->name);
    return rs_manifest_set(manifest, key, value);
}

static rs_status record_option(rs_invocation *invocation, const rs_option *option,
                               const void *member, input_files files, rs_buffer *text)
{
    rs_manifest *saved = &invocation->manifest, *unsaved = &invocation->unsaved;
    text->size = 0;
    RS_TRY(print_value(text, option, member, &files));
    if (files.found) {
        RS_TRY(
            rs_manifest_set_digest(saved, RS_INPUT_KEY, option->name, files.digest, files.by_time));
    }
    if ((files.found || (option->flags & RS_READS)) && words_of(option, member).count == 1) {
        RS_TRY(set_fact(unsaved, RS_PATH_KEY, option, words_of(option, member).item[0]));
    }
    if (strcmp(option->name, "seed") == 0) {
        saved->seed = *(const int64_t *)member;
    }
    /* The path of a neutral file may differ between the ranks, which compare its content. */
    bool neutral = option->flags & RS_NEUTRAL;
    return text->size == 0 || (neutral && (option->flags & RS_READS))
               ? RS_OK
               : set_fact(neutral ? unsaved : saved, RS_OPTION_KEY, option, text->data);
}

static rs_status list_given(const rs_invocation *invocation, rs_buffer *text)
{
    const rs_settings *settings = &invocation->settings;
    text->size = 0;
    RS_TRY(rs_buffer_append(text, "", 0));
    for (rs_option_cursor at = {0}; rs_next_option(invocation->command, &at);) {
        bool given = false;
        for (size_t i = 0; i < settings->count; i++) {
            given |= strcmp(settings->item[i].key, at.option->name) == 0;
        }
        if (given && !(at.option->flags & RS_NEUTRAL)) {
            RS_TRY(rs_buffer_printf(text, "%s--%s", text->size > 0 ? " " : "", at.option->name));
        }
    }
    return RS_OK;
}

/* As a shell would need it. */
static rs_status print_quoted(rs_buffer *text, const char *word)
{
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"
                                "_-+=.,:/@%";
    if (word[0] != '\0' && word[strspn(word, plain)] == '\0') {
        return rs_buffer_printf(text, "%s", word);
    }
    RS_TRY(rs_buffer_printf(text, "'"));
    for (const char *c = word; *c != '\0'; c++) {
        RS_TRY(*c == '\'' ? rs_buffer_printf(text, "'\\''") : rs_buffer_append(text, c, 1));
    }
    return rs_buffer_printf(text, "'");
}

/* A config may change or be lost, and `gene` needs what it said. */
static rs_status record_whole_command(rs_invocation *invocation, rs_buffer *text)
{
    const rs_settings *settings = &invocation->settings;
    bool configured = false;
    text->size = 0;
    RS_TRY(rs_buffer_printf(text, "rarescan %s", invocation->command->name));
    for (const rs_setting *it = settings->item; it < settings->item + settings->count; it++) {
        bool replaced = false;
        for (const rs_setting *given = settings->item; given < it && given->origin == NULL;
             given++) {
            replaced |= it->origin != NULL && strcmp(given->key, it->key) == 0;
        }
        configured |= it->origin != NULL;
        if (!replaced) {
            RS_TRY(rs_buffer_printf(text, " --%s=", it->key));
            RS_TRY(print_quoted(text, it->value));
        }
    }
    return configured ? rs_manifest_set(&invocation->manifest, RS_WHOLE_COMMAND_KEY, text->data)
                      : RS_OK;
}

static const void *find_member(const rs_command *command, const char *options, const char *name)
{
    for (rs_option_cursor at = {0}; rs_next_option(command, &at);) {
        if (strcmp(at.option->name, name) == 0) {
            return options + at.group->offset + at.option->offset;
        }
    }
    return NULL;
}

rs_status rs_options_record(rs_invocation *invocation, const void *options, int count,
                            char *const *word)
{
    const rs_command *command = invocation->command;
    rs_manifest *manifest = &invocation->manifest;
    rs_buffer text = {0};
    rs_status status = RS_OK;
    RS_STEP(rs_manifest_set(manifest, "kind", command->name));
    RS_STEP(rs_manifest_set(manifest, "program_version", rs_version));
    RS_STEP(rs_buffer_printf(&text, "rarescan %s", command->name));
    for (int i = 0; i < count; i++) {
        RS_STEP(rs_buffer_printf(&text, " "));
        RS_STEP(print_quoted(&text, word[i]));
    }
    RS_STEP(rs_manifest_set(manifest, "command", text.data));
    RS_STEP(strcmp(command->name, "scan") == 0 ? record_whole_command(invocation, &text) : RS_OK);
    RS_STEP(list_given(invocation, &text));
    RS_STEP(rs_manifest_set(manifest, RS_GIVEN_KEY, text.data));
    const char *const *out = find_member(command, options, "out");
    const double *gigabytes = find_member(command, options, "fingerprint-limit");
    manifest->fingerprint_limit = gigabytes != NULL ? 1e9 * *gigabytes : INFINITY;
    input_files files = {.out = out != NULL ? *out : NULL,
                         .limit = manifest->fingerprint_limit,
                         .unsaved = &invocation->unsaved};
    for (rs_option_cursor at = {0}; rs_next_option(command, &at);) {
        const char *member = (const char *)options + at.group->offset + at.option->offset;
        RS_STEP(record_option(invocation, at.option, member, files, &text));
    }
done:
    rs_buffer_free(&text);
    return status;
}
