/* Samples by their time of follow-up, and the partial likelihood of Cox's model with Breslow's
 * treatment of ties. */
#ifndef RS_MODEL_KINDS_RISK_SETS_H
#define RS_MODEL_KINDS_RISK_SETS_H

#include "model/null_model.h"

/* The model's inputs: for each sample 1, or 0 for a censored time. */
static inline const double *rs_events_of(const rs_null_model *model)
{
    return model->inputs;
}

/* A time that some samples have. */
typedef struct {
    size_t first, end; /* their places in `sample` */
    double events;
    double at_risk; /* the sum of the relative risks of them and of all later samples */
    double hazard;  /* the cumulative baseline hazard, up to and with this time */
} rs_risk_set;

typedef struct {
    size_t count;
    rs_risk_set *set; /* by increasing time */
    uint32_t *sample;
    uint32_t *rank;            /* each sample's set */
    double *risk;              /* each sample's relative risk */
    double *hazard, *residual; /* each sample's cumulative hazard, and its events less that */
    /* The covariance of each residual with the coefficients' scores, n x d, and the factor of their
     * information. The first coefficient is 0, and stands for the level of the baseline hazard. */
    double *cross, *factor;
    double *coefficient;
} rs_risk_sets;

/* Fits the coefficients. All is at the maximum afterwards, and lives in `arena`. */
rs_status rs_risk_sets_fit(rs_risk_sets *sets, const rs_null_model *model, rs_arena *arena);

#endif
