/* Some studies' scores added together, as the scores that a scan's tests take. */
#ifndef RS_META_SUMMED_H
#define RS_META_SUMMED_H

#include "meta/stand_ins.h"

typedef struct {
    const rs_scores_by_study *by_study; /* every study and variant */
    const rs_stand_ins *stand_ins;      /* NULL when the scores are taken as normal */
    rs_folding variants;
    const double *weight; /* of the folded variants */
    rs_test_settings settings;
} rs_summing;

/* It must stay where it is built. */
typedef struct {
    rs_scores_by_study by_study;
    rs_kernel kernel;
    rs_stand_in_model made;
    rs_set_scores scores;
} rs_summed;

/* All is in the arena of the summing's `by_study`. `quadratic` is as for rs_calibration_open. */
rs_status rs_summed_build(rs_summed *summed, const rs_summing *summing, const bool *included,
                          bool quadratic);

/* The same, but each group of studies has columns of its own. */
rs_status rs_summed_lay_apart(rs_summed *summed, const rs_summing *summing, rs_folding groups);

#endif
