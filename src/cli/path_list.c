#include "cli/path_list.h"

#include <glob.h>
#include <string.h>
#include <unistd.h>

#include "base/memory.h"
#include "input/text.h"

static rs_status add_path(rs_buffer *items, const char *list, char *line, rs_arena *arena)
{
    size_t length = strlen(line);
    while (line[length - 1] == ' ' || line[length - 1] == '\t') {
        line[--length] = '\0';
    }
    const char *slash = strrchr(list, '/'), *path = NULL;
    size_t folder = slash != NULL && line[0] != '/' ? (size_t)(slash - list) + 1 : 0;
    char *beside = NULL;
    RS_TRY(RS_TAKE(arena, beside, folder + length + 1));
    memcpy(mempcpy(beside, list, folder), line, length + 1);
    path = access(line, F_OK) != 0 && access(beside, F_OK) == 0 ? beside : beside + folder;
    return RS_PUT(items, path);
}

static rs_status append_paths(rs_list *paths, const rs_buffer *items, rs_arena *arena)
{
    const char **all = NULL;
    size_t added = items->size / sizeof *all;
    RS_TRY(RS_TAKE(arena, all, paths->count + added));
    for (size_t i = 0; i < paths->count; i++) {
        all[i] = paths->item[i];
    }
    for (size_t i = 0; i < added; i++) {
        all[paths->count + i] = ((const char **)(void *)items->data)[i];
    }
    *paths = (rs_list){all, paths->count + added};
    return RS_OK;
}

static rs_status read_list(rs_list *paths, const char *list, rs_arena *arena)
{
    rs_status status = RS_OK;
    rs_text *text = NULL;
    rs_buffer items = {0};
    RS_STEP(rs_text_open(&text, list));
    while ((status = rs_text_next_filled(text)) == RS_OK && text->line != NULL) {
        char *line = text->line + strspn(text->line, " \t");
        RS_STEP(line[0] != '#' ? add_path(&items, list, line, arena) : RS_OK);
    }
    RS_STEP(status == RS_OK && items.size == 0 ? rs_fail(RS_BAD_INPUT, "%s lists no files", list)
                                               : status);
    RS_STEP(append_paths(paths, &items, arena));
done:
    rs_buffer_free(&items);
    rs_text_close(text);
    return status;
}

static rs_status expand(rs_list *paths, const char *pattern, rs_arena *arena)
{
    glob_t found = {0};
    rs_buffer items = {0};
    int outcome = glob(pattern, GLOB_ERR, NULL, &found);
    rs_status status =
        outcome == 0 ? RS_OK
        : outcome == GLOB_NOSPACE
            ? rs_fail(RS_NO_MEMORY, "out of memory for the files of %s", pattern)
            : rs_fail(RS_BAD_INPUT, "no file matches %s, or its folder cannot be read", pattern);
    for (size_t i = 0; i < found.gl_pathc && status == RS_OK; i++) {
        const char *path = NULL;
        RS_STEP(rs_arena_string(arena, found.gl_pathv[i], strlen(found.gl_pathv[i]), &path));
        RS_STEP(RS_PUT(&items, path));
    }
    RS_STEP(status == RS_OK ? append_paths(paths, &items, arena) : status);
done:
    rs_buffer_free(&items);
    globfree(&found);
    return status;
}

bool rs_names_several_paths(const char *text)
{
    bool is_pattern = strchr(text, '*') != NULL && strstr(text, "://") == NULL;
    return (text[0] == '@' || is_pattern) && access(text, F_OK) != 0;
}

rs_status rs_path_list_add(rs_list *paths, const char *text, rs_arena *arena)
{
    return text[0] == '@' ? read_list(paths, text + 1, arena) : expand(paths, text, arena);
}
