/* A line of cells that other programs split at any white space. After a failure further writes do
 * nothing, and `status` keeps it. */
#ifndef RS_RUN_VIEW_LAYOUTS_LINE_H
#define RS_RUN_VIEW_LAYOUTS_LINE_H

#include "base/buffer.h"

typedef struct {
    rs_status (*sink)(const char *text, size_t size);
    char separator;
    rs_buffer text;
    rs_status status;
} rs_line;

/* Each starts a cell. What does not apply is NA, and white space in text becomes "_". */
void rs_line_text(rs_line *line, const char *text);
void rs_line_count(rs_line *line, int64_t count);
void rs_line_real(rs_line *line, double value);
void rs_line_p(rs_line *line, double neglog10p);

/* A cell for each of some words that are joined by spaces. */
void rs_line_words(rs_line *line, const char *words);

/* The first starts an empty cell, and the second goes on with the last one. */
void rs_line_begin(rs_line *line);
void rs_line_more(rs_line *line, const char *format, ...) RS_PRINTF(2);

void rs_line_end(rs_line *line);

#endif
