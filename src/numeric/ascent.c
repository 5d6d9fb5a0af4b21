#include "numeric/ascent.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

enum { MOST_STEPS = 200, MOST_HALVINGS = 40 };

/* Near the maximum a step changes the sum by less than its rounding. */
static const double ROUNDING = 1e-12;

static bool climb(const rs_ascent *ascent, const double *step, double *trial, double *at,
                  double *value)
{
    for (int halvings = 0; halvings < MOST_HALVINGS; halvings++) {
        double length = ldexp(1, -halvings);
        for (size_t k = 0; k < ascent->size; k++) {
            trial[k] = at[k] + length * step[k];
        }
        double next = ascent->evaluate(ascent->context, trial);
        if (isfinite(next) && next >= *value - ROUNDING * (100 + fabs(*value))) {
            memcpy(at, trial, ascent->size * sizeof *at);
            *value = next;
            return true;
        }
    }
    return false;
}

rs_status rs_ascend(const rs_ascent *ascent, double *at, rs_arena *arena)
{
    double *step = NULL, *trial = NULL;
    RS_TRY(RS_TAKE(arena, step, ascent->size));
    RS_TRY(RS_TAKE(arena, trial, ascent->size));
    double value = ascent->evaluate(ascent->context, at), before = INFINITY;
    for (int count = 0; count < MOST_STEPS && isfinite(value); count++) {
        double distance = INFINITY;
        RS_TRY(ascent->direct(ascent->context, step, &distance));
        if (distance < ascent->tolerance * (before < ascent->tolerance ? 1 : ascent->tolerance)) {
            return RS_OK;
        }
        before = distance;
        if (!climb(ascent, step, trial, at, &value)) {
            break;
        }
    }
    return rs_fail(RS_NUMERIC, "no maximum of the likelihood was found");
}
