/* A growing run of bytes, and a bounds-checked cursor that reads one back. */
#ifndef RS_BASE_BUFFER_H
#define RS_BASE_BUFFER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "messages, journals and packs hold numbers as they lie in little-endian memory"
#endif

typedef struct {
    char *data;
    size_t size, capacity;
} rs_buffer;

/* Both keep a terminator after the last byte, so that a buffer of text is a string. */
rs_status rs_buffer_append(rs_buffer *buffer, const void *bytes, size_t size);
rs_status rs_buffer_printf(rs_buffer *buffer, const char *format, ...) RS_PRINTF(2);

/* Appends a variable's bytes; a string with its terminator. */
#define RS_PUT(buffer, variable) rs_buffer_append(buffer, &(variable), sizeof(variable))
rs_status rs_buffer_put_string(rs_buffer *buffer, const char *text);

void rs_buffer_free(rs_buffer *buffer);

typedef struct {
    const char *next;
    size_t left;
} rs_cursor;

/* Each fails with RS_BAD_INPUT when the bytes run out. Spans and strings point into the bytes. */
rs_status rs_cursor_span(rs_cursor *cursor, size_t size, const char **span);
rs_status rs_cursor_read(rs_cursor *cursor, void *bytes, size_t size);
rs_status rs_cursor_string(rs_cursor *cursor, const char **text);
#define RS_GET(cursor, variable) rs_cursor_read(cursor, &(variable), sizeof(variable))

#endif
