/* A file that names other files, one on each line. */
#ifndef RS_CLI_PATH_LIST_H
#define RS_CLI_PATH_LIST_H

#include "base/names.h"

/* Appends them, passing over blank lines and comments. A relative path that is not found from the
 * current folder is tried from the list's own. */
rs_status rs_path_list_read(rs_list *paths, const char *list, rs_arena *arena);

#endif
