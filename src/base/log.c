#include "base/log.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static rs_log_sink *current_sink;
static rs_progress_sink *progress_sink;
static _Thread_local rs_log_level least_level;
static _Thread_local rs_warnings *kept;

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
    bool keeps = kept != NULL && level == RS_WARNING;
    bool shows = current_sink != NULL && level >= least_level && (kept == NULL || !kept->muted);
    if (!keeps && !shows) {
        return;
    }
    char message[RS_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    if (keeps) {
        size_t length = strlen(kept->text);
        snprintf(kept->text + length, sizeof kept->text - length, "%s%s",
                 length > 0 ? RS_WARNING_JOINT : "", message);
    }
    if (shows) {
        current_sink(level, message);
    }
}

void rs_warnings_begin(rs_warnings *warnings, const char *earlier, bool muted)
{
    snprintf(warnings->text, sizeof warnings->text, "%s", earlier != NULL ? earlier : "");
    warnings->muted = muted;
    kept = warnings;
}

rs_status rs_warnings_end(const rs_warnings *warnings, const char **text, rs_arena *arena)
{
    kept = NULL;
    *text = NULL;
    size_t length = strlen(warnings->text);
    return length > 0 ? rs_arena_string(arena, warnings->text, length, text) : RS_OK;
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
