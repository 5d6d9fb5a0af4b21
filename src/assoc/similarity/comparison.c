#include "assoc/similarity/comparison.h"

#include <math.h>

#include "assoc/similarity/joint.h"
#include "base/memory.h"
#include "numeric/tails.h"

const char *rs_comparison_objection(const rs_null_model *model)
{
    return model->kind->ordinary
               ? NULL
               : "takes the samples as unrelated and their traits as they stand, so it needs the "
                 "linear, logistic or probit model";
}

rs_status rs_comparison_solve(const rs_comparison *comparison, rs_status so_far,
                              const rs_symmetric *matrix, double **values)
{
    const rs_kernel_reducer *reducer = comparison->analysis->reducer;
    so_far = so_far == RS_OK ? RS_TAKE(comparison->arena, *values, matrix->order) : so_far;
    RS_TRY(rs_agreed(reducer, so_far));
    return rs_eigensolver_of(reducer)(matrix, *values, comparison->arena);
}

rs_set_scores rs_comparison_scores(const rs_comparison *comparison,
                                   const rs_fitted_trait *fitted_trait)
{
    const rs_analysis *analysis = comparison->analysis;
    return (rs_set_scores){.fitted_trait = fitted_trait,
                           .levels = analysis->levels,
                           .key = analysis->key,
                           .settings = analysis->settings};
}

/* Above its mean, a mixture that leans to the right has at least half the normal's tail. */
bool rs_comparison_is_plainly_null(const rs_comparison *comparison, rs_power_sums powers, double q,
                                   double *log_least)
{
    rs_set_scores against = rs_comparison_scores(comparison, NULL);
    if (against.levels.count == 0 || powers.third < 0) {
        return false;
    }
    double z = (q - powers.first) / sqrt(2 * powers.second);
    *log_least = rs_normal_log_tail(fmax(z, 0)) - M_LN2;
    return rs_set_scores_settled(&against, *log_least, 0);
}

static const rs_covariates *covariates_of(const rs_fitted_trait *fitted_trait)
{
    return fitted_trait->model != NULL ? fitted_trait->model->covariates
                                       : fitted_trait->joint->covariates;
}

static bool are_same(const rs_null_model *a, const rs_null_model *b)
{
    return a->weight == b->weight && (a->covariates == b->covariates || (a->d == 1 && b->d == 1));
}

rs_status rs_comparison_project(rs_comparison *comparison, const rs_null_model *plain)
{
    const rs_genetic *genetic = comparison->genetic;
    comparison->plain = *plain;
    rs_indices every;
    RS_TRY(rs_every_index(&every, genetic->columns.m, comparison->arena));
    comparison->every = (rs_columns){every.index, every.count};
    rs_projection projection;
    RS_TRY(rs_project(&projection, &comparison->plain, &genetic->columns, &genetic->column_rows,
                      comparison->arena));
    comparison->projection = projection;
    return RS_OK;
}

static rs_verdict prepare(rs_comparison *comparison, const rs_comparer *comparer,
                          const rs_null_model *plain)
{
    const rs_kernel_reducer *reducer = comparison->analysis->reducer;
    bool varies = false;
    rs_status status = rs_agreed(reducer, rs_comparison_project(comparison, plain));
    for (size_t j = 0; status == RS_OK && j < comparison->every.count; j++) {
        varies |= comparison->projection.variance[j] > 0;
    }
    if (varies) {
        status = comparer->prepare(comparison);
        comparison->powers = rs_spectrum_powers(&comparison->spectrum);
        varies = sqrt(comparison->powers.second) > RS_LEAST_VARIANCE * comparison->unit;
    }
    return status == RS_OK && !varies ? RS_NO_VARIANCE : rs_verdict_of(status);
}

static rs_outcome run(const rs_comparison *comparison, const rs_comparer *comparer,
                      const rs_fitted_trait *fitted_trait)
{
    rs_arena_mark mark = rs_arena_save(comparison->arena);
    rs_outcome outcome = rs_untested(RS_TESTED);
    rs_status status = comparer->run(comparison, fitted_trait, &outcome);
    rs_arena_release(comparison->arena, mark);
    if (status == RS_OK && outcome.verdict == RS_TESTED && !isfinite(outcome.log_p)) {
        status = RS_NUMERIC;
    }
    return status == RS_OK ? outcome : rs_untested(rs_verdict_of(status));
}

static const rs_null_model *plain_model_of(const rs_test *test, const rs_fitted_trait *fitted_trait)
{
    return test->joint ? &fitted_trait->joint->plain : fitted_trait->ranks;
}

static rs_verdict readiness(const rs_test *test, const rs_fitted_trait *fitted_trait)
{
    if (test->joint ? fitted_trait->joint != NULL : fitted_trait->ranks != NULL) {
        return RS_TESTED;
    }
    return !test->joint && fitted_trait->model != NULL &&
                   rs_comparison_objection(fitted_trait->model) == NULL
               ? RS_NO_NULL_MODEL
               : RS_NOT_APPLICABLE;
}

/* Patterns that a test finds lie in the memory of its covariates, so each works on a copy. */
static void compare_traits(const rs_analysis *analysis, size_t t, const rs_genetic *genetic,
                           rs_verdict of_subset, rs_outcome *outcome, rs_arena *arena)
{
    const rs_test *test = analysis->test[t];
    const rs_comparer *comparer = test->comparer;
    const rs_null_model *prepared = NULL;
    rs_arena_mark mark = rs_arena_save(arena);
    rs_genetic own;
    rs_comparison comparison;
    rs_verdict shared = of_subset;
    for (size_t k = 0; k < analysis->n_fitted_traits; k++) {
        const rs_fitted_trait *fitted_trait = &analysis->fitted_trait[k];
        rs_verdict verdict = readiness(test, fitted_trait);
        if (verdict == RS_TESTED && of_subset == RS_TESTED &&
            (prepared == NULL || !are_same(prepared, plain_model_of(test, fitted_trait)))) {
            rs_arena_release(arena, mark);
            prepared = plain_model_of(test, fitted_trait);
            own = *genetic;
            comparison = (rs_comparison){.analysis = analysis, .genetic = &own, .arena = arena};
            shared = prepare(&comparison, comparer, prepared);
        }
        verdict = verdict == RS_TESTED ? shared : verdict;
        outcome[k * analysis->n_subsets * analysis->n_tests + t] =
            verdict == RS_TESTED ? run(&comparison, comparer, fitted_trait) : rs_untested(verdict);
    }
    rs_arena_release(arena, mark);
}

static rs_status open_genetic(rs_genetic *genetic, const rs_analysis *analysis, rs_coding variants,
                              size_t n, rs_arena *arena)
{
    return rs_genetic_open(genetic, (rs_genetic_measure)analysis->settings.similarity.genetic,
                           analysis->carriers, variants, n, analysis->slot, arena);
}

void rs_compare(const rs_analysis *analysis, size_t s, rs_outcome *outcome, rs_arena *arena)
{
    const rs_subset *subset = &analysis->subset[s];
    rs_arena_mark mark = rs_arena_save(arena);
    rs_genetic genetic;
    rs_verdict verdict = subset->verdict;
    if (subset->columns.count > 0) {
        rs_status status = open_genetic(&genetic, analysis, subset->variants,
                                        covariates_of(analysis->fitted_trait)->n, arena);
        if (status == RS_OK && !rs_genetic_is_ibs(&genetic)) {
            status = rs_genetic_hold_dissimilarity(&genetic, arena);
        }
        verdict = rs_verdict_of(rs_agreed(analysis->reducer, status));
    }
    for (size_t t = 0; t < analysis->n_tests; t++) {
        if (analysis->test[t]->comparer != NULL) {
            compare_traits(analysis, t, &genetic, verdict, outcome + s * analysis->n_tests, arena);
        }
    }
    rs_arena_release(arena, mark);
}

rs_status rs_comparison_demand(const rs_analysis *analysis, rs_columns variants, size_t n,
                               rs_demand *demand, rs_arena *arena)
{
    double matrices = 2; /* the gaps, and the eigenproblem */
    size_t order = 0;
    if (analysis->settings.similarity.genetic == RS_EXP_DISTANCE) {
        rs_arena_mark mark = rs_arena_save(arena);
        rs_genetic genetic;
        RS_TRY(open_genetic(&genetic, analysis, (rs_coding){variants, NULL}, n, arena));
        order = genetic.patterns.count;
        matrices -= order > RS_MOST_HELD_PATTERNS;
        rs_arena_release(arena, mark);
    } else {
        order = rs_genetic_ibs_order(analysis->carriers, variants);
        demand->whole = rs_analysis_compares(analysis, true);
        matrices = demand->whole ? RS_HOLLOW_MATRICES : 1;
    }
    demand->order = RS_MAX(demand->order, order);
    demand->bytes = fmax(demand->bytes, matrices * (double)order * (double)order * sizeof(double));
    return RS_OK;
}
