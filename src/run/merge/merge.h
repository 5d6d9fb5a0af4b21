/* `rarescan merge`: the shards of one run, joined into the file that it would have written whole.
 */
#ifndef RS_RUN_MERGE_MERGE_H
#define RS_RUN_MERGE_MERGE_H

#include "store/output.h"

/* The shards may come in any order. `command` is recorded as the one that merged them. */
rs_status rs_merge(rs_list shards, const rs_output_options *options, const char *command);

#endif
