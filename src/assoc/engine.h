/* From one set's carriers to the outcome of every test, for every subset and trait. U and V are
 * computed once, and each subset is cut from them. */
#ifndef RS_ASSOC_ENGINE_H
#define RS_ASSOC_ENGINE_H

#include "assoc/subsets.h"
#include "assoc/tests.h"

/* For a V that is too big to hold, and that several processes therefore work on in step. */
typedef struct {
    rs_status (*agree)(rs_status status); /* gives all of them the failure of any */
    /* Sets the kernel's `burden_variance` and, when asked, `family`. */
    rs_status (*reduce)(rs_kernel *kernel, const rs_projection *projection, bool needs_family);
} rs_kernel_reducer;

typedef struct {
    const rs_test *const *test;
    size_t n_tests;
    const rs_subject *subject; /* all with the same samples */
    size_t n_subjects;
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

/* The memory that it takes to hold V whole. */
double rs_analysis_bytes(const rs_analysis *analysis);

/* Writes the outcomes by subject, then subset, then test. */
rs_status rs_analysis_run(const rs_analysis *analysis, rs_outcome *outcome, rs_arena *arena);

#endif
