/* The chance, under the alternative, that some Q(rho) of a census passes its bound. */
#ifndef RS_POWER_REJECTION_H
#define RS_POWER_REJECTION_H

#include "numeric/quadratic.h"
#include "power/census.h"

typedef struct {
    const rs_census *census;
    double signal;
    double mean, sd, skew; /* of the burden 1'S */
    /* The first three cumulants of S'S given the standardised burden, as polynomials in it. They
     * are worked out when they are first needed. */
    bool has_squares;
    double squares[3][3];
    rs_arena *arena;
} rs_rejection;

/* The means are multiplied by `signal`. The census is borrowed. */
void rs_rejection_open(rs_rejection *rejection, const rs_census *census, double signal,
                       rs_arena *arena);

/* There is a bound for each point of the grid, which is infinite where no test is made. With a
 * `side` of 1 or -1, the burden passes only with that sign. */
rs_status rs_rejection_chance(rs_rejection *rejection, const double *bound, int side,
                              double *chance);

#endif
