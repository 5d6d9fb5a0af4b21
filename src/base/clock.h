#ifndef RS_BASE_CLOCK_H
#define RS_BASE_CLOCK_H

#include <time.h>

/* Seconds from an arbitrary moment; never goes back. */
static inline double rs_clock(void)
{
    struct timespec now = {0};
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static inline struct timespec rs_timespec(double seconds)
{
    time_t whole = (time_t)seconds;
    return (struct timespec){whole, (long)((seconds - (double)whole) * 1e9)};
}

#endif
