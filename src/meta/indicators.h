/* The tests of whether a sample carries any of a subset's variants (Tang 2014, 4.5). That is no sum
 * of the variants, so each study scores it, and it is then combined as a set of one variant. */
#ifndef RS_META_INDICATORS_H
#define RS_META_INDICATORS_H

#include "meta/analysis.h"

bool rs_meta_takes_indicators(const rs_meta_plan *plan);

/* Sets the outcomes of those tests for subset s, unless they already say why it is not tested. */
rs_status rs_meta_test_indicators(rs_outcome *outcome, const rs_meta_plan *plan,
                                  const rs_alignment *alignment, size_t s, uint64_t key,
                                  rs_arena *arena);

#endif
