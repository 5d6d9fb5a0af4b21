/* From the options to the plan of a meta-analysis, for `meta` and for `simulate`. */
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "run/meta/meta.h"
#include "run/test_plan.h"
#include "run/test_table.h"

static rs_status read_groups(rs_meta_plan *plan, const char *text, size_t n_studies,
                             rs_arena *arena)
{
    const char **label = NULL;
    int32_t *group = NULL;
    RS_TRY(RS_TAKE(arena, label, n_studies));
    RS_TRY(RS_TAKE(arena, group, n_studies));
    const char *next = text;
    for (size_t k = 0; k < n_studies; k++) {
        next += strspn(next, " ");
        size_t end = strcspn(next, ","), length = end;
        while (length > 0 && next[length - 1] == ' ') {
            length--;
        }
        if (length == 0 || (next[end] == '\0') != (k + 1 == n_studies)) {
            return rs_fail(RS_BAD_INPUT,
                           "--groups %s: expected %zu labels, one for each study in order", text,
                           n_studies);
        }
        RS_TRY(rs_arena_string(arena, next, length, &label[k]));
        for (group[k] = 0; strcmp(label[group[k]], label[k]) != 0;) {
            group[k]++;
        }
        next += end + 1;
    }
    plan->group = group;
    plan->group_label = label;
    return RS_OK;
}

static rs_status choose_calibration(rs_meta_plan *plan, const rs_null_model_options *options)
{
    if (options->calibration == RS_CALIBRATE_MOMENTS) {
        return rs_fail(RS_BAD_INPUT, "--calibration moments needs the samples themselves, which a "
                                     "meta-analysis lacks; give auto, saddlepoint or none");
    }
    plan->uncalibrated = options->calibration == RS_CALIBRATE_NONE;
    return rs_choose_collapsing(options, NULL, &plan->rules.collapse_mac);
}

static rs_status choose_heterogeneity(rs_meta_plan *plan, const char *family, rs_arena *arena)
{
    if (family == NULL) {
        return RS_OK;
    }
    rs_weighting *weighting = NULL;
    RS_TRY(RS_TAKE(arena, weighting, 1));
    plan->heterogeneity = weighting;
    return rs_weighting_parse(weighting, family) == RS_OK
               ? RS_OK
               : rs_fail(
                     RS_BAD_INPUT,
                     "--het-weights %s: expected beta:A,B, flat, madsen-browning or logistic:A,B",
                     family);
}

rs_status rs_meta_plan_open(rs_meta_plan *plan, const rs_meta_options *options, size_t n_studies,
                            const char **weights_path, rs_arena *arena)
{
    rs_test_options tests = options->tests;
    if (tests.resample > 0 || tests.inheritance == RS_RECESSIVE ||
        tests.kernel != RS_KERNEL_LINEAR) {
        return rs_fail(RS_BAD_INPUT,
                       "--resample, --kernel and --inheritance recessive need the genotypes, "
                       "which a meta-analysis lacks");
    }
    rs_test_plan test_plan = {0};
    tests.names.count = 0;
    RS_TRY(rs_test_plan_open(&test_plan, &tests, arena));
    const rs_combining_options *combining = &options->combining;
    *weights_path = test_plan.weights_path;
    *plan = (rs_meta_plan){
        .analysis.settings = test_plan.analysis.settings,
        .rules = test_plan.rules,
        .max_maf = test_plan.limits.max_maf,
        .pooling = {tests.max_missing, combining->min_hwe, combining->absent == RS_ABSENT_MISSING},
        .most_draws = combining->draws,
        .plain_only = combining->plain_draws,
        .seed = (uint64_t)options->models.seed};
    plan->rules.n_coders = 0;
    const rs_test **test = NULL;
    RS_TRY(rs_tests_choose(options->tests.names, RS_OF_SAVED_SCORES, &test, &plan->analysis.n_tests,
                           arena));
    plan->analysis.test = test;
    RS_TRY(choose_calibration(plan, &options->models));
    RS_TRY(choose_heterogeneity(plan, combining->heterogeneity_weights, arena));
    return combining->groups != NULL ? read_groups(plan, combining->groups, n_studies, arena)
                                     : RS_OK;
}
