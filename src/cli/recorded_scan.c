#include "cli/recorded_scan.h"

#include <string.h>
#include <unistd.h>

#include "cli/commands.h"
#include "parallel/world.h"
#include "run/gene/details.h"

const rs_option rs_override_option_table[] = {
    {"with", RS_OPTION_REPEATED, 0, "KEY=VALUE",
     .help = "Replace an option of the scan, as in geno=/moved/exome.pack; repeatable"},
    {0}};

/* Undoes the quoting of provenance.c. */
static rs_status split_words(rs_list *words, const char *line, rs_arena *arena)
{
    size_t length = strlen(line);
    char *next = NULL;
    RS_TRY(RS_TAKE(arena, words->item, length / 2 + 1));
    RS_TRY(RS_TAKE(arena, next, length + 1));
    while (*(line += strspn(line, " ")) != '\0') {
        words->item[words->count++] = next;
        for (bool quoted = false; *line != '\0' && (quoted || *line != ' '); line++) {
            if (*line == '\'') {
                quoted = !quoted;
                continue;
            }
            line += !quoted && line[0] == '\\' && line[1] != '\0';
            *next++ = *line;
        }
        *next++ = '\0';
    }
    return RS_OK;
}

static rs_status read_record(rs_invocation *scan, const rs_results *results)
{
    const char *line = rs_manifest_get(results->manifest, RS_WHOLE_COMMAND_KEY);
    line = line != NULL ? line : rs_manifest_get(results->manifest, "command");
    rs_list words = {0};
    RS_TRY(split_words(&words, line != NULL ? line : "", &scan->arena));
    if (words.count < 2 || words.count > INT32_MAX) {
        return rs_fail(RS_BAD_INPUT, "%s does not say how it was made", results->path);
    }
    return rs_read_arguments(scan, (int)words.count - 2, (char *const *)words.item + 2);
}

typedef struct {
    const rs_results *results;
    rs_settings settings;
    size_t n_decided; /* the first settings, whose keys take nothing from the record */
    rs_arena *arena;
} scan_settings;

static rs_status add(scan_settings *chosen, const char *key, const char *value)
{
    const rs_option *option = NULL;
    RS_TRY(rs_find_option(rs_find_command("scan"), key, &option));
    return rs_settings_add(&chosen->settings, (rs_setting){key, value, "", NULL});
}

/* Each trait of a survival scan has its own column of events. */
static rs_status choose_event(scan_settings *chosen, size_t trait)
{
    const char *events = rs_manifest_get(chosen->results->manifest, RS_OPTION_KEY "event");
    for (; events != NULL && trait > 0; trait--) {
        events = strchr(events, ',');
        events = events != NULL ? events + 1 : NULL;
    }
    if (events == NULL) {
        return RS_OK;
    }
    RS_TRY(rs_arena_string(chosen->arena, events, strcspn(events, ","), &events));
    return add(chosen, "event", events);
}

static rs_status choose_trait(scan_settings *chosen, const char *trait)
{
    rs_file_traits traits = {0};
    rs_status status = RS_OK;
    size_t number = 0;
    RS_STEP(rs_file_traits_read(&traits, chosen->results));
    if (trait != NULL ? !rs_names_find(&traits.names, trait, &number) : traits.names.count != 1) {
        RS_STEP(rs_fail(RS_BAD_INPUT, "choose one of the scan's traits, as in --trait %s",
                        traits.names.count > 0 ? traits.names.name[0] : "NAME"));
    }
    RS_STEP(add(chosen, "trait", traits.names.name[number]));
    RS_STEP(choose_event(chosen, number));
done:
    rs_file_traits_free(&traits);
    return status;
}

static rs_status add_override(scan_settings *chosen, const char *text)
{
    const char *key = NULL, *equals = strchr(text, '=');
    if (equals == NULL) {
        return rs_fail(RS_BAD_INPUT, "--with %s: write KEY=VALUE", text);
    }
    RS_TRY(rs_arena_string(chosen->arena, text, (size_t)(equals - text), &key));
    return add(chosen, key, equals + 1);
}

/* Those that say what a scan writes, and how it shares out its work. */
static bool is_of_output(const char *key)
{
    static const char *const keys[] = {"force",         "resume",      "shard",       "keep-p",
                                       "leave-one-out", "save-scores", "save-min-mac"};
    bool found = false;
    for (size_t k = 0; k < RS_LENGTH(keys); k++) {
        found |= strcmp(key, keys[k]) == 0;
    }
    return found;
}

/* A relative path that is not found from the current folder is tried from that of the results. */
static rs_status add_recorded(scan_settings *chosen, rs_setting setting)
{
    bool decided = is_of_output(setting.key);
    for (size_t i = 0; i < chosen->n_decided; i++) {
        decided |= strcmp(chosen->settings.item[i].key, setting.key) == 0;
    }
    const rs_option *option = NULL;
    RS_TRY(rs_find_option(rs_find_command("scan"), setting.key, &option));
    int listed = setting.value[0] == '@';
    const char *path = setting.value + listed, *results = chosen->results->path,
               *slash = strrchr(results, '/');
    rs_buffer moved = {0};
    rs_status status = RS_OK;
    if ((listed || (option->flags & RS_READS)) && slash != NULL && path[0] != '/' &&
        access(path, F_OK) != 0) {
        RS_STEP(rs_buffer_printf(&moved, "%s%.*s/%s", listed ? "@" : "", (int)(slash - results),
                                 results, path));
        setting.value = access(moved.data + listed, F_OK) == 0 ? moved.data : setting.value;
    }
    RS_STEP(decided ? RS_OK : rs_settings_add(&chosen->settings, setting));
done:
    rs_buffer_free(&moved);
    return status;
}

rs_status rs_recorded_scan(rs_scan_options *options, const rs_results *results, const char *trait,
                           rs_list overrides, rs_arena *arena)
{
    rs_invocation scan = {.command = rs_find_command("scan")};
    scan_settings chosen = {.results = results, .arena = arena};
    rs_status status = RS_OK;
    RS_STEP(rs_require_scan(results));
    RS_STEP(read_record(&scan, results));
    RS_STEP(choose_trait(&chosen, trait));
    for (size_t k = 0; k < overrides.count; k++) {
        RS_STEP(add_override(&chosen, overrides.item[k]));
    }
    chosen.n_decided = chosen.settings.count;
    for (size_t i = 0; i < scan.settings.count; i++) {
        RS_STEP(add_recorded(&chosen, scan.settings.item[i]));
    }
    RS_STEP(rs_scan_options_of(options, &chosen.settings, arena));
done:
    rs_settings_free(&chosen.settings);
    rs_settings_free(&scan.settings);
    rs_arena_free(&scan.arena);
    return status;
}

static rs_status read_gene(const void *overrides, const rs_results *results,
                           const rs_gene_request *request, rs_gene_details *details)
{
    rs_scan_options options;
    RS_TRY(rs_world_agree(rs_recorded_scan(&options, results, request->trait,
                                           *(const rs_list *)overrides, &details->arena)));
    return rs_gene_details_find(details, &options, request);
}

rs_gene_source rs_recorded_genes(const rs_list *overrides)
{
    return (rs_gene_source){read_gene, overrides};
}
