/* Messages for the user. The library hands them to a sink, and drops them when there is none. */
#ifndef RS_BASE_LOG_H
#define RS_BASE_LOG_H

#include "base/error.h"

typedef enum { RS_NOTE, RS_WARNING } rs_log_level;

typedef void rs_log_sink(rs_log_level level, const char *message);

void rs_log_to(rs_log_sink *sink);
void rs_log(rs_log_level level, const char *format, ...) RS_PRINTF(2);

#define rs_note(...) rs_log(RS_NOTE, __VA_ARGS__)
#define rs_warn(...) rs_log(RS_WARNING, __VA_ARGS__)

#endif
