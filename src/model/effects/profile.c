#include "model/effects/profile.h"

enum { MOST_STEPS = 200 };

/* On a step, in standard errors. That last step is still taken into account. */
static const double TOLERANCE = 1e-3;

static bool is_settled(const rs_profile_point *point, double change)
{
    return point->curvature * change * change + 2 * point->gain < TOLERANCE * TOLERANCE;
}

static bool find_maximum(const rs_profile *profile, rs_profile_point *point)
{
    for (int step = 0; step < MOST_STEPS && profile->evaluate(profile->context, point); step++) {
        double change = point->slope / point->curvature;
        if (is_settled(point, change)) {
            return true;
        }
        profile->move(profile->context, change);
    }
    return false;
}

/* To where the parabola meets the level, on one side of its top; or the tangent, if it does not. */
static double change_towards(const rs_profile_point *point, double level, double side)
{
    double above = point->value + point->gain - level;
    double square = point->slope * point->slope + 2 * point->curvature * above;
    return square > 0 ? 2 * above / (side * sqrt(square) - point->slope) : -above / point->slope;
}

static double find_bound(const rs_profile *profile, rs_profile_point point, double level,
                         double side)
{
    for (int step = 0; step < MOST_STEPS; step++) {
        double change = change_towards(&point, level, side);
        if (is_settled(&point, change) && fabs(change * point.slope) < 10 * TOLERANCE) {
            return point.effect + change;
        }
        profile->move(profile->context, change);
        if (!profile->evaluate(profile->context, &point)) {
            break;
        }
    }
    return NAN;
}

rs_effect rs_profile_fit(const rs_profile *profile, bool with_interval)
{
    rs_profile_point top;
    if (!find_maximum(profile, &top)) {
        return RS_NO_EFFECT;
    }
    rs_effect effect = {top.effect + top.slope / top.curvature,
                        sqrt(profile->dispersion / top.information), NAN, NAN};
    if (with_interval) {
        double level = top.value - profile->dispersion * RS_NORMAL_975 * RS_NORMAL_975 / 2;
        profile->keep(profile->context, false);
        effect.low = find_bound(profile, top, level, -1);
        profile->keep(profile->context, true);
        effect.high = find_bound(profile, top, level, 1);
    }
    return effect;
}
