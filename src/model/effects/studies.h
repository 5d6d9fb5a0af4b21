/* One effect that is common to one or more studies, from each study's score U, its variance V, and
 * a short description of how its carriers' traits respond to an effect.
 *
 * That description is a cumulant generating function K(level, slope, b), with K and its gradient 0
 * at the null model. `b` is the effect, and the other two let the null model's predictor shift and
 * stretch. The rest of the covariates matter only in that they lower the information from K's own,
 * V_K, to V. They are stood for by one normal parameter u, which shifts every carrier alike:
 *
 *     log likelihood = U effect - K(level, slope, effect - u) - u^2 / (2 (1/V - 1/V_K))
 *
 * So it has the true score and information at the null model, and a fit costs nothing that grows
 * with the samples or the covariates. Where V exceeds V_K, the excess is taken as normal. */
#ifndef RS_MODEL_EFFECTS_STUDIES_H
#define RS_MODEL_EFFECTS_STUDIES_H

#include <stddef.h>

#include "base/arena.h"
#include "model/effects/profile.h"

enum { RS_LEVEL, RS_SLOPE, RS_EFFECT, RS_TILTS };

/* K or a penalty, with its gradient and the upper triangle of its Hessian. */
typedef struct {
    double value, gradient[RS_TILTS], hessian[RS_TILTS][RS_TILTS];
} rs_expansion;

typedef struct {
    /* Adds K to zeros. It may leave out the level and the slope. */
    void (*expand)(void *context, const double *tilt, rs_expansion *sum);
    /* For Firth's (1993) penalty, at the tilt last expanded; NULL for none. Adds to zeros the
     * gradient of half the trace of `inverse` times the Hessian, a positive semidefinite guess at
     * how fast that gradient falls, and the value of any further penalty. */
    void (*penalise)(void *context, const rs_expansion *at, const rs_expansion *inverse,
                     rs_expansion *sum);
} rs_response_kind;

typedef struct {
    double score, variance;       /* the variance is positive */
    const rs_response_kind *kind; /* NULL for a normal score */
    void *context;
    double largest_value, largest_offset; /* what the effect and the slope multiply, at most */
} rs_study_response;

typedef struct {
    const rs_study_response *study;
    size_t count; /* at least 1 */
    double dispersion;
    bool with_interval;
} rs_common_effect;

/* `heterogeneity`, unless NULL, gets the score statistic for the studies' effects being equal. For
 * normal scores it is Cochran's Q. An effect that cannot be fitted is NaN, and no failure. */
rs_status rs_fit_common_effect(const rs_common_effect *problem, rs_effect *effect,
                               double *heterogeneity, rs_arena *arena);

#endif
