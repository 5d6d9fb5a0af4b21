/* The draws in which a piece passes a bound lie outside a convex region of the (x, y) plane, and so
 * in a union of half-planes. Each half-plane is the tail of one quadratic form, and has its best
 * tilt. A mixture of those tilts gives bounded weights to every draw that passes. */
#ifndef RS_META_MONTECARLO_COVER_H
#define RS_META_MONTECARLO_COVER_H

#include "meta/montecarlo/sketch.h"
#include "meta/montecarlo/statistic.h"

enum { RS_MOST_SIDES = 96 };

typedef struct {
    double angle; /* of its outward normal */
    rs_axis axis; /* the coordinate along that */
    rs_sketch sketch;
    double touching; /* the rate of the half-plane that only touches the region */
    /* Moved inwards to meet the side before it, and the side after it: */
    double excess[2];
    rs_chernoff reaching[2];
} rs_side;

typedef struct {
    const rs_piece *piece;
    const rs_law *law; /* of the piece's own forms */
    rs_random *random;
    rs_arena *arena;
    double bound;
    double rate; /* the least `touching`, which is about -log of the chance of passing */
    size_t count;
    rs_side side[RS_MOST_SIDES]; /* by angle */
} rs_cover;

/* Set the first four members before this. */
rs_status rs_cover_open(rs_cover *cover);

/* Both add sides where it matters. The first need not when every rate is far above `rival`, and the
 * second finds the bound that has a given rate. */
rs_status rs_cover_fit_bound(rs_cover *cover, double bound, double rival);
rs_status rs_cover_fit_rate(rs_cover *cover, double rate);

#endif
