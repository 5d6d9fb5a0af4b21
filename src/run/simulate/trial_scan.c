#include <math.h>

#include "run/simulate/trial.h"

/* Every replicate has the same groups, with the same samples, collapsing and order of fitted
 * traits. */
static rs_status analyse(const rs_trial *trial, size_t g, rs_reals levels, rs_outcome *outcome)
{
    const rs_test_plan *test_plan = &trial->experiment->test_plan;
    const rs_trait_group *group = &trial->models[0]->group[g];
    rs_subset_rules rules = rs_trait_group_rules(group, test_plan->rules);
    rs_carriers_clear(trial->carriers);
    for (size_t j = 0; j < trial->set->count; j++) {
        RS_TRY(rs_carriers_add(trial->carriers, &group->cohort, trial->set, &trial->set->variant[j],
                               rs_group_limits(group, test_plan->limits)));
    }
    rs_subset *subset = NULL;
    rs_fitted_trait *fitted_trait = NULL;
    rs_analysis analysis = test_plan->analysis;
    analysis.n_fitted_traits = group->n_fitted_traits * trial->n_replicates;
    RS_TRY(rs_subsets_build(&subset, &rules, trial->carriers, NULL, group->cohort.n, trial->arena));
    RS_TRY(RS_TAKE(trial->arena, fitted_trait, analysis.n_fitted_traits));
    for (size_t k = 0; k < analysis.n_fitted_traits; k++) {
        fitted_trait[k] =
            trial->models[k % trial->n_replicates]->group[g].fitted_trait[k / trial->n_replicates];
    }
    analysis.fitted_trait = fitted_trait;
    analysis.subset = subset;
    analysis.n_subsets = rules.n_limits;
    analysis.carriers = trial->carriers;
    analysis.slot = trial->slot;
    analysis.key = trial->key;
    analysis.levels = levels;
    return rs_analysis_run(&analysis, outcome, trial->arena);
}

/* A failure for one trait spoils the whole. A trait with nothing to test is passed over. */
static void keep_least(rs_outcome *least, rs_outcome next)
{
    bool smaller =
        next.verdict == RS_TESTED && (least->verdict != RS_TESTED || next.log_p < least->log_p);
    if (!rs_is_failure(least->verdict) && (smaller || rs_is_failure(next.verdict))) {
        *least = next;
    }
}

/* A test of one trait at a time gives the least of its p-values, with Bonferroni's correction. */
static void take_trait(const rs_trial *trial, const rs_fitted_trait *fitted_trait,
                       const rs_outcome *own, rs_outcome *outcome)
{
    const rs_analysis *tests = &trial->experiment->test_plan.analysis;
    const rs_trait_models *models = trial->models[0];
    bool joint = fitted_trait->role == RS_ALL_TRAITS;
    double correction = joint ? 0 : log((double)models->n_traits);
    size_t count = trial->n_replicates * rs_experiment_width(trial->experiment);
    for (size_t k = 0; k < count; k++) {
        if (rs_analysis_has(tests, &models->trait[0].prepared, k % tests->n_tests) != joint) {
            rs_outcome next = own[k];
            next.log_p = next.log_p > -correction ? 0 : next.log_p + correction;
            keep_least(&outcome[k], next);
        }
    }
}

static rs_status add_corrected_levels(rs_reals *levels, size_t n_traits, rs_arena *arena)
{
    double *level = NULL;
    RS_TRY(RS_TAKE(arena, level, 2 * levels->count));
    for (size_t a = 0; a < levels->count; a++) {
        level[2 * a] = levels->item[a];
        level[2 * a + 1] = levels->item[a] / (double)n_traits;
    }
    *levels = (rs_reals){level, 2 * levels->count};
    return RS_OK;
}

rs_status rs_trial_scan(const rs_trial *trial, rs_outcome *outcome)
{
    const rs_trait_models *models = trial->models[0];
    rs_reals levels = trial->experiment->scenario->alpha;
    if (models->n_traits == 1) {
        return analyse(trial, 0, levels, outcome);
    }
    size_t count = trial->n_replicates * rs_experiment_width(trial->experiment);
    rs_outcome *own = NULL;
    RS_TRY(add_corrected_levels(&levels, models->n_traits, trial->arena));
    RS_TRY(RS_TAKE(trial->arena, own, models->n_listed * count));
    for (size_t k = 0; k < count; k++) {
        outcome[k] = rs_untested(RS_NO_VARIANTS);
    }
    for (size_t g = 0; g < models->n_groups; g++) {
        RS_TRY(analyse(trial, g, levels, own));
        for (size_t k = 0; k < models->group[g].n_fitted_traits; k++) {
            take_trait(trial, &models->group[g].fitted_trait[k], own + k * count, outcome);
        }
    }
    return RS_OK;
}
