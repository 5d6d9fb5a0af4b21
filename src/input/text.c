#include "input/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "input/encoding.h"
#include "input/text_bytes.h"

enum { MAX_LINE_MB = 256, QUOTED = 40 };

struct rs_text_reader {
    rs_text_bytes bytes;
    char *path;
    size_t line_number;
    bool counted;      /* no seek has lost the count of lines */
    rs_buffer recoded; /* the last line, when it was in a legacy code page */
};

static rs_status open_text(rs_text **text, const char *path, bool seekable)
{
    rs_status status = RS_OK;
    rs_text *opened = NULL;
    *text = NULL;
    RS_TRY(RS_NEW(opened, 1));
    RS_STEP(RS_NEW(opened->reader, 1));
    rs_text_reader *reader = opened->reader;
    RS_STEP(RS_NEW(reader->path, strlen(path) + 1));
    opened->path = memcpy(reader->path, path, strlen(path) + 1);
    RS_STEP(rs_text_bytes_open(&reader->bytes, reader->path, seekable));
    reader->counted = true;
    opened->compression = reader->bytes.compression;
    opened->can_seek = rs_text_bytes_can_seek(&reader->bytes);
    opened->size = reader->bytes.blocks.size;
    *text = opened;
    return RS_OK;
done:
    rs_text_close(opened);
    return status;
}

rs_status rs_text_open(rs_text **text, const char *path)
{
    return open_text(text, path, false);
}

rs_status rs_text_open_seekable(rs_text **text, const char *path)
{
    return open_text(text, path, true);
}

rs_status rs_text_seek(rs_text *text, rs_offset offset)
{
    text->line = NULL;
    text->end = offset;
    text->reader->line_number = 0;
    text->reader->counted = offset == 0;
    return rs_text_bytes_seek(&text->reader->bytes, offset);
}

rs_status rs_text_rewind(rs_text *text)
{
    return rs_text_seek(text, 0);
}

/* Reads until the next line and its whole ending are in memory. */
static rs_status find_line(rs_text_reader *reader, size_t *length)
{
    rs_text_bytes *bytes = &reader->bytes;
    for (*length = 0;;) {
        *length += strcspn(bytes->data + bytes->start + *length, "\r\n");
        if (bytes->start + *length + 1 < bytes->end || bytes->exhausted) {
            return RS_OK;
        }
        if (*length > (size_t)MAX_LINE_MB << 20) {
            return rs_fail(RS_BAD_INPUT, "%s, line %zu: the line is longer than the limit of %d MB",
                           reader->path, reader->line_number + 1, MAX_LINE_MB);
        }
        RS_TRY(rs_text_bytes_fill(bytes));
    }
}

static rs_status make_utf8(rs_text *text)
{
    rs_text_reader *reader = text->reader;
    /* Files joined with cat have byte-order marks in the middle. */
    while (text->length >= 3 && memcmp(text->line, "\xef\xbb\xbf", 3) == 0) {
        text->line += 3;
        text->length -= 3;
    }
    if (rs_is_utf8(text->line, text->length)) {
        return RS_OK;
    }
    if (reader->recoded.data == NULL && reader->counted) {
        rs_note("%s, line %zu: the text is not UTF-8, so it is read as Windows-1252; if names "
                "look wrong, save it as UTF-8",
                text->path, reader->line_number);
    }
    RS_TRY(rs_recode_legacy(text->line, text->length, &reader->recoded));
    text->line = reader->recoded.data;
    text->length = reader->recoded.size;
    return RS_OK;
}

static rs_status advance(rs_text *text)
{
    rs_text_bytes *bytes = &text->reader->bytes;
    size_t size = 0;
    text->line = NULL;
    text->length = 0;
    text->offset = text->end;
    RS_TRY(find_line(text->reader, &size));
    char *first = bytes->data + bytes->start;
    size_t unread = bytes->end - bytes->start;
    text->unended = size == unread;
    if (unread == 0 || (unread == 1 && first[0] == '\x1a')) { /* DOS ends a file with Ctrl-Z */
        return RS_OK;
    }
    text->reader->line_number++;
    text->line = first;
    text->length = size;
    if (size < unread && first[size] == '\0') {
        return rs_text_fail(text, "a zero byte: the file is binary or damaged; save it as text");
    }
    size_t ending = first[size] == '\r' && first[size + 1] == '\n' ? 2 : 1;
    bytes->start += RS_MIN(size + ending, unread);
    first[size] = '\0';
    text->end = rs_text_bytes_tell(bytes);
    return make_utf8(text);
}

rs_status rs_text_next(rs_text *text, char **line, size_t *length)
{
    rs_status status = advance(text);
    *line = status == RS_OK ? text->line : NULL;
    *length = status == RS_OK ? text->length : 0;
    return status;
}

rs_status rs_text_next_filled(rs_text *text)
{
    do {
        RS_TRY(advance(text));
    } while (text->line != NULL && text->line[strspn(text->line, " \t")] == '\0');
    return RS_OK;
}

const char *rs_text_path(const rs_text *text)
{
    return text->path;
}

size_t rs_text_line_number(const rs_text *text)
{
    return text->reader->line_number;
}

void rs_text_set_error(const rs_text *text, const char *format, ...)
{
    char cause[RS_MESSAGE_SIZE], start[QUOTED] = "";
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    if (text->reader->counted) {
        rs_error_set("%s, line %zu: %s", text->path, text->reader->line_number, cause);
        return;
    }
    /* Splitting has put terminators between the fields. */
    for (size_t i = 0; text->line != NULL && i < RS_MIN(text->length, sizeof start - 1); i++) {
        start[i] = (char)((unsigned char)text->line[i] < ' ' ? ' ' : text->line[i]);
    }
    rs_error_set("%s, the line that starts \"%s\": %s", text->path, start, cause);
}

void rs_text_close(rs_text *text)
{
    if (text != NULL && text->reader != NULL) {
        rs_text_bytes_close(&text->reader->bytes);
        rs_buffer_free(&text->reader->recoded);
        free(text->reader->path);
        free(text->reader);
    }
    free(text);
}

void rs_plain_spaces(char *line)
{
    for (char *at = line; (at = strstr(at, "\xc2\xa0")) != NULL;) {
        at[0] = at[1] = ' ';
    }
}
