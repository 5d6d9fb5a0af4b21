#include "meta/montecarlo/cover.h"

#include <math.h>
#include <string.h>

/* A gap between two sides is halved if closing it costs either more than MOST_LOSS in rate, and
 * brings that rate within NEAR of the least. */
static const double MOST_LOSS = 0.7, NEAR = 2;

enum { SIDES_OF_A_CIRCLE = 8, BISECTIONS = 12 };

static bool is_closed(const rs_cover *cover)
{
    return cover->piece->df == 0;
}

/* How far along the normal `towards` lies the point of the boundary whose own normal is `at`.
 * A parabola ends where its chi-square is 0. */
static double reach(const rs_cover *cover, double at, double towards)
{
    double radius = sqrt(cover->bound), df = cover->piece->df;
    if (is_closed(cover)) {
        return radius * cos(at - towards);
    }
    double y = fmax(-radius, fmin(sqrt(df / 2) * tan(at), radius));
    return (cover->bound - y * y - df) / sqrt(2 * df) * cos(towards) + y * sin(towards);
}

static double touching_rate(const rs_cover *cover, const rs_side *side)
{
    return rs_sketch_rate(&side->sketch, reach(cover, side->angle, side->angle)).rate;
}

static size_t neighbour(const rs_cover *cover, size_t i, int after)
{
    size_t n = cover->count;
    bool at_end = after ? i + 1 == n : i == 0;
    return at_end && !is_closed(cover) ? i : (i + (after ? 1 : n - 1)) % n;
}

static double halfway(const rs_cover *cover, size_t i, int after)
{
    double angle = cover->side[i].angle;
    return angle + remainder(cover->side[neighbour(cover, i, after)].angle - angle, 2 * M_PI) / 2;
}

static void rate_side(rs_cover *cover, size_t i)
{
    rs_side *side = &cover->side[i];
    side->touching = touching_rate(cover, side);
    cover->rate = fmin(cover->rate, side->touching);
    for (int after = 0; after < 2; after++) {
        side->excess[after] = reach(cover, halfway(cover, i, after), side->angle);
        side->reaching[after] = rs_sketch_rate(&side->sketch, side->excess[after]);
    }
}

static rs_status insert_side(rs_cover *cover, size_t i, double angle)
{
    const rs_axis *x = &cover->piece->x, *y = &cover->piece->y;
    rs_side *side = &cover->side[i];
    memmove(side + 1, side, (cover->count++ - i) * sizeof *side);
    *side = (rs_side){.angle = angle};
    side->axis.centre = cos(angle) * x->centre + sin(angle) * y->centre;
    for (int f = 0; f < RS_FORMS; f++) {
        side->axis.factor[f] = cos(angle) * x->factor[f] + sin(angle) * y->factor[f];
    }
    return rs_sketch_estimate(&side->sketch, cover->law, side->axis.factor, cover->random,
                              cover->arena);
}

rs_status rs_cover_open(rs_cover *cover)
{
    size_t count = is_closed(cover) ? SIDES_OF_A_CIRCLE : SIDES_OF_A_CIRCLE / 2 + 1;
    cover->count = 0;
    for (size_t i = 0; i < count; i++) {
        RS_TRY(insert_side(cover, i, 2 * M_PI * (double)i / SIDES_OF_A_CIRCLE - M_PI_2));
    }
    return RS_OK;
}

/* The side that the most urgent gap follows, or `count`. */
static size_t worst_gap(const rs_cover *cover, double rival)
{
    size_t worst = cover->count;
    double least = fmin(cover->rate, rival) + NEAR;
    for (size_t i = 0; i < cover->count; i++) {
        const rs_side *side = &cover->side[i];
        for (int after = 0; after < 2; after++) {
            double rate = side->reaching[after].rate;
            if (rate < least && side->touching - rate > MOST_LOSS) {
                least = rate;
                worst = after ? i : neighbour(cover, i, 0);
            }
        }
    }
    return worst;
}

rs_status rs_cover_fit_bound(rs_cover *cover, double bound, double rival)
{
    cover->bound = bound;
    cover->rate = INFINITY;
    for (size_t i = 0; i < cover->count; i++) {
        rate_side(cover, i);
    }
    while (cover->count < RS_MOST_SIDES) {
        size_t i = worst_gap(cover, rival);
        if (i == cover->count) {
            break;
        }
        RS_TRY(insert_side(cover, i + 1, halfway(cover, i, 1)));
        rate_side(cover, i);
        rate_side(cover, i + 1);
        rate_side(cover, neighbour(cover, i + 1, 1));
    }
    return RS_OK;
}

static bool is_beyond(rs_cover *cover, double bound, double rate)
{
    cover->bound = bound;
    for (size_t i = 0; i < cover->count; i++) {
        if (touching_rate(cover, &cover->side[i]) < rate) {
            return false;
        }
    }
    return true;
}

/* New sides can only lower the rate, so the bound only rises. */
rs_status rs_cover_fit_rate(rs_cover *cover, double rate)
{
    for (int round = 0; round < RS_MOST_SIDES && cover->rate < rate - MOST_LOSS; round++) {
        double low = cover->bound, high = 2 * low + 1;
        while (isfinite(high) && !is_beyond(cover, high, rate)) {
            low = high;
            high *= 2;
        }
        for (int i = 0; i < BISECTIONS + log2(1 + rate); i++) {
            double middle = (low + high) / 2;
            *(is_beyond(cover, middle, rate) ? &high : &low) = middle;
        }
        RS_TRY(rs_cover_fit_bound(cover, low, INFINITY));
    }
    return RS_OK;
}
