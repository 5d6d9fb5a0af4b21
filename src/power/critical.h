/* The values of Q(rho) above which the tests reject in one census, under each calibration. */
#ifndef RS_POWER_CRITICAL_H
#define RS_POWER_CRITICAL_H

#include "assoc/fitted_trait.h"
#include "numeric/quadratic.h"
#include "power/kurtosis.h"

/* A level, with what all censuses share at it. */
typedef struct {
    double alpha;
    rs_skew_table sum, one_side, column;
} rs_level;

/* `side` is that of the burden test: 1, -1, or 0 for both. `null` is borrowed. */
void rs_level_init(rs_level *level, double alpha, int side, const rs_null_law *null);

typedef struct {
    const rs_census *census;
    rs_calibration calibration;
    const rs_null_law *null; /* unless the calibration is none */
    double *variance;        /* of each class's sum, by the null model */
    double burden_variance;  /* 0 when the burden does not vary */
    bool varies;             /* else no test can be made */
    rs_arena *arena;

    /* These are worked out when they are first needed. */
    double *covariance;
    rs_quadratic *family;
    rs_class_forms forms;
    rs_form_cumulants cumulants[RS_RHO_COUNT];
} rs_critical;

/* For a census with something to test, which is borrowed. */
rs_status rs_critical_open(rs_critical *critical, const rs_census *census,
                           rs_calibration calibration, const rs_null_law *null, rs_arena *arena);

/* Each sets the bounds at the points of the grid that its test uses, and leaves the others. A bound
 * is infinite when no trait could reach the level. That of a one-sided burden is still a square. */
rs_status rs_critical_burden(rs_critical *critical, rs_level *level, bool one_sided, double *bound);
rs_status rs_critical_skat(rs_critical *critical, rs_level *level, double *bound);
rs_status rs_critical_skato(rs_critical *critical, rs_level *level, double *bound);

#endif
