/* The tests that combine other tests: `acato` those of a subset, and `gene` those of a set. */
#ifndef RS_ASSOC_ENGINE_OMNIBUS_H
#define RS_ASSOC_ENGINE_OMNIBUS_H

#include "assoc/analysis.h"

/* Completes one fitted trait's outcomes, which are by subset and then test. Every subset gets the
 * same outcome for a test of the whole set. */
void rs_omnibus_fill(const rs_analysis *analysis, rs_outcome *outcome);

#endif
