/* From one set's carriers to the outcome of every test, for every subset and trait. U and V are
 * computed once, and each subset is cut from them. */
#ifndef RS_ASSOC_ENGINE_H
#define RS_ASSOC_ENGINE_H

#include "assoc/subsets.h"
#include "assoc/tests.h"
#include "numeric/symmetric.h"

/* For a V that is too big to hold, and that several processes therefore work on in step. */
typedef struct {
    rs_status (*agree)(rs_status status); /* gives all of them the failure of any */
    /* Sets the kernel's `burden_variance` and, when asked, `reduction`. */
    rs_status (*reduce)(rs_kernel *kernel, const rs_projection *projection, bool needs_reduction);
    rs_eigensolver *eigenvalues;
    int (*sharing)(void); /* how many of them share this one's memory */
} rs_kernel_reducer;

/* Both take NULL for a process that works alone. */
static inline rs_status rs_agreed(const rs_kernel_reducer *reducer, rs_status status)
{
    rs_status agreed = reducer != NULL ? reducer->agree(status) : status;
    return agreed != RS_OK ? agreed : status;
}

static inline rs_eigensolver *rs_eigensolver_of(const rs_kernel_reducer *reducer)
{
    return reducer != NULL ? reducer->eigenvalues : rs_eigenvalues_alone;
}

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
} rs_analysis;

/* Whether any test takes scores from a null model; and whether any compares similarities, jointly
 * or trait by trait. */
bool rs_analysis_scores(const rs_analysis *analysis);
bool rs_analysis_compares(const rs_analysis *analysis, bool jointly);
bool rs_analysis_compares_at_all(const rs_analysis *analysis);

/* Whether test t is one of the fitted trait's. The outcomes of the others are RS_NOT_APPLICABLE. */
bool rs_analysis_has(const rs_analysis *analysis, const rs_fitted_trait *fitted_trait, size_t t);

/* The order of the largest matrix, and the memory that it takes one process to work on it. */
typedef struct {
    size_t order;
    double bytes;
    bool whole; /* each of several processes would need all of that too */
} rs_demand;

rs_status rs_analysis_demand(const rs_analysis *analysis, size_t n_samples, rs_demand *demand,
                             rs_arena *arena);

/* Writes the outcomes by fitted trait, then subset, then test. */
rs_status rs_analysis_run(const rs_analysis *analysis, rs_outcome *outcome, rs_arena *arena);

#endif
