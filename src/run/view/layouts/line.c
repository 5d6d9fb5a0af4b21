#include "run/view/layouts/line.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/p_text.h"

static void append(rs_line *line, const char *bytes, size_t size)
{
    line->status =
        line->status == RS_OK ? rs_buffer_append(&line->text, bytes, size) : line->status;
}

void rs_line_begin(rs_line *line)
{
    append(line, &line->separator, line->text.size > 0);
}

void rs_line_more(rs_line *line, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = NULL;
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    if (length < 0) {
        line->status = rs_fail(RS_NO_MEMORY, "out of memory for a line");
        return;
    }
    for (char *c = text; *c != '\0'; c++) {
        *c = (char)(isspace((unsigned char)*c) ? '_' : *c);
    }
    append(line, text, (size_t)length);
    free(text);
}

void rs_line_text(rs_line *line, const char *text)
{
    rs_line_begin(line);
    rs_line_more(line, "%s", text[0] != '\0' ? text : "NA");
}

void rs_line_count(rs_line *line, int64_t count)
{
    rs_line_begin(line);
    if (count >= 0) {
        rs_line_more(line, "%" PRId64, count);
    } else {
        rs_line_more(line, "NA");
    }
}

void rs_line_real(rs_line *line, double value)
{
    rs_line_begin(line);
    if (isfinite(value)) {
        rs_line_more(line, "%.8g", value);
    } else {
        rs_line_more(line, "NA");
    }
}

void rs_line_p(rs_line *line, double neglog10p)
{
    rs_line_begin(line);
    if (!isfinite(neglog10p)) {
        rs_line_more(line, "NA");
    } else if (line->status == RS_OK) {
        line->status = rs_print_p(&line->text, neglog10p);
    }
}

void rs_line_words(rs_line *line, const char *words)
{
    while (*words != '\0') {
        size_t length = strcspn(words, " ");
        rs_line_begin(line);
        append(line, words, length);
        words += length + (words[length] != '\0');
    }
}

void rs_line_end(rs_line *line)
{
    append(line, "\n", 1);
    line->status =
        line->status == RS_OK ? line->sink(line->text.data, line->text.size) : line->status;
    line->text.size = 0;
}
