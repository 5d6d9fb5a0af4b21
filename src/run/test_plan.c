#include "run/test_plan.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "run/null_models/ranks.h"
#include "run/test_table.h"

static rs_status choose_rules(rs_test_plan *test_plan, const rs_test_options *options)
{
    bool family = options->weights != NULL && rs_weighting_is_family(options->weights);
    test_plan->weights_path = family ? NULL : options->weights;
    test_plan->rules =
        (rs_subset_rules){.n_masks = 1,
                          .max_maf = options->max_maf.item,
                          .max_mac = options->max_mac,
                          .n_limits = options->max_maf.count + options->max_mac.count,
                          .min_mac = options->min_mac,
                          .min_variants = (size_t)options->min_variants,
                          .cmc_maf = options->cmc_maf};
    test_plan->limits = (rs_variant_limits){.max_missing = options->max_missing,
                                            .inheritance = (rs_inheritance)options->inheritance};
    for (size_t k = 0; k < options->max_maf.count; k++) {
        test_plan->limits.max_maf = fmax(test_plan->limits.max_maf, options->max_maf.item[k]);
    }
    for (size_t k = 0; k < options->max_mac.count; k++) {
        double count = options->max_mac.item[k];
        if (count != floor(count)) {
            return rs_fail(RS_BAD_INPUT, "--max-mac: %g is not a whole number of alleles", count);
        }
        test_plan->limits.max_mac = fmax(test_plan->limits.max_mac, count);
    }
    return rs_weighting_parse(&test_plan->rules.weighting, family ? options->weights : "beta");
}

rs_column_label rs_label_of(const rs_member *member, bool weighted)
{
    return (rs_column_label){.masks = member->masks,
                             .weight = weighted ? member->weight : NAN,
                             .has_maf = !isnan(member->maf),
                             .maf = member->maf};
}

static rs_status check_resampling(const rs_test *test, bool resampled)
{
    if (test->resampling != (resampled ? RS_NEVER_RESAMPLED : RS_ALWAYS_RESAMPLED)) {
        return RS_OK;
    }
    return rs_fail(RS_BAD_INPUT,
                   resampled ? "the test %s cannot be resampled; run it without --resample"
                             : "the test %s has no asymptotic p-value, so it needs --resample",
                   test->name);
}

static rs_status choose_tests(rs_test_plan *test_plan, const rs_test_options *options,
                              rs_arena *arena)
{
    const rs_test **test = NULL;
    rs_coder **coder = NULL;
    size_t count = 0;
    RS_TRY(rs_tests_choose(options->names, RS_OF_GENOTYPES, &test, &count, arena));
    RS_TRY(RS_TAKE(arena, coder, count));
    for (size_t t = 0; t < count; t++) {
        if (test[t] == &rs_skat_test) {
            test[t] = rs_skat_test_with((rs_skat_kernel)options->kernel);
        }
        RS_TRY(check_resampling(test[t], options->resample > 0));
        coder[t] = test[t]->coder;
    }
    test_plan->analysis = (rs_analysis){.test = test, .n_tests = count};
    test_plan->needs_scores = rs_analysis_scores(&test_plan->analysis);
    test_plan->rules.coder = coder;
    test_plan->rules.n_coders = count;
    return RS_OK;
}

/* A shorter grid repeats its first point, which changes no p-value. */
static rs_status choose_grid(const double **grid, rs_reals given, rs_arena *arena)
{
    if (given.count == 0) {
        return RS_OK;
    }
    bool fits =
        given.count <= RS_RHO_COUNT && given.item[0] == 0 && given.item[given.count - 1] == 1;
    for (size_t k = 1; k < given.count; k++) {
        fits &=
            given.item[k] > given.item[k - 1] && (k + 1 == given.count || given.item[k] <= 0.999);
    }
    if (!fits) {
        return rs_fail(RS_BAD_INPUT,
                       "--rho: expected at most %d numbers that rise from 0 to 1, with none "
                       "between 0.999 and 1",
                       RS_RHO_COUNT);
    }
    double *rho = NULL;
    RS_TRY(RS_TAKE_ZEROS(arena, rho, RS_RHO_COUNT));
    memcpy(rho + RS_RHO_COUNT - given.count, given.item, given.count * sizeof *rho);
    *grid = rho;
    return RS_OK;
}

static rs_status choose_settings(rs_test_settings *settings, const rs_test_options *options,
                                 rs_arena *arena)
{
    static const char *usual[] = {"flat", "madsen-browning"};
    rs_list names = options->tmax_weights.count > 0 ? options->tmax_weights
                                                    : (rs_list){usual, RS_LENGTH(usual)};
    rs_weighting *weighting = NULL;
    RS_TRY(RS_TAKE(arena, weighting, names.count));
    for (size_t k = 0; k < names.count; k++) {
        if (rs_weighting_parse(&weighting[k], names.item[k]) != RS_OK) {
            rs_error_prefix("--tmax-weights");
            return RS_BAD_INPUT;
        }
    }
    if (options->similarity.traits == RS_CORRELATED_GAUSSIAN &&
        options->similarity.trait_weights.count > 0) {
        return rs_fail(RS_BAD_INPUT, "--trait-weights cannot be used with --trait-similarity "
                                     "correlated, which weighs the traits by their correlation");
    }
    *settings = (rs_test_settings){.alternative = (rs_alternative)options->alternative,
                                   .most_draws = options->resample,
                                   .vt_min_mac = options->vt_min_mac,
                                   .weights_given = options->weights != NULL,
                                   .tmax_weighting = weighting,
                                   .tmax_names = names,
                                   .erec_delta = options->erec_delta,
                                   .similarity = options->similarity};
    return choose_grid(&settings->rho, options->rho, arena);
}

rs_status rs_test_plan_open(rs_test_plan *test_plan, const rs_test_options *options,
                            rs_arena *arena)
{
    RS_TRY(choose_rules(test_plan, options));
    RS_TRY(choose_tests(test_plan, options, arena));
    return choose_settings(&test_plan->analysis.settings, options, arena);
}

rs_status rs_test_plan_fit(const rs_test_plan *test_plan, rs_trait_models *models,
                           const rs_phenotypes *phenotypes, const rs_null_model_options *options,
                           const rs_kernel_reducer *reducer)
{
    const rs_analysis *analysis = &test_plan->analysis;
    rs_rank_options ranks = {analysis->settings.similarity, (rs_calibration)options->calibration,
                             analysis->settings.most_draws > 0, options->quiet};
    rs_null_model_options own = *options;
    own.collapse_mac = test_plan->needs_scores ? own.collapse_mac : "0";
    for (size_t t = 0; t < analysis->n_tests; t++) {
        own.lean &= !analysis->test[t]->lists_missing_calls;
    }
    RS_TRY(rs_agreed(reducer, rs_trait_models_fit(models, phenotypes, &own)));
    if (rs_analysis_compares(analysis, false)) {
        RS_TRY(rs_agreed(reducer, rs_trait_models_rank(models, &ranks)));
    }
    return rs_analysis_compares(analysis, true) ? rs_trait_models_join(models, &ranks, reducer)
                                                : RS_OK;
}

rs_status rs_test_plan_check(const rs_test_plan *test_plan, const rs_null_model *model)
{
    for (size_t t = 0; t < test_plan->analysis.n_tests; t++) {
        RS_TRY(rs_test_check(test_plan->analysis.test[t], &test_plan->analysis.settings, model));
    }
    return RS_OK;
}
