/* How a binary trait responds to an effect on the log odds. */
#ifndef RS_MODEL_EFFECTS_ODDS_H
#define RS_MODEL_EFFECTS_ODDS_H

#include "model/effects/studies.h"
#include "model/risk_table.h"

/* Carriers: those of a scan one by one, or the groups that a meta-analysis infers. */
typedef struct {
    size_t count;
    const double *value; /* of the sum of variants */
    const double *risk;  /* by `sample`, or by place when that is NULL */
    const uint32_t *sample;
    const double *number; /* of people; NULL when each is one */
} rs_carrier_risks;

/* Sets all but the score and the variance. `everyone` includes the carriers. Firth's penalty counts
 * `n_terms` coefficients of the null model. The response lives in `arena`. */
rs_status rs_odds_response(rs_study_response *response, const rs_risk_table *everyone,
                           const rs_carrier_risks *carriers, size_t n_terms, rs_arena *arena);

#endif
