/* From one set's carriers to the outcome of every test, for every subset and trait. U and V are
 * computed once, and each subset is cut from them. */
#ifndef RS_ASSOC_ENGINE_ENGINE_H
#define RS_ASSOC_ENGINE_ENGINE_H

#include "assoc/analysis.h"
#include "assoc/calibration/choice.h"

/* What V of m columns takes, with the reduction of a subset of so many of them. */
double rs_analysis_matrix_bytes(const rs_analysis *analysis, double m, double in_subset);

rs_status rs_analysis_demand(const rs_analysis *analysis, size_t n_samples, rs_demand *demand,
                             rs_arena *arena);

/* Writes the outcomes by fitted trait, then subset, then test. */
rs_status rs_analysis_run(const rs_analysis *analysis, rs_outcome *outcome, rs_arena *arena);

#endif
