/* A trait that is ready to be tested: its null model, and how its p-values are calibrated. */
#ifndef RS_ASSOC_FITTED_TRAIT_H
#define RS_ASSOC_FITTED_TRAIT_H

#include "model/bootstrap.h"

typedef enum {
    RS_CALIBRATE_AUTO,
    RS_CALIBRATE_NONE,
    RS_CALIBRATE_MOMENTS,
    RS_CALIBRATE_SADDLEPOINT
} rs_calibration;

/* A joint test belongs to the only trait, or else to a fitted trait that stands for them all. */
typedef enum { RS_ONE_TRAIT, RS_SOLE_TRAIT, RS_ALL_TRAITS } rs_trait_role;

typedef struct rs_joint rs_joint;

typedef struct {
    const rs_null_model *model; /* NULL for RS_ALL_TRAITS */
    rs_calibration calibration; /* never `auto` */
    const char *method;         /* how its p-values are computed, for the `method` column */
    uint64_t seed;
    rs_bootstrap bootstrap; /* for the moments */

    rs_trait_role role;
    const rs_null_model *ranks; /* the linear model of the trait's ranks, for WU-SEQ; or NULL */
    const rs_joint *joint;      /* for GSU, unless the role is RS_ONE_TRAIT */
} rs_fitted_trait;

#endif
