/* Messages for the user. The library hands them to a sink, and drops them when there is none. */
#ifndef RS_BASE_LOG_H
#define RS_BASE_LOG_H

#include <stdbool.h>
#include <stdint.h>

#include "base/arena.h"

typedef enum { RS_NOTE, RS_WARNING, RS_SILENCE } rs_log_level;

typedef void rs_log_sink(rs_log_level level, const char *message);

void rs_log_to(rs_log_sink *sink);
void rs_log(rs_log_level level, const char *format, ...) RS_PRINTF(2);

/* Drops this thread's messages below a level, and returns the level that held before. */
rs_log_level rs_log_only_from(rs_log_level least);

#define rs_note(...) rs_log(RS_NOTE, __VA_ARGS__)
#define rs_warn(...) rs_log(RS_WARNING, __VA_ARGS__)

/* The warnings about one thing, such as a trait, joined into a line. */
#define RS_WARNING_JOINT " | "
typedef struct {
    char text[2 * RS_MESSAGE_SIZE];
    bool muted; /* no message goes on to the sink */
} rs_warnings;

/* Between these two, this thread's warnings are added to the `earlier` ones, which may be NULL. So
 * is `text`, when there are none. */
void rs_warnings_begin(rs_warnings *warnings, const char *earlier, bool muted);
rs_status rs_warnings_end(const rs_warnings *warnings, const char **text, rs_arena *arena);

typedef struct {
    const char *unit; /* what is counted, such as "sets" */
    uint64_t n_done, n_items;
    double seconds;    /* since the work began */
    double share_done; /* of the cost of what was left to do at that time */
    bool last;
} rs_progress;

typedef void rs_progress_sink(const rs_progress *progress);

void rs_progress_to(rs_progress_sink *sink);
void rs_progress_show(const rs_progress *progress);

#endif
