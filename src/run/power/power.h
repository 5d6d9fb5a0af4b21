/* `rarescan power`: the chance that each test rejects, averaged over random regions. */
#ifndef RS_RUN_POWER_POWER_H
#define RS_RUN_POWER_POWER_H

#include "run/simulate/simulate.h"
#include "run/view/view.h"

typedef struct {
    rs_scenario scenario; /* its own number of samples is not used */
    rs_reals samples;     /* at which to give the power */
    rs_reals wanted;      /* powers for which to give the samples */
    int64_t regions;
} rs_power_question;

typedef struct {
    int format; /* an rs_text_format */
    rs_list columns;
    bool no_header;
} rs_power_printing;

/* Checks all the questions before it answers any. */
rs_status rs_power(const rs_power_question *question, size_t count,
                   const rs_power_printing *printing, rs_text_sink *sink);

#endif
