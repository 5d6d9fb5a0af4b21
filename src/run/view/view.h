/* `rarescan view`: a table of a results file as text. */
#ifndef RS_RUN_VIEW_VIEW_H
#define RS_RUN_VIEW_VIEW_H

#include <stdint.h>

#include "store/filter.h"

typedef enum {
    RS_FORMAT_TSV,
    RS_FORMAT_CSV,
    RS_FORMAT_JSONL,
    RS_FORMAT_EXCEL,
    RS_FORMAT_SAIGE,
    RS_FORMAT_REGENIE,
    RS_FORMAT_HTP
} rs_text_format;

/* A member that is zero asks for nothing. */
typedef struct {
    const char *table;
    rs_selection selection;
    bool adjust;
    rs_list adjust_within; /* columns whose values divide the rows into families */
    const char *sort;
    int64_t top;
    int format; /* an rs_text_format */
    rs_list columns;
    const char *cohort; /* for the layout htp */
    bool ratios, no_header, info;
} rs_view_options;

typedef rs_status rs_text_sink(const char *text, size_t size);

rs_status rs_view(const char *path, const rs_view_options *options, rs_text_sink *sink);

#endif
