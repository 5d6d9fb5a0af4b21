#include "meta/analysis.h"

#include <math.h>
#include <string.h>

#include "assoc/calibration/choice.h"
#include "assoc/engine/omnibus.h"
#include "base/memory.h"
#include "meta/effects.h"
#include "meta/groups.h"
#include "meta/indicators.h"

typedef struct {
    const rs_meta_plan *plan;
    const rs_alignment *alignment;
    rs_meta_result *result;
    const rs_column_label *label;             /* of the pooled variants */
    const rs_stand_ins *stand_ins, *unshared; /* the second are for `single` */
    rs_arena *arena;
} set_run;

static bool is_summed(const set_run *run, const rs_allele *allele, rs_meta_columns columns)
{
    return columns == RS_AS_POOLED
               ? allele->maf <= run->plan->rules.cmc_maf
               : columns == RS_AS_COLLAPSED && allele->mac <= run->plan->rules.collapse_mac;
}

static rs_summing summing_of(const set_run *run, rs_folding variants, const double *weight)
{
    return (rs_summing){&run->result->pooled.by_study, run->stand_ins, variants, weight,
                        run->plan->analysis.settings};
}

/* As in a scan, a sum is weighted by its own frequency, or by the mean of the given weights. It is
 * the first column of `cmc`, and otherwise the last. */
static rs_status fold_subset(rs_summing *summing, const set_run *run, const rs_subset *subset,
                             rs_meta_columns columns, bool flat)
{
    const rs_scores_by_study *by_study = &run->result->pooled.by_study;
    rs_coding variants = subset->variants;
    size_t n_summed = 0;
    int32_t *place = NULL;
    double *weight = NULL, given = 0;
    RS_TRY(RS_TAKE(run->arena, place, by_study->m));
    RS_TRY(RS_TAKE(run->arena, weight, variants.columns.count));
    memset(place, -1, by_study->m * sizeof *place);
    for (size_t a = 0; a < variants.columns.count; a++) {
        n_summed += is_summed(run, &by_study->allele[variants.columns.column[a]], columns);
    }
    size_t count = variants.columns.count - n_summed + (n_summed > 0);
    size_t sum = columns == RS_AS_POOLED ? 0 : count - 1, next = n_summed > 0 && sum == 0;
    rs_allele total = {0};
    for (size_t a = 0; a < variants.columns.count; a++) {
        size_t j = variants.columns.column[a];
        bool summed = is_summed(run, &by_study->allele[j], columns);
        place[j] = (int32_t)(summed ? sum : next++);
        weight[place[j]] = flat ? 1 : variants.weight[a];
        if (summed) {
            given += run->label != NULL ? run->label[j].weight : NAN;
            total.mac += by_study->allele[j].mac;
            total.n_alleles += by_study->allele[j].n_alleles / (double)n_summed;
        }
    }
    if (n_summed > 1 && !flat) {
        total.maf = fmin(total.mac / total.n_alleles, 0.5);
        weight[sum] = isnan(given) ? rs_weight(&run->plan->rules.weighting, &total)
                                   : given / (double)n_summed;
    }
    *summing = summing_of(run, (rs_folding){place, count}, weight);
    return RS_OK;
}

static bool fits_beta(const set_run *run)
{
    return run->plan->with_effects && !run->plan->uncalibrated && run->result->pooled.has_risks &&
           rs_studies_give_odds(run->alignment);
}

static rs_meta_sum sum_of(const set_run *run, rs_columns variants)
{
    return (rs_meta_sum){&run->result->pooled, run->alignment, variants, NULL};
}

typedef struct {
    const set_run *run;
    rs_folding variants;
} folded_variants;

static rs_status fit_folded_sum(void *context, const rs_set_scores *scores, const rs_contrast *sum,
                                rs_effect *effect)
{
    (void)scores;
    const folded_variants *folded = context;
    rs_meta_sum unfolded = sum_of(folded->run, (rs_columns){0});
    RS_TRY(rs_meta_sum_unfold(&unfolded, folded->variants, sum->columns, sum->weight));
    return rs_meta_fit_sum(&unfolded, effect);
}

static bool go_together(const rs_test *a, const rs_test *b)
{
    return a->scope == RS_OF_VARIANTS && b->scope == RS_OF_VARIANTS &&
           (a->apart != NULL) == (b->apart != NULL) && a->in_meta == b->in_meta &&
           a->in_meta != RS_AS_INDICATOR && a->flat_in_meta == b->flat_in_meta;
}

static rs_status test_summed(const set_run *run, const rs_summing *summing, const rs_test *first,
                             rs_outcome *outcome)
{
    const rs_meta_plan *plan = run->plan;
    bool quadratic = false;
    for (size_t t = 0; t < plan->analysis.n_tests; t++) {
        quadratic |=
            go_together(first, plan->analysis.test[t]) && plan->analysis.test[t]->needs_reduction;
    }
    rs_summed summed;
    RS_TRY(rs_summed_build(&summed, summing, run->alignment->takes_part, quadratic));
    rs_sum_fitter fitter = {fit_folded_sum, &(folded_variants){run, summing->variants}};
    summed.scores.fitter = fits_beta(run) ? &fitter : NULL;
    for (size_t t = 0; t < plan->analysis.n_tests; t++) {
        if (!go_together(first, plan->analysis.test[t])) {
            continue;
        }
        outcome[t] = rs_test_run(plan->analysis.test[t], &summed.scores);
        for (size_t j = 0; j < summing->by_study->m && outcome[t].column >= 0; j++) {
            if (summing->variants.place[j] == outcome[t].column) {
                outcome[t].column = (int64_t)j;
                break;
            }
        }
    }
    return RS_OK;
}

static bool varies_in(const rs_summing *summing, size_t k)
{
    const rs_scores_by_study *by_study = summing->by_study;
    for (size_t j = 0; j < by_study->m; j++) {
        int32_t place = summing->variants.place[j];
        if (place >= 0 && summing->weight[place] != 0 &&
            by_study->covariance[(k * by_study->m + j) * by_study->m + j] > 0) {
            return true;
        }
    }
    return false;
}

/* A group with nothing to say is left out, so that it costs no degree of freedom. */
static rs_status number_groups(rs_folding *groups, const set_run *run, const rs_summing *summing)
{
    size_t n_studies = run->alignment->n_studies, count = 0;
    int32_t *place = NULL, *number = NULL;
    RS_TRY(RS_TAKE(run->arena, place, n_studies));
    RS_TRY(RS_TAKE(run->arena, number, n_studies));
    memset(number, -1, n_studies * sizeof *number);
    const int32_t *group = run->plan->group;
    for (size_t k = 0; k < n_studies; k++) {
        int32_t *own = &number[group != NULL ? (size_t)group[k] : k];
        *own = *own < 0 && varies_in(summing, k) ? (int32_t)count++ : *own;
    }
    for (size_t k = 0; k < n_studies; k++) {
        place[k] =
            run->alignment->takes_part[k] ? number[group != NULL ? (size_t)group[k] : k] : -1;
    }
    *groups = (rs_folding){place, count};
    return RS_OK;
}

/* The method of a test of normal scores, when their covariances were widened for it. */
static const char *name_widened(const char *method)
{
    static const char *const names[][2] = {{"asymptotic", "widened-asymptotic"},
                                           {"bonferroni", "widened-bonferroni"},
                                           {"monte-carlo", "widened-monte-carlo"},
                                           {"importance-sampling", "widened-importance-sampling"},
                                           {"chernoff-bound", "widened-chernoff-bound"}};
    for (size_t i = 0; i < RS_LENGTH(names); i++) {
        if (strcmp(method, names[i][0]) == 0) {
            return names[i][1];
        }
    }
    return method;
}

static rs_outcome run_apart(const rs_studies_test *test, rs_groups *groups)
{
    rs_outcome outcome = rs_untested(RS_TESTED);
    rs_scores_by_study *by_study = NULL;
    if (test->least_of != NULL) {
        rs_status status = rs_groups_least_p(groups, test->least_of, &outcome);
        return status == RS_OK ? outcome : rs_untested(rs_verdict_of(status));
    }
    rs_status status = rs_groups_by_study(groups, test->anchors, &by_study);
    status = status == RS_OK ? test->run(by_study, &outcome) : status;
    if (groups->summing->stand_ins != NULL && outcome.method != NULL) {
        outcome.method = name_widened(outcome.method);
    }
    if (status == RS_OK && outcome.verdict == RS_TESTED && !isfinite(outcome.log_p)) {
        status = RS_NUMERIC;
    }
    return status == RS_OK ? outcome : rs_untested(rs_verdict_of(status));
}

static rs_status test_apart(const set_run *run, const rs_summing *summing, rs_outcome *outcome)
{
    const rs_meta_plan *plan = run->plan;
    rs_folding groups;
    rs_groups grouped;
    RS_TRY(number_groups(&groups, run, summing));
    RS_TRY(rs_groups_open(&grouped, summing, groups));
    for (size_t t = 0; t < plan->analysis.n_tests; t++) {
        if (plan->analysis.test[t]->apart != NULL &&
            plan->analysis.test[t]->in_meta != RS_AS_INDICATOR) {
            outcome[t] = groups.count > 0 ? run_apart(plan->analysis.test[t]->apart, &grouped)
                                          : rs_untested(RS_NO_VARIANCE);
        }
    }
    return RS_OK;
}

/* Runs the tests that take the same columns as `first`. A failure spoils those alone. */
static void test_together(const set_run *run, const rs_subset *subset, const rs_test *first,
                          rs_outcome *outcome)
{
    rs_arena_mark mark = rs_arena_save(run->arena);
    rs_summing summing;
    rs_status status = fold_subset(&summing, run, subset, first->in_meta, first->flat_in_meta);
    if (status == RS_OK) {
        summing.stand_ins = first == &rs_single_test ? run->unshared : run->stand_ins;
        status = first->apart != NULL ? test_apart(run, &summing, outcome)
                                      : test_summed(run, &summing, first, outcome);
    }
    for (size_t t = 0; t < run->plan->analysis.n_tests && status != RS_OK; t++) {
        if (go_together(first, run->plan->analysis.test[t])) {
            outcome[t] = rs_untested(rs_verdict_of(status));
        }
    }
    rs_arena_release(run->arena, mark);
}

static rs_status find_effects(const set_run *run, const rs_subset *subset, rs_meta_effects *effects)
{
    rs_summing folded;
    rs_meta_sum alleles = sum_of(run, subset->variants.columns), burden = alleles;
    RS_TRY(fold_subset(&folded, run, subset, RS_AS_COLLAPSED, false));
    RS_TRY(rs_meta_sum_unfold(&burden, folded.variants, (rs_columns){NULL, folded.variants.count},
                              folded.weight));
    RS_TRY(rs_meta_burden_effects(effects, &burden, fits_beta(run)));
    return run->plan->with_effects
               ? rs_meta_allele_effect(&effects->alleles, effects->effect, &alleles)
               : RS_OK;
}

static rs_status test_subset(const set_run *run, const rs_subset *subset, rs_meta_effects *effects,
                             rs_outcome *outcome)
{
    const rs_meta_plan *plan = run->plan;
    *effects =
        (rs_meta_effects){.q = NAN, .log_p = NAN, .i_squared = NAN, .alleles = RS_NO_ALLELE_EFFECT};
    RS_TRY(subset->columns.count > 0 ? find_effects(run, subset, effects) : RS_OK);
    rs_verdict verdict = subset->columns.count == 0  ? subset->verdict
                         : effects->lacks_covariance ? RS_NO_COVARIANCE
                                                     : RS_TESTED;
    for (size_t t = 0; t < plan->analysis.n_tests; t++) {
        outcome[t] = rs_untested(verdict);
    }
    for (size_t t = 0; t < plan->analysis.n_tests && verdict == RS_TESTED; t++) {
        size_t first = 0;
        while (first <= t && !go_together(plan->analysis.test[first], plan->analysis.test[t])) {
            first++;
        }
        if (first == t) {
            test_together(run, subset, plan->analysis.test[t], outcome);
        }
    }
    return RS_OK;
}

/* One sum of the studies serves them all, with its kernel narrowed to each in turn. */
static rs_status test_each_alone(const set_run *run, const rs_test *single)
{
    size_t m = run->result->pooled.by_study.m;
    int32_t *place = NULL;
    double *ones = NULL;
    RS_TRY(RS_TAKE(run->arena, run->result->alone, m));
    RS_TRY(RS_TAKE(run->arena, run->result->alone_effect, m));
    rs_arena_mark mark = rs_arena_save(run->arena);
    RS_TRY(RS_TAKE(run->arena, place, m));
    RS_TRY(RS_TAKE(run->arena, ones, m));
    for (size_t j = 0; j < m; j++) {
        place[j] = (int32_t)j;
        ones[j] = 1;
    }
    rs_summing summing = summing_of(run, (rs_folding){place, m}, ones);
    summing.stand_ins = run->unshared;
    rs_summed summed;
    RS_TRY(rs_summed_build(&summed, &summing, run->alignment->takes_part, false));
    rs_sum_fitter fitter = {fit_folded_sum, &(folded_variants){run, summing.variants}};
    summed.scores.fitter = fits_beta(run) ? &fitter : NULL;
    const size_t *column = summed.kernel.columns.column;
    for (size_t j = 0; j < m; j++) {
        summed.kernel.columns = (rs_columns){column + j, 1};
        run->result->alone[j] = rs_test_run(single, &summed.scores);
        rs_meta_sum alleles = sum_of(run, summed.kernel.columns);
        RS_TRY(run->plan->with_effects
                   ? rs_meta_allele_effect(&run->result->alone_effect[j], NULL, &alleles)
                   : RS_OK);
    }
    rs_arena_release(run->arena, mark);
    return RS_OK;
}

static rs_status prepare(set_run *run, const rs_column_label *label, rs_stand_ins stand_ins[2])
{
    const rs_meta_plan *plan = run->plan;
    rs_pooled *pooled = &run->result->pooled;
    rs_scores_by_study *by_study = &pooled->by_study;
    bool calibrated = rs_stand_ins_serve(pooled, run->alignment) && !plan->uncalibrated;
    if (calibrated) {
        RS_TRY(rs_stand_ins_build(stand_ins, pooled, run->alignment, true));
        run->stand_ins = stand_ins;
    }
    for (size_t t = 0; t < plan->analysis.n_tests && calibrated; t++) {
        if (plan->analysis.test[t] == &rs_single_test) {
            RS_TRY(rs_stand_ins_build(&stand_ins[1], pooled, run->alignment, false));
            run->unshared = &stand_ins[1];
        }
    }
    rs_column_label *own = NULL;
    RS_TRY(label != NULL ? RS_TAKE(run->arena, own, by_study->m) : RS_OK);
    for (size_t j = 0; j < by_study->m && label != NULL; j++) {
        own[j] = label[pooled->source[j]];
    }
    run->label = own;
    rs_subset_rules rules = plan->rules;
    rules.collapse_mac = 0;
    rs_carriers alleles = {.allele = (rs_allele *)by_study->allele, .m = by_study->m};
    return rs_subsets_build(&run->result->subset, &rules, &alleles, own, 0, run->arena);
}

static void set_choices(rs_scores_by_study *by_study, const rs_meta_plan *plan, uint64_t key)
{
    by_study->heterogeneity = plan->heterogeneity;
    by_study->cmc_maf = plan->rules.cmc_maf;
    by_study->vt_min_mac = plan->analysis.settings.vt_min_mac;
    by_study->most_draws = plan->most_draws;
    by_study->plain_only = plan->plain_only;
    by_study->levels = rs_analysis_levels(&plan->analysis);
    by_study->seed = plan->seed;
    by_study->key = key;
}

rs_status rs_meta_analyse(rs_meta_result *result, const rs_meta_plan *plan,
                          const rs_alignment *alignment, const rs_column_label *label, uint64_t key,
                          rs_arena *arena)
{
    set_run run = {.plan = plan, .alignment = alignment, .result = result, .arena = arena};
    rs_stand_ins stand_ins[2];
    *result = (rs_meta_result){0};
    RS_TRY(rs_pooled_load(&result->pooled, alignment, label, &plan->rules, arena));
    set_choices(&result->pooled.by_study, plan, key);
    RS_TRY(prepare(&run, label, stand_ins));
    rs_analysis analysis = plan->analysis;
    analysis.subset = result->subset;
    analysis.n_subsets = plan->rules.n_masks * plan->rules.n_limits;
    RS_TRY(RS_TAKE(arena, result->outcome, analysis.n_subsets * analysis.n_tests));
    RS_TRY(RS_TAKE(arena, result->effects, analysis.n_subsets));
    for (size_t s = 0; s < analysis.n_subsets; s++) {
        rs_outcome *outcome = result->outcome + s * analysis.n_tests;
        if (result->subset[s].twin == NULL) {
            RS_TRY(test_subset(&run, &result->subset[s], &result->effects[s], outcome));
            continue;
        }
        size_t twin = (size_t)(result->subset[s].twin - result->subset);
        result->effects[s] = result->effects[twin];
        memcpy(outcome, result->outcome + twin * analysis.n_tests,
               analysis.n_tests * sizeof *outcome);
    }
    for (size_t s = 0; s < analysis.n_subsets && rs_meta_takes_indicators(plan); s++) {
        RS_TRY(rs_meta_test_indicators(result->outcome + s * analysis.n_tests, plan, alignment, s,
                                       key, arena));
    }
    rs_omnibus_fill(&analysis, result->outcome);
    for (size_t t = 0; t < analysis.n_tests; t++) {
        if (analysis.test[t] == &rs_single_test) {
            RS_TRY(test_each_alone(&run, analysis.test[t]));
        }
    }
    return RS_OK;
}
