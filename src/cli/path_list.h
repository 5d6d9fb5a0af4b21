/* Several files in one word: @LIST, which has a path on each line, or a pattern with a star. */
#ifndef RS_CLI_PATH_LIST_H
#define RS_CLI_PATH_LIST_H

#include "base/names.h"

/* A file that has that very name wins. */
bool rs_names_several_paths(const char *text);

/* Appends them. A list may have blank lines and comments, and a relative path in it that is not
 * found from the current folder is tried from the list's own. */
rs_status rs_path_list_add(rs_list *paths, const char *text, rs_arena *arena);

#endif
