#include "base/buffer.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"

rs_status rs_buffer_append(rs_buffer *buffer, const void *bytes, size_t size)
{
    RS_TRY(RS_RESERVE(buffer->data, buffer->capacity, buffer->size + size + 1));
    if (size > 0) {
        memcpy(buffer->data + buffer->size, bytes, size);
    }
    buffer->size += size;
    buffer->data[buffer->size] = '\0';
    return RS_OK;
}

rs_status rs_buffer_printf(rs_buffer *buffer, const char *format, ...)
{
    for (size_t room = 64;;) {
        RS_TRY(RS_RESERVE(buffer->data, buffer->capacity, buffer->size + room));
        room = buffer->capacity - buffer->size;
        va_list arguments;
        va_start(arguments, format);
        int length = vsnprintf(buffer->data + buffer->size, room, format, arguments);
        va_end(arguments);
        if (length < 0) {
            return rs_fail_errno(RS_IO_ERROR, "cannot format text");
        }
        if ((size_t)length < room) {
            buffer->size += (size_t)length;
            return RS_OK;
        }
        room = (size_t)length + 1;
    }
}

rs_status rs_buffer_put_string(rs_buffer *buffer, const char *text)
{
    return rs_buffer_append(buffer, text, strlen(text) + 1);
}

void rs_buffer_free(rs_buffer *buffer)
{
    free(buffer->data);
    *buffer = (rs_buffer){0};
}

rs_status rs_cursor_span(rs_cursor *cursor, size_t size, const char **span)
{
    if (size > cursor->left) {
        return rs_fail(RS_BAD_INPUT, "a record ends too early");
    }
    *span = cursor->next;
    if (size > 0) {
        cursor->next += size;
        cursor->left -= size;
    }
    return RS_OK;
}

rs_status rs_cursor_read(rs_cursor *cursor, void *bytes, size_t size)
{
    const char *span = NULL;
    RS_TRY(rs_cursor_span(cursor, size, &span));
    if (size > 0) {
        memcpy(bytes, span, size);
    }
    return RS_OK;
}

rs_status rs_cursor_string(rs_cursor *cursor, const char **text)
{
    size_t length = cursor->left > 0 ? strnlen(cursor->next, cursor->left) : 0;
    return rs_cursor_span(cursor, length + 1, text);
}
