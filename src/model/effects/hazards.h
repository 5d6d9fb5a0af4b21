/* How times to an event respond to an effect on the log hazard. Time is cut into spans, in each of
 * which the baseline hazard may be scaled anew, as the partial likelihood does at every event. */
#ifndef RS_MODEL_EFFECTS_HAZARDS_H
#define RS_MODEL_EFFECTS_HAZARDS_H

#include "model/combination.h"
#include "model/effects/studies.h"

enum { RS_HAZARD_SPANS = 24 };

/* It borrows both arrays. The spans run from the latest to the earliest. */
typedef struct {
    const double *hazard, *risk; /* each sample's cumulative hazard, and its relative risk */
    double longest;              /* the largest cumulative baseline hazard */
    double start[RS_HAZARD_SPANS];
    double events[RS_HAZARD_SPANS]; /* the hazard that all samples gather in each */
} rs_hazard_table;

void rs_hazard_table_fill(rs_hazard_table *table, const double *hazard, const double *risk,
                          size_t n);

/* Both set all but the score and the variance. The second is for a study of which only the variance
 * is known: its carriers all have the value 1, and few of its events. */
rs_status rs_hazard_response(rs_study_response *response, const rs_hazard_table *table,
                             const rs_combination *carriers, rs_arena *arena);
rs_status rs_rare_hazard_response(rs_study_response *response, rs_arena *arena);

#endif
