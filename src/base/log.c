#include "base/log.h"

#include <stdarg.h>
#include <stdio.h>

static rs_log_sink *current_sink;
static rs_progress_sink *progress_sink;
static _Thread_local rs_log_level least_level;

void rs_log_to(rs_log_sink *sink)
{
    current_sink = sink;
}

rs_log_level rs_log_only_from(rs_log_level least)
{
    rs_log_level before = least_level;
    least_level = least;
    return before;
}

void rs_log(rs_log_level level, const char *format, ...)
{
    if (current_sink == NULL || level < least_level) {
        return;
    }
    char message[RS_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    current_sink(level, message);
}

void rs_progress_to(rs_progress_sink *sink)
{
    progress_sink = sink;
}

void rs_progress_show(const rs_progress *progress)
{
    if (progress_sink != NULL) {
        progress_sink(progress);
    }
}
