#include "run/power/plan.h"

#include <math.h>
#include <string.h>

#include "base/limits.h"
#include "base/memory.h"
#include "run/simulate/presentation.h"
#include "simulation/distributions.h"

/* A search starts from this many samples beyond the covariates, and this many cases or controls. */
enum { LEAST_SPARE = 20, LEAST_CASES = 5 };
static const double LARGEST_ALPHA = 0.25, LARGEST_CORRELATION = 0.9;

static rs_status refuse_features(const rs_power_plan *plan)
{
    const rs_scenario *scenario = &plan->question->scenario;
    const rs_trait_options *trait = &scenario->study.trait;
    const rs_test_options *tests = &scenario->tests;
    bool scores = plan->has_scores, gsu = plan->has_gsu;
    const rs_rule features[] = {
        {trait->family == RS_TRAIT_SURVIVAL, "--distribution survival"},
        {trait->secondary != RS_SECONDARY_NONE, "a --secondary trait"},
        {trait->children > 0, "families (--children)"},
        {!rs_model_is(&scenario->models.model, "auto|linear|logistic|extremes"),
         "a --model other than linear, logistic or extremes"},
        {tests->inheritance != RS_ADDITIVE, "an --inheritance other than additive"},
        {tests->resample > 0, "--resample"},
        {scores && (trait->family == RS_TRAIT_T || trait->family == RS_TRAIT_CAUCHY),
         "a t or Cauchy trait, except under --tests gsu"},
        {scores && trait->traits != NULL, "--traits, except under --tests gsu"},
        {scores && scenario->models.inverse_normal, "--inverse-normal"},
        {scenario->models.inverse_normal_residuals, "--inverse-normal-residuals"},
        {scores && tests->kernel != RS_KERNEL_LINEAR, "a --kernel other than linear"},
        {tests->rho.count > 0, "--rho"},
        {gsu && tests->similarity.genetic == RS_GIVEN_IBS, "--similarity given-ibs"},
        {gsu && trait->tails.count > 0, "gsu with --tails"},
        {gsu && tests->similarity.genetic == RS_EXP_DISTANCE, "--similarity distance"},
        {gsu && tests->similarity.traits == RS_CORRELATED_GAUSSIAN,
         "--trait-similarity correlated"},
        {gsu && trait->correlation > LARGEST_CORRELATION, "a --trait-correlation above 0.9"}};
    for (size_t k = 0; k < RS_LENGTH(features); k++) {
        if (features[k].broken) {
            return rs_fail(RS_BAD_INPUT, "power has no formula for %s; use simulate",
                           features[k].text);
        }
    }
    return RS_OK;
}

static rs_status choose_tests(rs_power_plan *plan, const rs_test_options *options)
{
    static const char *const known[] = {[RS_POWER_BURDEN] = "burden",
                                        [RS_POWER_SKAT] = "skat",
                                        [RS_POWER_SKATO] = "skato",
                                        [RS_POWER_GSU] = "gsu"};
    plan->n_tests = options->names.count;
    plan->side = (options->alternative == RS_GREATER) - (options->alternative == RS_LESS);
    RS_TRY(RS_TAKE(&plan->arena, plan->test, plan->n_tests));
    for (size_t t = 0; t < plan->n_tests; t++) {
        size_t k = 0;
        while (k < RS_LENGTH(known) && strcmp(known[k], options->names.item[t]) != 0) {
            k++;
        }
        if (k == RS_LENGTH(known)) {
            return rs_fail(
                RS_BAD_INPUT,
                "power has formulas for burden, skat, skato and gsu; for %s, use simulate",
                options->names.item[t]);
        }
        plan->test[t] = (rs_power_test)k;
        *(k == RS_POWER_GSU ? &plan->has_gsu : &plan->has_scores) = true;
    }
    return RS_OK;
}

static rs_status choose_kind(const rs_scenario *scenario, const rs_model_kind **kind)
{
    const rs_trait_options *trait = &scenario->study.trait;
    const rs_model_settings *model = &scenario->models.model;
    bool binary = trait->family == RS_TRAIT_BINARY;
    if (rs_model_is(model, "logistic") && !binary) {
        return rs_fail(RS_BAD_INPUT, "--model logistic needs --distribution binary");
    }
    RS_TRY(rs_model_check_options(model));
    rs_model_request request = {model, &(rs_phenotypes){0}, .trait = &(rs_trait){.binary = binary}};
    *kind = rs_model_spec_of(model)->choose(&request).kind;
    if (rs_model_is(model, "extremes") && (*kind)->binary &&
        (trait->tails.item[0] == 0 || trait->tails.item[trait->tails.count - 1] == 0)) {
        return rs_fail(RS_BAD_INPUT, "--dichotomize needs --model extremes, and both --tails");
    }
    return RS_OK;
}

/* The distribution of the trait is the same at every size, and is built for the least. */
static rs_status open_study(rs_power_plan *plan)
{
    const rs_power_question *question = plan->question;
    const rs_trait_options *trait = &question->scenario.study.trait;
    double rarer =
        trait->family == RS_TRAIT_BINARY && trait->traits == NULL && trait->case_share > 0
            ? fmin(trait->case_share, 1 - trait->case_share)
            : 1;
    plan->least_samples =
        (size_t)fmin(fmax(ceil(LEAST_CASES / rarer), (double)trait->covariates.count + LEAST_SPARE),
                     RS_MAX_SAMPLES);
    for (size_t k = 0; k < question->samples.count; k++) {
        double n = question->samples.item[k];
        if (n != floor(n)) {
            return rs_fail(RS_BAD_INPUT, "--samples: %g is not a whole number", n);
        }
        if (n < (double)plan->least_samples && rarer > 0) {
            return rs_fail(RS_BAD_INPUT,
                           "--samples %.0f: the formulas need at least %zu in such a study; use "
                           "simulate",
                           n, plan->least_samples);
        }
    }
    plan->options = question->scenario.study;
    plan->options.samples = (int64_t)plan->least_samples;
    RS_TRY(rs_study_open(&plan->study, &plan->options));
    for (size_t t = 0; t < plan->study.law->n_traits; t++) {
        if (rs_family_is_transformed(plan->study.law->trait[t].family)) {
            return rs_fail(RS_BAD_INPUT, "power has no formula for a lognormal, zero-inflated, "
                                         "poisson or ordinal trait; use simulate");
        }
    }
    if (rs_covariates_follow_genotype(plan->study.law)) {
        return rs_fail(RS_BAD_INPUT, "power has no formula for a burden --covariate; use simulate");
    }
    return rs_effects_are_null(&plan->options.effects)
               ? rs_fail(RS_BAD_INPUT, "no variant has an effect: give --effect-size, or use "
                                       "simulate for the type I error")
               : RS_OK;
}

static rs_status open_levels(rs_power_plan *plan, rs_reals alpha)
{
    RS_TRY(RS_TAKE(&plan->arena, plan->level, alpha.count));
    for (size_t a = 0; a < alpha.count; a++) {
        if (alpha.item[a] > LARGEST_ALPHA) {
            return rs_fail(RS_BAD_INPUT, "--alpha %g: power takes levels up to %g", alpha.item[a],
                           LARGEST_ALPHA);
        }
        rs_level_init(&plan->level[a], alpha.item[a], plan->side, &plan->null);
    }
    return plan->has_scores && plan->sampling.kind->log_tail != NULL
               ? rs_null_law_build(&plan->null, &plan->sampling, &plan->arena)
               : RS_OK;
}

rs_status rs_power_plan_open(rs_power_plan *plan, const rs_power_question *question)
{
    const rs_scenario *scenario = &question->scenario;
    const rs_model_kind *kind = NULL;
    plan->question = question;
    RS_TRY(rs_scenario_open_test_plan(&plan->test_plan, scenario, &plan->arena));
    RS_TRY(choose_tests(plan, &scenario->tests));
    RS_TRY(refuse_features(plan));
    RS_TRY(open_study(plan));
    RS_TRY(rs_presentation_check(scenario));
    RS_TRY(choose_kind(scenario, &kind));
    const rs_trait_law *law = plan->study.law;
    if (plan->has_scores || law->n_cases > 0) {
        RS_TRY(rs_sampling_open(&plan->sampling, law, kind, &plan->arena));
    }
    if (plan->has_gsu) {
        RS_TRY(rs_likeness_open(&plan->likeness, law, &scenario->tests.similarity, &plan->arena));
    }
    RS_TRY(open_levels(plan, scenario->alpha));
    rs_census_rules rules;
    rs_calibration calibration;
    return rs_power_plan_rules(plan, plan->least_samples, 0, &rules, &calibration);
}

void rs_power_plan_close(rs_power_plan *plan)
{
    rs_study_close(&plan->study);
    rs_arena_free(&plan->arena);
    *plan = (rs_power_plan){0};
}

rs_status rs_power_plan_rules(const rs_power_plan *plan, size_t n, size_t limit,
                              rs_census_rules *rules, rs_calibration *calibration)
{
    const rs_null_model_options *models = &plan->question->scenario.models;
    const rs_test_plan *test_plan = &plan->test_plan;
    *calibration = plan->has_scores ? rs_calibration_for(models->calibration, plan->sampling.kind)
                                    : RS_CALIBRATE_NONE;
    *rules = (rs_census_rules){.n = n,
                               .max_maf = test_plan->rules.max_maf[limit],
                               .max_missing = test_plan->limits.max_missing,
                               .weighting = test_plan->rules.weighting,
                               .min_variants = test_plan->rules.min_variants,
                               .min_mac = test_plan->rules.min_mac};
    return rs_choose_collapsing(models, NULL, &rules->collapse_mac);
}
