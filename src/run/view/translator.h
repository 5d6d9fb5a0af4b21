/* Prints the rows of a table of results in another program's layout. */
#ifndef RS_RUN_VIEW_TRANSLATOR_H
#define RS_RUN_VIEW_TRANSLATOR_H

#include "run/view/layouts/layout.h"
#include "run/view/view.h"

typedef struct {
    const rs_peer_layout *layout;
    rs_translation out;
    rs_result_reader reader;
    rs_file_traits traits;
    rs_buffer chrom, key;
    rs_names printed; /* the variants of that chromosome, which sets that overlap repeat */
} rs_translator;

static inline bool rs_is_peer_format(rs_text_format format)
{
    return format >= RS_FORMAT_SAIGE;
}

/* Refuses what the layout cannot hold, and prints its header unless the options say not to. */
rs_status rs_translator_open(rs_translator *translator, const rs_results *results,
                             const rs_table *table, const rs_view_options *options,
                             rs_text_sink *sink);
rs_status rs_translator_row(void *context, const rs_value *stored);

/* Given how the work went, prints the last lines and frees. It may follow no open at all. */
rs_status rs_translator_close(rs_translator *translator, rs_status status);

#endif
