/* The page as it is written. After a failure further writes do nothing, so that markup can be
 * written without a check on every line, and `status` is looked at once. */
#ifndef RS_REPORT_HTML_PAGE_H
#define RS_REPORT_HTML_PAGE_H

#include "base/buffer.h"
#include "base/names.h"

/* A part of the page that is also a whole SVG file. */
typedef struct {
    const char *file_name;
    size_t start, end;
} rs_figure;

typedef struct {
    rs_buffer html;
    rs_status status;
    rs_arena arena;
    const char *caveat; /* a few words for every figure of an incomplete run, or NULL */
    rs_figure *figure;
    size_t n_figures, capacity;
    rs_names file_names;
} rs_page;

/* Markup. Any text from a file must have been through rs_escape. */
void rs_page_add(rs_page *page, const char *format, ...) RS_PRINTF(2);

/* Keeps the first failure, and tells whether there has been none. */
bool rs_page_check(rs_page *page, rs_status status);

void rs_page_free(rs_page *page);

/* These give strings that last as long as the page, or "" after a failure. */
const char *rs_phrase(rs_page *page, const char *format, ...) RS_PRINTF(2);
/* Fit for HTML and XML, in an element or between double quotes, whatever the bytes. */
const char *rs_escape(rs_page *page, const char *text);
/* At most that many characters, with an ellipsis if any are cut. */
const char *rs_shorten(rs_page *page, const char *text, size_t characters);
const char *rs_count_text(rs_page *page, uint64_t count);                /* 12,345 */
const char *rs_counted(rs_page *page, uint64_t count, const char *noun); /* 1 set, 2 sets */
const char *rs_p_text(rs_page *page, double neglog10p);                  /* 0.0123, 1.23e-400 */

size_t rs_count_characters(const char *text);

#endif
