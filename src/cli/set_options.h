/* The options that define sets, masks and annotations, for `scan` and `meta`. */
#ifndef RS_CLI_SET_OPTIONS_H
#define RS_CLI_SET_OPTIONS_H

#include "cli/options.h"
#include "input/sets/sets.h"

typedef struct {
    int region, overlap;
    rs_reals pad;
} rs_extent_arguments;

typedef struct {
    rs_set_options options;
    rs_reals windows;
    rs_extent_arguments extent;
} rs_set_arguments;

extern const rs_option rs_set_option_table[];    /* rs_set_arguments */
extern const rs_option rs_extent_option_table[]; /* rs_extent_arguments */

rs_status rs_set_extent_of(rs_set_options *options, const rs_extent_arguments *arguments);

/* There may be neither sets nor windows. */
rs_status rs_set_options_of(rs_set_options *options, const rs_set_arguments *arguments);

#endif
