/* Saving a page, and its plots as files of their own. */
#ifndef RS_REPORT_OUTPUT_H
#define RS_REPORT_OUTPUT_H

#include "report/html/page.h"

typedef struct {
    const char *out, *svg; /* a file and a folder; either may be NULL */
    bool force;
} rs_page_targets;

/* Fails if the page could not be saved, before any work is done. `input` is never replaced. */
rs_status rs_page_check_target(const rs_page_targets *targets, const char *input);

rs_status rs_page_save(rs_page *page, const rs_page_targets *targets, const char *input);

#endif
