/* Lines of a text file, however it was saved: plain, gzip or zstd; UTF-8, UTF-16 or a legacy code
 * page; with or without a byte-order mark; ended by LF, CRLF or CR. Every text parser reads here.
 */
#ifndef RS_INPUT_TEXT_H
#define RS_INPUT_TEXT_H

#include "input/bgzf/stream.h"

typedef struct rs_text_reader rs_text_reader;

typedef struct rs_text {
    const char *path;
    rs_compression compression;
    bool can_seek; /* opening it as seekable takes no copy */
    uint64_t size; /* of a seekable file, as it is stored */

    /* The line that was read last, or NULL at the end. The caller may change its characters. */
    char *line;
    size_t length;
    bool unended;          /* the file stops inside it */
    rs_offset offset, end; /* in a seekable file, where it starts and where the next does */

    rs_text_reader *reader;
} rs_text;

rs_status rs_text_open(rs_text **text, const char *path);

/* For a large file that is read by region. Plain gzip, zstd and wide characters cannot be entered
 * in the middle, so they are first copied to a temporary file. */
rs_status rs_text_open_seekable(rs_text **text, const char *path);

/* The next line as UTF-8 without its ending, or NULL at the end of the file. The caller may
 * change it, and it lasts until the next call. */
rs_status rs_text_next(rs_text *text, char **line, size_t *length);

/* Moves to the next line that is not blank. */
rs_status rs_text_next_filled(rs_text *text);

/* Goes back to the first line. */
rs_status rs_text_rewind(rs_text *text);

/* In a seekable file, the next line will be the one at `offset`. */
rs_status rs_text_seek(rs_text *text, rs_offset offset);

const char *rs_text_path(const rs_text *text);
size_t rs_text_line_number(const rs_text *text); /* of the line last returned, from 1 */

/* `return rs_text_fail(text, "...");` fails with "PATH, line N: ...". After a seek the number is
 * not known, so it quotes the start of the line. */
void rs_text_set_error(const rs_text *text, const char *format, ...) RS_PRINTF(2);
#define rs_text_fail(text, ...) (rs_text_set_error(text, __VA_ARGS__), RS_BAD_INPUT)

void rs_text_close(rs_text *text);

/* Text copied from a web page brings no-break spaces. Each becomes two plain ones. */
void rs_plain_spaces(char *line);

#endif
