/* `rarescan view`: a table of a results file as text. */
#ifndef RS_RUN_VIEW_H
#define RS_RUN_VIEW_H

#include <stdint.h>

#include "base/names.h"

typedef enum { RS_FORMAT_TSV, RS_FORMAT_CSV, RS_FORMAT_JSONL } rs_text_format;

/* The text columns that rows can be chosen by. */
enum {
    RS_ONLY_TRAIT,
    RS_ONLY_SET,
    RS_ONLY_CHROM,
    RS_ONLY_MASK,
    RS_ONLY_TEST,
    RS_ONLY_STATUS,
    RS_ONLY_COUNT
};

/* A member that is zero asks for nothing. */
typedef struct {
    const char *table;
    rs_list only[RS_ONLY_COUNT];
    rs_reals max_maf;
    rs_list scenario; /* words that a scenario's name must all have */
    double max_p;
    const char *sort;
    int64_t top;
    int format; /* an rs_text_format */
    rs_list columns;
    bool no_header, info;
} rs_view_options;

typedef rs_status rs_text_sink(const char *text, size_t size);

rs_status rs_view(const char *path, const rs_view_options *options, rs_text_sink *sink);

#endif
