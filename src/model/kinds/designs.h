/* The null models of studies that are not simple samples of unrelated people, and what they need
 * beside the trait and the covariates. */
#ifndef RS_MODEL_KINDS_DESIGNS_H
#define RS_MODEL_KINDS_DESIGNS_H

#include "input/tables/kinship.h"
#include "model/null_model.h"

typedef enum {
    RS_CORRELATION_AUTO,
    RS_CORRELATION_INDEPENDENT,
    RS_CORRELATION_EXCHANGEABLE,
    RS_CORRELATION_KINSHIP
} rs_correlation;

/* An array has an element for each analysed sample. */
struct rs_model_inputs {
    const double *low, *high; /* extremes: no value lies between them */

    const double *event; /* cox: 1, or 0 for a censored time */

    const double *primary; /* cohort: the trait by which samples were chosen, */
    rs_reals unsequenced;  /* and its values in the rest of the cohort */
    bool split;            /* commoner variants have effects of their own on it */

    const uint32_t *family; /* gee: numbered from 0, with none empty */
    size_t n_families;
    rs_kinships kinships;       /* within families; `pair` is NULL when they are not known */
    rs_correlation correlation; /* not `auto` */
    bool pooled;                /* the sandwich pools its middle over families */
};

extern const rs_model_kind rs_extremes_model, rs_cox_model;
extern const rs_model_kind rs_primary_model, rs_secondary_model, rs_binary_secondary_model;

/* The same as rs_primary_model, with a saddlepoint. */
extern const rs_model_kind rs_calibrated_primary_model;

/* A pooled sandwich must be `blended` with the plain one for a binary trait, or without kinships.
 */
const rs_model_kind *rs_gee_model(bool binary, bool blended);

#endif
