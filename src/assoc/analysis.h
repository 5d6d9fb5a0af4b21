/* The tests, traits and subsets of one set. */
#ifndef RS_ASSOC_ANALYSIS_H
#define RS_ASSOC_ANALYSIS_H

#include "assoc/effects.h"
#include "assoc/reducer.h"
#include "assoc/test.h"

typedef struct {
    const rs_test *const *test;
    size_t n_tests;
    const rs_fitted_trait *fitted_trait; /* all with the same samples */
    size_t n_fitted_traits;
    const rs_subset *subset; /* built with the coders of these tests */
    size_t n_subsets;
    const rs_carriers *carriers;
    uint32_t *slot;                   /* a zero for each sample; see rs_carrier_rows_build */
    const rs_kernel_reducer *reducer; /* NULL: V is held whole */
    rs_test_settings settings;
    uint64_t key; /* of the set, for random draws */
    /* For a simulation. When there are levels, each p-value need only lie on the same side of them
     * as the true one, and most of the work is skipped. The statistics then mean nothing. */
    rs_reals levels;
    /* Unless NULL, it gets the carriers and the effect of each subset, for each fitted trait. */
    rs_allele_effect *effect;
} rs_analysis;

/* Whether any test takes scores from a null model; and whether any compares similarities, jointly
 * or trait by trait. */
bool rs_analysis_scores(const rs_analysis *analysis);
bool rs_analysis_compares(const rs_analysis *analysis, bool jointly);
bool rs_analysis_compares_at_all(const rs_analysis *analysis);

/* Whether test t is one of the fitted trait's. The outcomes of the others are RS_NOT_APPLICABLE. */
bool rs_analysis_has(const rs_analysis *analysis, const rs_fitted_trait *fitted_trait, size_t t);

/* Its levels; or none when it has a combination, which needs its parts' p-values themselves and not
 * just their side of a level. */
rs_reals rs_analysis_levels(const rs_analysis *analysis);

/* The order of the largest matrix, and the memory that it takes one process to work on it. */
typedef struct {
    size_t order;
    double bytes;
    bool whole; /* each of several processes would need all of that too */
} rs_demand;

/* Whether a test takes scores from a null model. */
static inline bool rs_test_is_scored(const rs_test *test)
{
    return test->scope == RS_OF_VARIANTS && test->comparer == NULL;
}

#endif
