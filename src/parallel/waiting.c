#include "parallel/waiting.h"

#include <math.h>

#include "base/clock.h"

/* Each waking costs the thread beside the master some of its core, and each pause keeps a worker
 * waiting once in a batch. This about balances the two. */
static const double LONGEST_PAUSE = 3e-3;

double rs_pause_after(double since)
{
    return fmin(fmax((rs_clock() - since) / 8, 2e-5), LONGEST_PAUSE);
}

void rs_sleep(double seconds)
{
    struct timespec pause = rs_timespec(seconds);
    nanosleep(&pause, NULL);
}

void rs_wait_for(MPI_Request *request)
{
    double since = rs_clock();
    for (;;) {
        int finished = 0;
        MPI_Test(request, &finished, MPI_STATUS_IGNORE);
        if (finished) {
            return;
        }
        rs_sleep(rs_pause_after(since));
    }
}

void rs_condition_init(pthread_cond_t *condition)
{
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(condition, &attributes);
    pthread_condattr_destroy(&attributes);
}
