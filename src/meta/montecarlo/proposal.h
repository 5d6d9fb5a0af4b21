/* The mixture of tilts that importance sampling draws from. */
#ifndef RS_META_MONTECARLO_PROPOSAL_H
#define RS_META_MONTECARLO_PROPOSAL_H

#include "meta/montecarlo/batch.h"
#include "meta/montecarlo/statistic.h"
#include "meta/montecarlo/tilt.h"

/* Its density is exp(theta'forms - cumulant) times the null density. */
typedef struct {
    size_t piece;
    double theta[RS_FORMS], cumulant;
    double edge;    /* its half-plane is theta'forms > edge */
    double slack;   /* the fraction by which theta is thought to fall short of its limit */
    double rate;    /* the half-plane's chance is at most exp(-rate) */
    size_t batches; /* its share of a round of draws */
} rs_component;

typedef struct {
    const rs_search *search;
    rs_component *component;
    size_t count, capacity;
    size_t batches;   /* in a round */
    double log_bound; /* of the sum of those chances, which no passing draw's weight much exceeds */

    rs_tilt tilt;
    /* Of a nested distribution, a piece tilts one sum in each study, and the variables follow that.
     */
    rs_law sums;
    rs_row *sum;
    double *slope, *direction; /* of each variable on its study's sum; that sum's row of L */
    size_t current;
} rs_proposal;

/* It points into itself, and must not be moved. */
rs_status rs_proposal_open(rs_proposal *proposal, const rs_search *search, rs_random *random,
                           rs_arena *arena);
void rs_proposal_free(rs_proposal *proposal);

/* Chooses the component that rs_proposal_draw fills a batch's `y` from. */
rs_status rs_proposal_choose(rs_proposal *proposal, size_t component);
void rs_proposal_draw(const rs_proposal *proposal, rs_null_batch *batch);

/* The null density over the mixture's, in units of exp(log_bound). */
void rs_proposal_weigh(const rs_proposal *proposal, const rs_row *form, rs_row *weight);

#endif
