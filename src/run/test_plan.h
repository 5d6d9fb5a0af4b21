/* The tests that the options ask for, and the rules that choose their variants. Every command that
 * tests genotypes gets them here, so that an option means the same in all. */
#ifndef RS_RUN_TEST_PLAN_H
#define RS_RUN_TEST_PLAN_H

#include "input/sets/sets.h"
#include "run/null_models/trait_models.h"

typedef struct {
    rs_list names;
    const char *weights; /* a family or a file; NULL: the set file's, or else beta:1,25 */
    rs_reals max_maf, max_mac;
    double max_missing, min_mac;
    int inheritance; /* an rs_inheritance */
    int alternative; /* an rs_alternative */
    int kernel;      /* an rs_skat_kernel */
    int64_t min_variants, resample;
    double vt_min_mac, cmc_maf, erec_delta;
    rs_reals rho;
    rs_list tmax_weights;
    rs_similarity_settings similarity;
} rs_test_options;

typedef struct {
    rs_subset_rules rules; /* for one mask; `collapse_mac` is for the caller */
    rs_variant_limits limits;
    const char *weights_path; /* NULL unless --weights names a file */
    /* Its tests are those named, and the usual parts of a combination that is named alone. */
    rs_analysis analysis; /* what is the same for every set; the rest is for the caller */
    bool needs_scores;    /* without them, nothing is collapsed */
} rs_test_plan;

/* Without `weighted`, the weight that the user's files give the member is not used. */
rs_column_label rs_label_of(const rs_member *member, bool weighted);

/* The options are borrowed. */
rs_status rs_test_plan_open(rs_test_plan *test_plan, const rs_test_options *options,
                            rs_arena *arena);

/* rs_trait_models_fit, and then whatever else these tests need of the traits. With a reducer, all
 * the ranks call it together. */
rs_status rs_test_plan_fit(const rs_test_plan *test_plan, rs_trait_models *models,
                           const rs_phenotypes *phenotypes, const rs_null_model_options *options,
                           const rs_kernel_reducer *reducer);

/* Fails when a test cannot be done under this model. Its outcomes would be RS_NOT_APPLICABLE. */
rs_status rs_test_plan_check(const rs_test_plan *test_plan, const rs_null_model *model);

#endif
