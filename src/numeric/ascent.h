/* Newton's method for the maximum of a log likelihood, with steps halved until they climb. */
#ifndef RS_NUMERIC_ASCENT_H
#define RS_NUMERIC_ASCENT_H

#include "base/arena.h"

typedef struct {
    void *context;
    size_t size;
    /* Not finite outside the parameter space. */
    double (*evaluate)(void *context, const double *at);
    /* The step from the point last evaluated, and its product with the gradient. That is the
     * squared distance to the maximum in standard errors. */
    rs_status (*direct)(void *context, double *step, double *distance);
    double tolerance; /* one more step is taken from this squared distance */
} rs_ascent;

/* Moves `at` to the maximum, which is then the point last evaluated and directed from. */
rs_status rs_ascend(const rs_ascent *ascent, double *at, rs_arena *arena);

#endif
