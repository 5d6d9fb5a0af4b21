/* RS_BATCH draws of a distribution's variables, and their forms. Single precision is ample for
 * counting. */
#ifndef RS_META_MONTECARLO_BATCH_H
#define RS_META_MONTECARLO_BATCH_H

#include "meta/montecarlo/law.h"
#include "numeric/noise.h"

typedef struct {
    const rs_law *law;
    rs_noise noise;
    rs_row *y; /* by study and then variable; zeros where a study lacks one */
    rs_row *form;
    rs_row *scratch, *sum;
} rs_null_batch;

rs_status rs_null_batch_open(rs_null_batch *batch, const rs_law *law, rs_random *random,
                             rs_arena *arena);

/* Fills `y` from the null distribution. */
void rs_null_batch_draw(rs_null_batch *batch);

/* Fills `form` from `y`. */
void rs_null_batch_measure(rs_null_batch *batch);

#endif
