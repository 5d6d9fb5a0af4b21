/* A trait that is ready to be tested: its null model, and how its p-values are calibrated. */
#ifndef RS_ASSOC_FITTED_TRAIT_H
#define RS_ASSOC_FITTED_TRAIT_H

#include "assoc/residuals.h"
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

typedef struct rs_fitted_trait {
    const rs_null_model *model; /* NULL for RS_ALL_TRAITS */
    rs_calibration calibration; /* never `auto` */
    bool uncalibrated;          /* `none` was chosen, and is not merely all that the model has */
    const char *method;         /* how its p-values are computed, for the `method` column */
    uint64_t seed;
    rs_bootstrap bootstrap; /* for the moments */
    bool tilts;             /* small p-values are refined by tilted resampling */
    bool light_tailed;      /* see calibration/light_tails.h */
    /* For a quantitative trait under the saddlepoint. The strata of a scan go by weight, and those
     * of a meta-analysis are its studies. */
    const rs_residuals *residuals;     /* of each stratum */
    const rs_residuals *all_residuals; /* of a scan's strata together */
    size_t n_strata;
    bool empirical_sums;   /* the tail of a sum comes from those too, and not from the model */
    const uint32_t *study; /* of each sample; NULL in a scan */
    double edge[RS_MOST_STRATA + 1];

    rs_trait_role role;
    const rs_null_model *ranks; /* the linear model of the trait's ranks, for WU-SEQ; or NULL */
    /* If not NULL, WU-SEQ with IBS is calibrated as the SKAT of this, which has those residuals. */
    const struct rs_fitted_trait *calibrated_ranks;
    const rs_joint *joint; /* for GSU, unless the role is RS_ONE_TRAIT */
} rs_fitted_trait;

static inline size_t rs_stratum_of(const rs_fitted_trait *fitted_trait, size_t sample)
{
    size_t s = 0;
    if (fitted_trait->study != NULL) {
        return fitted_trait->study[sample];
    }
    while (s + 1 < fitted_trait->n_strata &&
           fitted_trait->model->weight[sample] > fitted_trait->edge[s + 1]) {
        s++;
    }
    return s;
}

#endif
