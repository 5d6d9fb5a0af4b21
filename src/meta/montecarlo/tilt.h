/* A distribution tilted by exp(theta'forms). That is exp(z'Mz), so z stays normal, with precision I
 * - 2M. */
#ifndef RS_META_MONTECARLO_TILT_H
#define RS_META_MONTECARLO_TILT_H

#include "meta/montecarlo/law.h"
#include "numeric/noise.h"

/* The distribution must not be nested. The memory is that of its roots, and of count x rank
 * numbers. */
typedef struct {
    const rs_law *law;
    double **pivot;    /* of each study: its diagonal block of the precision's Cholesky factor */
    double **coupling; /* rank x count: what ties it to the sum of the later studies */
    double *link, *rows;
    double *z, *y, *sum;
    rs_row *normal;
} rs_tilt;

rs_status rs_tilt_open(rs_tilt *tilt, const rs_law *law, rs_arena *arena);

/* Gives log E exp(theta'forms) under the null distribution. False when that is infinite. */
bool rs_tilt_set(rs_tilt *tilt, const double theta[RS_FORMS], double *cumulant);

/* Fills `y`, by study and then variable, where a study has the variable. */
void rs_tilt_draw(const rs_tilt *tilt, rs_noise *noise, rs_row *y);

#endif
