/* Samples by their time of follow-up, and the partial likelihood of Cox's model. */
#ifndef RS_MODEL_KINDS_RISK_SETS_H
#define RS_MODEL_KINDS_RISK_SETS_H

#include "model/null_model.h"

/* The model's inputs. */
typedef struct {
    const double *event; /* for each sample 1, or 0 for a censored time */
    /* Breslow keeps tied samples at risk through all the events of their time. Efron (1977) takes
     * those as happening one by one in an unknown order, so that each sample is less and less at
     * risk. */
    bool efron;
} rs_survival;

static inline const double *rs_events_of(const rs_null_model *model)
{
    return ((const rs_survival *)model->inputs)->event;
}

/* A time that some samples have. A pair of members is for a sample that outlasts the time's events,
 * and for one that has an event then. */
typedef struct {
    size_t first, end; /* their places in `sample` */
    double events;
    /* Sums of relative risks: of those events, and of all other samples from this time on. */
    double ending, lasting;
    double hazard[2]; /* the cumulative baseline hazard, up to and with this time */
    /* Over this time's events, the sum of the product of two samples' shares at risk over the
     * square of the total at risk, when none, one or both of the two have an event then. */
    double overlap[3];
} rs_risk_set;

typedef struct {
    size_t count;
    rs_risk_set *set; /* by increasing time */
    uint32_t *sample;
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
