/* Tail probabilities from a cumulant generating function K, with relative accuracy:
 *     P(Q > q) = (1/2 pi i) integral of exp(K(t) - tq) dt/t
 * by the trapezoid rule on a hyperbola through the saddlepoint. K has the form K0 + shift K1, so
 * that one contour serves many values of q and of a non-centrality `shift`. */
#ifndef RS_NUMERIC_CONTOUR_H
#define RS_NUMERIC_CONTOUR_H

#include <stdbool.h>
#include <stddef.h>

#include "base/error.h"
#include "numeric/lanes.h"

typedef struct {
    _Alignas(64) double re[RS_LANES];
    double im[RS_LANES];
} rs_lanes;

/* The first Taylor coefficients of K0 and K1 at c (1 + e), as series in e. */
typedef struct {
    double central[4], shifted[4];
} rs_cgf_series;

typedef struct {
    const void *data;
    /* At a real c. Returns false when c lies beyond a singularity. */
    bool (*at)(const void *data, double c, rs_cgf_series *series);
    /* At points of the upper half plane. K1 is zero on entry. */
    void (*along)(const void *data, const rs_lanes *t, rs_lanes *central, rs_lanes *shifted);
    double mean[2], variance[2]; /* of K0 and K1 */
    double pole[2];              /* distances from 0 to a singularity below and above; 0: unknown */
    double tolerance;            /* the relative change allowed when every other node is left out */
} rs_cgf;

typedef struct {
    rs_lanes offset;  /* t - c */
    rs_lanes weight;  /* t'(u)/(i t) */
    rs_lanes central; /* K0(t) - K0(c) */
    rs_lanes shifted; /* K1(t) - K1(c) */
} rs_contour_block;

enum { RS_CONTOUR_KEPT = 6 };

/* t(u) = c + |c| width (i sinh u + bend (cosh u - 1)) at u = 0, step, 2 step... */
typedef struct {
    const rs_cgf *cgf;
    double c, width, bend, step;
    rs_cgf_series series;
    size_t kept; /* blocks that are filled */
    rs_contour_block block[RS_CONTOUR_KEPT + 1];
} rs_contour;

typedef struct {
    double log_p;  /* log P(Q > q) */
    double hazard; /* the density over the tail on the side of c, to fewer digits */
} rs_tail;

void rs_contour_init(rs_contour *contour, const rs_cgf *cgf);

/* Uses the contour of the previous call if it is accurate enough, and lays a new one if not.
 * A log_p below `negligible` may be given as any bound that is below it too. */
rs_status rs_contour_tail(rs_contour *contour, double q, double shift, double negligible,
                          rs_tail *tail);

/* Improves the positive guess in `q` until log P(Q > q) = log_p, for a positive Q and no shift. */
rs_status rs_contour_quantile(rs_contour *contour, double log_p, double *q);

#endif
