/* Lines of a text file, however it was saved: plain or gzipped; UTF-8, UTF-16 or a legacy code
 * page; with or without a byte-order mark; ended by LF, CRLF or CR. Every text parser reads here.
 */
#ifndef RS_INPUT_TEXT_H
#define RS_INPUT_TEXT_H

#include <stddef.h>

#include "base/error.h"

typedef struct rs_text rs_text;

rs_status rs_text_open(rs_text **text, const char *path);

/* The next line as UTF-8 without its ending, or NULL at the end of the file. The caller may
 * change it, and it lasts until the next call. */
rs_status rs_text_next(rs_text *text, char **line, size_t *length);

/* Goes back to the first line. */
rs_status rs_text_rewind(rs_text *text);

const char *rs_text_path(const rs_text *text);
size_t rs_text_line_number(const rs_text *text); /* of the line last returned, from 1 */

/* `return rs_text_fail(text, "...");` fails with "PATH, line N: ...". */
void rs_text_set_error(const rs_text *text, const char *format, ...) RS_PRINTF(2);
#define rs_text_fail(text, ...) (rs_text_set_error(text, __VA_ARGS__), RS_BAD_INPUT)

void rs_text_close(rs_text *text);

/* Text copied from a web page brings no-break spaces. Each becomes two plain ones. */
void rs_plain_spaces(char *line);

#endif
