/* The maximum of a log likelihood in one effect, with its other parameters profiled out, and the
 * effects at which it has fallen enough for a 95% interval (Venzon and Moolgavkar 1988). */
#ifndef RS_MODEL_EFFECTS_PROFILE_H
#define RS_MODEL_EFFECTS_PROFILE_H

#include <math.h>
#include <stdbool.h>

/* NaN where there is none. */
typedef struct rs_effect {
    double value, se, low, high;
} rs_effect;

#define RS_NO_EFFECT ((rs_effect){NAN, NAN, NAN, NAN})
#define RS_NORMAL_975 1.959963984540054

/* With the interval of a normal estimate, `width` standard errors to each side. */
static inline rs_effect rs_symmetric_effect(double value, double se, double width)
{
    return (rs_effect){value, se, value - width * se, value + width * se};
}

/* The log likelihood near the present parameters, by one Newton step in the other parameters. */
typedef struct {
    double effect, value;
    double gain;             /* that the step promises */
    double slope, curvature; /* in the effect, after that step; the curvature is positive */
    double information;      /* for the effect, without any penalty */
} rs_profile_point;

typedef struct {
    void *context;
    bool (*evaluate)(void *context, rs_profile_point *point);
    /* Takes that step with this change of the effect, or as much of both as is safe. */
    void (*move)(void *context, double change);
    /* Keeps the present parameters and evaluation, or goes back to those that were kept. */
    void (*keep)(void *context, bool back);
    double dispersion; /* the variance of the estimate, times the information */
} rs_profile;

/* No step moves a sample's predictor further than this, plus a share of the way already come. */
static inline double rs_step_share(double wanted, double come)
{
    return fmin(1, (2 + come / 4) / wanted);
}

rs_effect rs_profile_fit(const rs_profile *profile, bool with_interval);

#endif
