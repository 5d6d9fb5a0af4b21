#include "assoc/engine/engine.h"

#include <math.h>
#include <string.h>

#include "assoc/calibration/calibration.h"
#include "assoc/calibration/choice.h"
#include "assoc/engine/omnibus.h"
#include "assoc/engine/subset_effects.h"
#include "assoc/similarity/comparison.h"
#include "base/memory.h"

/* Up to this many columns V is quicker to hold, even for tests that can do without it. */
enum { FEW_COLUMNS = 1000 };

/* Neighbouring fitted traits that share V. */
typedef struct {
    size_t first, count;
    rs_projection projection;
    double *covariance; /* m x m, or NULL */
    double *score;      /* count x m */
} trait_group;

static bool needs_reduction(const rs_analysis *analysis)
{
    bool needed = false;
    for (size_t t = 0; t < analysis->n_tests; t++) {
        needed |= analysis->test[t]->needs_reduction;
    }
    return needed;
}

double rs_analysis_matrix_bytes(const rs_analysis *analysis, double m, double in_subset)
{
    bool reduces = needs_reduction(analysis);
    bool held = rs_analysis_scores(analysis) && (reduces || m <= FEW_COLUMNS);
    return held ? (m * m + (reduces ? in_subset * in_subset : 0)) * sizeof(double) : 0;
}

static bool needs_matrix(const rs_analysis *analysis)
{
    return rs_analysis_matrix_bytes(analysis, (double)analysis->carriers->m, 0) > 0;
}

static rs_coding coding_of(const rs_analysis *analysis, size_t s, size_t t)
{
    const rs_subset *subset = &analysis->subset[s];
    return analysis->test[t]->coder != NULL ? subset->coding[t]
                                            : (rs_coding){subset->columns, subset->weight};
}

static size_t most_reduced(const rs_analysis *analysis)
{
    size_t most = 0;
    for (size_t s = 0; s < analysis->n_subsets; s++) {
        for (size_t t = 0; t < analysis->n_tests && analysis->subset[s].twin == NULL; t++) {
            size_t count = coding_of(analysis, s, t).columns.count;
            most = analysis->test[t]->needs_reduction ? RS_MAX(most, count) : most;
        }
    }
    return most;
}

rs_status rs_analysis_demand(const rs_analysis *analysis, size_t n_samples, rs_demand *demand,
                             rs_arena *arena)
{
    size_t m = needs_matrix(analysis) ? analysis->carriers->m : 0;
    *demand = (rs_demand){.order = m,
                          .bytes = rs_analysis_matrix_bytes(analysis, (double)analysis->carriers->m,
                                                            (double)most_reduced(analysis))};
    for (size_t s = 0; s < analysis->n_subsets && rs_analysis_compares_at_all(analysis); s++) {
        const rs_subset *subset = &analysis->subset[s];
        if (subset->twin == NULL && subset->columns.count > 0) {
            RS_TRY(
                rs_comparison_demand(analysis, subset->variants.columns, n_samples, demand, arena));
        }
    }
    return RS_OK;
}

static rs_outcome *outcomes_of(const rs_analysis *analysis, rs_outcome *outcome,
                               size_t fitted_trait, size_t subset)
{
    return outcome + (fitted_trait * analysis->n_subsets + subset) * analysis->n_tests;
}

/* Those that some test takes together with another. Collapsing leaves out most of the others. */
static rs_status list_paired(const rs_analysis *analysis, rs_columns *paired, rs_arena *arena)
{
    size_t *column = NULL, count = 0, m = analysis->carriers->m;
    RS_TRY(RS_TAKE_ZEROS(arena, column, m));
    for (size_t s = 0; s < analysis->n_subsets; s++) {
        for (size_t t = 0; t < analysis->n_tests && analysis->subset[s].twin == NULL; t++) {
            rs_columns taken = coding_of(analysis, s, t).columns;
            bool pairs = rs_test_is_scored(analysis->test[t]) && taken.count > 1;
            for (size_t a = 0; a < taken.count && pairs; a++) {
                column[taken.column[a]] = 1;
            }
        }
    }
    for (size_t j = 0; j < m; j++) {
        if (column[j] != 0) {
            column[count++] = j;
        }
    }
    *paired = (rs_columns){column, count};
    return RS_OK;
}

/* The block is computed at the start of V, and its entries then move to their places from the last
 * to the first. The other entries of V are never set. */
static rs_status fill_covariance(trait_group *group, rs_columns paired, rs_arena *arena)
{
    size_t m = group->projection.carriers->m, count = paired.count;
    RS_TRY(RS_TAKE(arena, group->covariance, m * m));
    double *entry = group->covariance;
    RS_TRY(rs_covariance_block(&group->projection, paired, paired, entry, count, arena));
    for (size_t a = count; a-- > 0 && count < m;) {
        for (size_t b = count; b-- > 0;) {
            entry[paired.column[a] * m + paired.column[b]] = entry[a * count + b];
        }
    }
    return RS_OK;
}

static rs_status prepare_group(const rs_analysis *analysis, const rs_carrier_rows *rows,
                               trait_group *group, rs_arena *arena)
{
    const rs_fitted_trait *fitted_trait = analysis->fitted_trait + group->first;
    size_t m = analysis->carriers->m;
    if (fitted_trait->model->kind->refit != NULL) {
        group->projection = (rs_projection){.carriers = analysis->carriers, .rows = rows};
        return RS_OK;
    }
    RS_TRY(rs_project(&group->projection, fitted_trait->model, analysis->carriers, rows, arena));
    RS_TRY(RS_TAKE(arena, group->score, group->count * m));
    for (size_t k = 0; k < group->count; k++) {
        RS_TRY(rs_scores(&group->projection, fitted_trait[k].model, group->score + k * m, arena));
    }
    if (analysis->reducer != NULL || !needs_matrix(analysis)) {
        return RS_OK;
    }
    rs_columns paired;
    RS_TRY(list_paired(analysis, &paired, arena));
    return paired.count > 0 ? fill_covariance(group, paired, arena) : RS_OK;
}

static rs_status agreed(const rs_analysis *analysis, rs_status status)
{
    return rs_agreed(analysis->reducer, status);
}

/* The tests that take one coding of one subset, for one group. */
typedef struct {
    const rs_analysis *analysis;
    const trait_group *group;
    size_t subset;
    rs_coder *coder;
    bool needs_reduction;
    rs_kernel kernel;
} kernel_run;

static bool takes(const rs_test *test, rs_coder *coder)
{
    return rs_test_is_scored(test) && test->coder == coder;
}

static rs_verdict prepare_kernel(kernel_run *run)
{
    const rs_subset *subset = &run->analysis->subset[run->subset];
    if (subset->columns.count == 0) {
        return subset->verdict;
    }
    if (!rs_kernel_varies(&run->kernel)) {
        return RS_NO_VARIANCE;
    }
    bool reduce = false;
    for (size_t k = run->group->first; k < run->group->first + run->group->count; k++) {
        reduce |= run->needs_reduction && !rs_calibration_rescales(&run->analysis->fitted_trait[k],
                                                                   &run->analysis->settings);
    }
    return rs_verdict_of(
        rs_sum_kernel(run->analysis->reducer, &run->kernel, &run->group->projection, reduce));
}

static void test_trait(kernel_run *run, size_t k, rs_verdict verdict, rs_outcome *outcome)
{
    const rs_analysis *analysis = run->analysis;
    const rs_fitted_trait *fitted_trait = &analysis->fitted_trait[run->group->first + k];
    rs_sum_fitter fitter = {rs_fit_sum_of_genotypes, analysis->slot};
    bool fits_beta = analysis->effect != NULL && fitted_trait->model->kind->binary &&
                     fitted_trait->calibration != RS_CALIBRATE_NONE;
    rs_set_scores scores = {.kernel = &run->kernel,
                            .score = run->group->score + k * analysis->carriers->m,
                            .scale = fitted_trait->model->scale,
                            .fitted_trait = fitted_trait,
                            .projection = &run->group->projection,
                            .levels = rs_analysis_levels(analysis),
                            .key = analysis->key,
                            .settings = analysis->settings,
                            .fitter = fits_beta ? &fitter : NULL};
    rs_arena_mark mark = rs_arena_save(run->kernel.arena);
    const rs_quadratic *reduction = run->kernel.reduction;
    if (verdict == RS_TESTED) {
        verdict =
            rs_verdict_of(rs_calibration_open(&scores, run->needs_reduction, analysis->reducer));
    }
    for (size_t t = 0; t < analysis->n_tests; t++) {
        if (takes(analysis->test[t], run->coder)) {
            outcome[t] = verdict == RS_TESTED ? rs_test_run(analysis->test[t], &scores)
                                              : rs_untested(verdict);
        }
    }
    if (run->kernel.reduction == reduction) { /* else the next fitted trait will want it */
        rs_arena_release(run->kernel.arena, mark);
    }
}

/* For one column, the diagonal of V is all of it. */
static rs_kernel kernel_of(const trait_group *group, rs_coding coding, rs_arena *arena)
{
    const rs_projection *projection = &group->projection;
    bool alone = coding.columns.count <= 1;
    return (rs_kernel){.columns = coding.columns,
                       .allele = projection->carriers->allele,
                       .unadjusted = projection->unadjusted,
                       .variance = projection->variance,
                       .covariance = alone ? projection->variance : group->covariance,
                       .stride = alone ? 0 : projection->carriers->m,
                       .weight = coding.weight,
                       .arena = arena};
}

static void test_subset(const rs_analysis *analysis, const trait_group *group, size_t s,
                        rs_outcome *outcome, rs_arena *arena)
{
    rs_subset_effects_find(
        analysis, (rs_scored_traits){group->first, group->count, &group->projection, group->score},
        s, arena);
    for (size_t t = 0; t < analysis->n_tests; t++) {
        kernel_run run = {analysis, group,
                          s,        analysis->test[t]->coder,
                          false,    kernel_of(group, coding_of(analysis, s, t), arena)};
        size_t first = analysis->n_tests;
        for (size_t other = analysis->n_tests; other-- > 0;) {
            if (takes(analysis->test[other], run.coder)) {
                run.needs_reduction |= analysis->test[other]->needs_reduction;
                first = other;
            }
        }
        if (first != t) {
            continue;
        }
        rs_arena_mark mark = rs_arena_save(arena);
        rs_verdict verdict = prepare_kernel(&run);
        for (size_t k = 0; k < group->count; k++) {
            test_trait(&run, k, verdict, outcomes_of(analysis, outcome, group->first + k, s));
        }
        rs_arena_release(arena, mark);
    }
}

/* A null model that depends on the variants is fitted to each subset's. */
static void test_refitted(const rs_analysis *analysis, const trait_group *group, size_t s,
                          rs_outcome *outcome, rs_arena *arena)
{
    rs_arena_mark mark = rs_arena_save(arena);
    rs_null_model model;
    rs_fitted_trait fitted_trait = analysis->fitted_trait[group->first];
    rs_analysis alone = *analysis;
    alone.fitted_trait = &fitted_trait;
    alone.subset += s;
    alone.n_fitted_traits = alone.n_subsets = 1;
    alone.effect =
        alone.effect != NULL ? alone.effect + group->first * analysis->n_subsets + s : NULL;
    rs_columns columns =
        alone.subset->of_mask.count > 0 ? alone.subset->of_mask : alone.subset->variants.columns;
    trait_group own = {.count = 1};
    outcome = outcomes_of(analysis, outcome, group->first, s);
    rs_status status = agreed(
        analysis, rs_fitted_trait_refit(&fitted_trait, &model, analysis->carriers, columns, arena));
    if (status == RS_OK) {
        status = agreed(analysis, prepare_group(&alone, group->projection.rows, &own, arena));
    }
    if (status == RS_OK) {
        test_subset(&alone, &own, 0, outcome, arena);
    }
    for (size_t t = 0; t < analysis->n_tests && status != RS_OK; t++) {
        outcome[t] = rs_untested(rs_verdict_of(status));
    }
    rs_arena_release(arena, mark);
}

static void test_group(const rs_analysis *analysis, const trait_group *group, rs_outcome *outcome,
                       rs_arena *arena)
{
    bool refits = analysis->fitted_trait[group->first].model->kind->refit != NULL;
    for (size_t s = 0; s < analysis->n_subsets; s++) {
        if (analysis->subset[s].twin == NULL) {
            (refits ? test_refitted : test_subset)(analysis, group, s, outcome, arena);
        }
    }
}

/* Of the first trait of a group. */
static bool has_small_p(const rs_analysis *analysis, const trait_group *group, rs_outcome *outcome)
{
    bool found = false;
    for (size_t s = 0; s < analysis->n_subsets; s++) {
        const rs_outcome *own = outcomes_of(analysis, outcome, group->first, s);
        for (size_t t = 0; t < analysis->n_tests && analysis->subset[s].twin == NULL; t++) {
            found |= rs_test_is_scored(analysis->test[t]) && own[t].log_p < log(RS_EXACT_BELOW);
        }
    }
    return found;
}

/* A model that screens sets with an approximate V shares it with no other. */
static rs_status confirm(const rs_analysis *analysis, const trait_group *group, rs_outcome *outcome,
                         rs_arena *arena)
{
    rs_fitted_trait fitted_trait = analysis->fitted_trait[group->first];
    if (fitted_trait.model->exact_own == NULL || !has_small_p(analysis, group, outcome)) {
        return RS_OK;
    }
    rs_null_model model = rs_null_model_exact(fitted_trait.model);
    fitted_trait.model = &model;
    rs_analysis alone = *analysis;
    alone.fitted_trait = &fitted_trait;
    alone.n_fitted_traits = 1;
    trait_group own = {.count = 1};
    RS_TRY(agreed(analysis, prepare_group(&alone, group->projection.rows, &own, arena)));
    test_group(&alone, &own, outcomes_of(analysis, outcome, group->first, 0), arena);
    return RS_OK;
}

static bool share_covariance(const rs_fitted_trait *a, const rs_fitted_trait *b)
{
    return b->model != NULL && rs_null_models_share_covariance(a->model, b->model);
}

static rs_status run_score_tests(const rs_analysis *analysis, rs_outcome *outcome, rs_arena *arena)
{
    rs_carrier_rows rows;
    RS_TRY(
        agreed(analysis, rs_carrier_rows_build(&rows, analysis->carriers, analysis->slot, arena)));
    for (size_t first = 0; first < analysis->n_fitted_traits;) {
        const rs_fitted_trait *fitted_trait = analysis->fitted_trait + first;
        trait_group group = {.first = first++, .count = 1};
        if (fitted_trait->model == NULL) {
            continue;
        }
        while (first < analysis->n_fitted_traits &&
               share_covariance(fitted_trait, fitted_trait + group.count)) {
            group.count++;
            first++;
        }
        rs_arena_mark mark = rs_arena_save(arena);
        RS_TRY(agreed(analysis, prepare_group(analysis, &rows, &group, arena)));
        test_group(analysis, &group, outcome, arena);
        rs_arena_release(arena, mark);
        RS_TRY(confirm(analysis, &group, outcome, arena));
        rs_arena_release(arena, mark);
    }
    return RS_OK;
}

static void mark_absent(const rs_analysis *analysis, size_t k, rs_verdict verdict,
                        rs_outcome *outcome)
{
    for (size_t t = 0; t < analysis->n_tests; t++) {
        bool absent = !rs_analysis_has(analysis, &analysis->fitted_trait[k], t);
        for (size_t s = 0; s < analysis->n_subsets && absent; s++) {
            outcomes_of(analysis, outcome, k, s)[t] = rs_untested(verdict);
        }
    }
}

/* A test that the fitted trait does not have must not give a combination its reason. */
static void complete_trait(const rs_analysis *analysis, size_t k, rs_outcome *outcome)
{
    for (size_t s = 0; s < analysis->n_subsets; s++) {
        const rs_subset *twin = analysis->subset[s].twin;
        if (twin != NULL) {
            memcpy(outcomes_of(analysis, outcome, k, s),
                   outcomes_of(analysis, outcome, k, (size_t)(twin - analysis->subset)),
                   analysis->n_tests * sizeof *outcome);
        }
    }
    mark_absent(analysis, k, RS_NO_VARIANTS, outcome);
    rs_omnibus_fill(analysis, outcomes_of(analysis, outcome, k, 0));
    mark_absent(analysis, k, RS_NOT_APPLICABLE, outcome);
}

rs_status rs_analysis_run(const rs_analysis *analysis, rs_outcome *outcome, rs_arena *arena)
{
    rs_arena_mark start = rs_arena_save(arena);
    rs_subset_effects_clear(analysis);
    rs_status status =
        rs_analysis_scores(analysis) ? run_score_tests(analysis, outcome, arena) : RS_OK;
    rs_arena_release(arena, start);
    RS_TRY(status);
    rs_subset_effects_complete(analysis, arena);
    rs_analysis screened = *analysis;
    screened.levels = rs_analysis_levels(analysis);
    for (size_t s = 0; s < analysis->n_subsets && analysis->n_fitted_traits > 0; s++) {
        if (analysis->subset[s].twin == NULL && rs_analysis_compares_at_all(analysis)) {
            rs_compare(&screened, s, outcome, arena);
        }
    }
    for (size_t k = 0; k < analysis->n_fitted_traits; k++) {
        complete_trait(analysis, k, outcome);
    }
    return RS_OK;
}
