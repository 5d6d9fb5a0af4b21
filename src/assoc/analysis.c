#include "assoc/analysis.h"

bool rs_analysis_scores(const rs_analysis *analysis)
{
    bool found = false;
    for (size_t t = 0; t < analysis->n_tests; t++) {
        found |= rs_test_is_scored(analysis->test[t]);
    }
    return found;
}

bool rs_analysis_compares(const rs_analysis *analysis, bool jointly)
{
    bool found = false;
    for (size_t t = 0; t < analysis->n_tests; t++) {
        found |= analysis->test[t]->comparer != NULL && analysis->test[t]->joint == jointly;
    }
    return found;
}

bool rs_analysis_compares_at_all(const rs_analysis *analysis)
{
    return rs_analysis_compares(analysis, false) || rs_analysis_compares(analysis, true);
}

/* A combination is a fitted trait's when any of its parts is. */
bool rs_analysis_has(const rs_analysis *analysis, const rs_fitted_trait *fitted_trait, size_t t)
{
    const rs_test *test = analysis->test[t];
    if (test->scope == RS_OF_VARIANTS) {
        return fitted_trait->role != (test->joint ? RS_ONE_TRAIT : RS_ALL_TRAITS);
    }
    return fitted_trait->role != RS_ONE_TRAIT || rs_analysis_scores(analysis) ||
           rs_analysis_compares(analysis, false);
}

rs_reals rs_analysis_levels(const rs_analysis *analysis)
{
    for (size_t t = 0; t < analysis->n_tests; t++) {
        if (analysis->test[t]->scope != RS_OF_VARIANTS) {
            return (rs_reals){0};
        }
    }
    return analysis->levels;
}
