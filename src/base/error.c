#include "base/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static _Thread_local char message[RS_MESSAGE_SIZE];

const char *rs_error_message(void)
{
    return message;
}

/* Goes through a copy, since the arguments or the tail may be the current message. */
static void compose(const char *format, va_list arguments, const char *tail)
{
    char text[RS_MESSAGE_SIZE];
    vsnprintf(text, sizeof text, format, arguments);
    if (tail != NULL) {
        size_t used = strlen(text);
        snprintf(text + used, sizeof text - used, ": %.*s", (int)(sizeof text - 3), tail);
    }
    memcpy(message, text, strlen(text) + 1);
}

void rs_error_set(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    compose(format, arguments, NULL);
    va_end(arguments);
}

void rs_error_set_errno(const char *format, ...)
{
    const char *cause = strerror(errno);
    va_list arguments;
    va_start(arguments, format);
    compose(format, arguments, cause);
    va_end(arguments);
}

void rs_error_prefix(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    compose(format, arguments, message);
    va_end(arguments);
}
