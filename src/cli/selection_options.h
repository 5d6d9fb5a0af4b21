/* The options by which both view and report choose rows. They fill an rs_selection. */
#ifndef RS_CLI_SELECTION_OPTIONS_H
#define RS_CLI_SELECTION_OPTIONS_H

#include "cli/options.h"
#include "store/filter.h"

extern const rs_option rs_selection_option_table[];

/* Replaces each "@FILE" of a list by the names on that file's lines. The list then points into
 * `names`, which is for the caller to free. */
rs_status rs_expand_names(rs_list *list, rs_names *names);

/* The same for all the lists of a selection. */
rs_status rs_selection_expand(rs_selection *selection);
void rs_selection_free(rs_selection *selection);

#endif
