/* The carriers and the effect of each subset of an analysis. */
#ifndef RS_ASSOC_ENGINE_SUBSET_EFFECTS_H
#define RS_ASSOC_ENGINE_SUBSET_EFFECTS_H

#include "assoc/analysis.h"

/* Neighbouring fitted traits that share V, with their scores one after another. Without a
 * projection, their carriers are only counted. */
typedef struct {
    size_t first, count;
    const rs_projection *projection;
    const double *score;
} rs_scored_traits;

/* All three do nothing unless the analysis asks for effects. Clear them, find those of each subset
 * that has no twin, and then complete them. An effect that cannot be found is left out, and spoils
 * nothing else. */
void rs_subset_effects_clear(const rs_analysis *analysis);
void rs_subset_effects_find(const rs_analysis *analysis, rs_scored_traits traits, size_t s,
                            rs_arena *arena);
void rs_subset_effects_complete(const rs_analysis *analysis, rs_arena *arena);

#endif
