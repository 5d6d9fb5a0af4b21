/* What the classes leave of a kernel's covariance C. */
#ifndef RS_ASSOC_CALIBRATION_REMAINDER_H
#define RS_ASSOC_CALIBRATION_REMAINDER_H

#include "assoc/calibration/terms.h"
#include "assoc/set_scores.h"

/* Completes terms that so far are the classes, so that they have that covariance. */
rs_status rs_remainder_add(rs_terms *terms, const rs_set_scores *scores);

/* The most normal terms that this adds for m scores. */
size_t rs_remainder_most_terms(size_t m);

#endif
