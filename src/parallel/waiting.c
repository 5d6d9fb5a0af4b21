#include "parallel/waiting.h"

#include <math.h>

#include "base/clock.h"

double rs_pause_after(double since)
{
    return fmin(fmax((rs_clock() - since) / 8, 2e-5), 1e-3);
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
        struct timespec pause = rs_timespec(rs_pause_after(since));
        nanosleep(&pause, NULL);
    }
}
