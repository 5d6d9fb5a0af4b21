/* What a run records of its options and inputs. An input is known by its content and not by its
 * path, so a run can be resumed, or its shards merged, after the files have moved. */
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>

#include "base/fingerprint.h"
#include "base/version.h"
#include "cli/options.h"
#include "parallel/world.h"
#include "store/output.h"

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
    uint64_t digest;
    bool found;
} input_files;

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
    if (option->flags & RS_LARGE_FILE) {
        return RS_OK;
    }
    /* Nothing can show that a pipe is unchanged, so it never matches. */
    struct timespec now = {0};
    uint64_t digest = 0;
    if (S_ISREG(file.st_mode)) {
        RS_TRY(rs_fingerprint_file(path, &digest));
    } else if (timespec_get(&now, TIME_UTC) != 0) {
        digest = rs_fingerprint_bytes(0, &now, sizeof now);
    }
    files->digest = rs_fingerprint_bytes(files->digest, &digest, sizeof digest);
    files->found = true;
    return RS_OK;
}

static rs_status print_words(rs_buffer *text, const rs_option *option, const void *member,
                             input_files *files)
{
    rs_list words = words_of(option, member);
    for (size_t i = 0; i < words.count; i++) {
        const char *word = words.item[i], *joint = option->kind == RS_OPTION_LIST ? "," : " ";
        if (option->flags & RS_READS) {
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

static rs_status record_option(rs_manifest *manifest, const rs_option *option, const void *member,
                               const char *out, rs_buffer *text)
{
    input_files files = {.out = out};
    text->size = 0;
    RS_TRY(print_value(text, option, member, &files));
    if (files.found) {
        RS_TRY(rs_manifest_set_input(manifest, option->name, files.digest));
    }
    if (strcmp(option->name, "seed") == 0) {
        manifest->seed = *(const int64_t *)member;
    }
    char key[128];
    snprintf(key, sizeof key, RS_OPTION_KEY "%s", option->name);
    return text->size > 0 && !(option->flags & RS_NEUTRAL)
               ? rs_manifest_set(manifest, key, text->data)
               : RS_OK;
}

/* As a shell would need it. */
static rs_status print_quoted(rs_buffer *text, const char *word)
{
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"
                                "_-+=.,:/@%";
    if (word[0] != '\0' && word[strspn(word, plain)] == '\0') {
        return rs_buffer_printf(text, " %s", word);
    }
    RS_TRY(rs_buffer_printf(text, " '"));
    for (const char *c = word; *c != '\0'; c++) {
        RS_TRY(*c == '\'' ? rs_buffer_printf(text, "'\\''") : rs_buffer_append(text, c, 1));
    }
    return rs_buffer_printf(text, "'");
}

static const char *find_out(const rs_command *command, const char *options)
{
    for (rs_option_cursor at = {0}; rs_next_option(command, &at);) {
        if (strcmp(at.option->name, "out") == 0) {
            return *(const char *const *)(options + at.group->offset + at.option->offset);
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
        RS_STEP(print_quoted(&text, word[i]));
    }
    RS_STEP(rs_manifest_set(manifest, "command", text.data));
    const char *out = find_out(command, options);
    for (rs_option_cursor at = {0}; rs_next_option(command, &at);) {
        const char *member = (const char *)options + at.group->offset + at.option->offset;
        RS_STEP(record_option(manifest, at.option, member, out, &text));
    }
done:
    rs_buffer_free(&text);
    return status;
}
