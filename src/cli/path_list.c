#include "cli/path_list.h"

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

rs_status rs_path_list_read(rs_list *paths, const char *list, rs_arena *arena)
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
    const char **all = NULL;
    size_t added = items.size / sizeof *all;
    RS_STEP(RS_TAKE(arena, all, paths->count + added));
    for (size_t i = 0; i < paths->count; i++) {
        all[i] = paths->item[i];
    }
    memcpy(all + paths->count, items.data, items.size);
    *paths = (rs_list){all, paths->count + added};
done:
    rs_buffer_free(&items);
    rs_text_close(text);
    return status;
}
