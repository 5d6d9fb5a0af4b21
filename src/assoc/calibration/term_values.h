/* The distribution of each term's value. An outlier is not in any of them: it is drawn apart, as
 * belonging to one sample, so that a draw has it once at most, as a permutation would. */
#ifndef RS_ASSOC_CALIBRATION_TERM_VALUES_H
#define RS_ASSOC_CALIBRATION_TERM_VALUES_H

#include "assoc/calibration/terms.h"
#include "numeric/histogram.h"

/* One histogram for each term, fine enough for events whose chance is near exp(-depth). */
rs_status rs_term_values(rs_histogram **values, const rs_terms *terms,
                         const rs_fitted_trait *fitted_trait, double depth, rs_arena *arena);

#endif
