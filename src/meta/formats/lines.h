/* Lines of a large text file, plain or compressed, that can be entered in the middle. */
#ifndef RS_META_FORMATS_LINES_H
#define RS_META_FORMATS_LINES_H

#include "input/bgzf/stream.h"

typedef struct {
    const char *path;
    rs_stream stream;
    rs_compression compression; /* of the user's file */
    char *line; /* without its ending, or NULL at the end; the caller may change it */
    size_t length;
    rs_offset offset; /* of that line */
    uint64_t number;  /* of that line, from 1, while `counted` */
    bool counted;
    bool unended; /* the file stops inside that line */
    rs_buffer copy;
} rs_lines;

/* `path` is borrowed. Plain gzip cannot be entered, so it is first copied to a temporary file. */
rs_status rs_lines_open(rs_lines *lines, const char *path);

/* Moves to the next line that is not blank. */
rs_status rs_lines_next(rs_lines *lines);

/* The next line will be the one at `offset`. Only a seek to 0 keeps the count of lines. */
rs_status rs_lines_seek(rs_lines *lines, rs_offset offset);

/* `return rs_lines_fail(lines, "...");` fails with "PATH, line N: ...", or, where the number is not
 * known, with the start of the line. */
void rs_lines_set_error(const rs_lines *lines, const char *format, ...) RS_PRINTF(2);
#define rs_lines_fail(lines, ...) (rs_lines_set_error(lines, __VA_ARGS__), RS_BAD_INPUT)

/* Whether the text is a number with a decimal point or none. */
bool rs_read_real(const char *text, double *value);

/* Whether the line is `key`, "=" and a value, with any blanks between; the value is then given. */
bool rs_header_value(const char *line, const char *key, const char **value);

void rs_lines_close(rs_lines *lines);

#endif
