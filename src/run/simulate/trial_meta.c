#include <math.h>
#include <string.h>

#include "meta/indicators.h"
#include "meta/summary.h"
#include "run/simulate/trial.h"

/* Missing calls count for neither allele, so this errs towards keeping the variant. */
static bool is_common(const rs_variants *block, size_t j, size_t n, double max_maf)
{
    const rs_call *call = block->call + block->variant[j].first_call;
    double all = 2 * (double)n, alt = 0, missing = 0;
    for (size_t k = 0; k < block->variant[j].n_calls; k++) {
        *(isnan(call[k].dosage) ? &missing : &alt) += isnan(call[k].dosage) ? 2 : call[k].dosage;
    }
    return fmin(alt, all - missing - alt) > max_maf * all;
}

/* V is for all the variants listed. So those are left out that nobody carries, and those that are
 * too common in every study, and therefore in the pool of any of them. */
static rs_status list_members(const rs_trial *trial, rs_summary_source *source)
{
    const rs_study *study = &trial->experiment->study;
    size_t *member = NULL;
    RS_TRY(RS_TAKE(trial->arena, member, trial->set->count));
    for (size_t j = 0; j < trial->set->count; j++) {
        bool carried = false, common = true;
        for (size_t k = 0; k < study->count; k++) {
            carried |= trial->set[k].variant[j].n_calls > 0;
            common = common && is_common(&trial->set[k], j, study->law[k].n,
                                         trial->experiment->limits.max_maf);
        }
        member[source->count] = j;
        source->count += carried && !common;
    }
    source->member = member;
    return RS_OK;
}

static rs_status combine(const rs_trial *trial, const rs_summary_genotypes *genotypes,
                         const rs_trait_models *models, rs_outcome *outcome)
{
    const rs_experiment *experiment = trial->experiment;
    size_t count = experiment->study.count;
    rs_scored_set *found = NULL;
    rs_study_scores *study = NULL, **listed = NULL;
    RS_TRY(RS_TAKE(trial->arena, found, count));
    RS_TRY(RS_TAKE(trial->arena, study, count));
    RS_TRY(RS_TAKE(trial->arena, listed, count));
    for (size_t k = 0; k < count; k++) {
        const rs_fitted_trait *fitted_trait = models[k].group->fitted_trait;
        RS_TRY(
            rs_summarise(&found[k], &genotypes[k], fitted_trait, experiment->limits, trial->arena));
        study[k] = rs_summary_study(fitted_trait);
        study[k].dominant = experiment->limits.inheritance == RS_DOMINANT;
        listed[k] = &study[k];
    }
    rs_alignment alignment = {.n_studies = count, .study = listed, .found = found};
    rs_meta_plan plan = experiment->plan;
    rs_meta_result result;
    plan.seed =
        models->group->fitted_trait->seed; /* or a set's replicates would share their draws */
    plan.analysis.levels = experiment->scenario->alpha;
    RS_TRY(rs_align_in_order(&alignment, trial->arena));
    rs_alignment_pool(&alignment, plan.pooling, NULL);
    RS_TRY(rs_meta_analyse(&result, &plan, &alignment, NULL, trial->key, trial->arena));
    memcpy(outcome, result.outcome, rs_experiment_width(experiment) * sizeof *outcome);
    return RS_OK;
}

rs_status rs_trial_meta(const rs_trial *trial, rs_outcome *outcome)
{
    size_t count = trial->experiment->study.count, width = rs_experiment_width(trial->experiment);
    const rs_meta_plan *plan = &trial->experiment->plan;
    rs_summary_source source = {.limits = trial->experiment->limits,
                                .rules = rs_meta_takes_indicators(plan) ? &plan->rules : NULL,
                                .slot = trial->slot};
    rs_summary_genotypes *genotypes = NULL;
    RS_TRY(list_members(trial, &source));
    if (source.count > RS_MAX_SUMMARY_VARIANTS) {
        return rs_fail(RS_BAD_INPUT,
                       "a set has %zu variants, and the limit for a meta-analysis is %d",
                       source.count, RS_MAX_SUMMARY_VARIANTS);
    }
    RS_TRY(RS_TAKE(trial->arena, genotypes, count));
    for (size_t k = 0; k < count; k++) {
        source.cohort = &trial->models[0][k].group->cohort;
        source.block = &trial->set[k];
        source.carriers = &trial->carriers[k];
        RS_TRY(rs_summary_count(&genotypes[k], &source, trial->arena));
    }
    for (size_t r = 0; r < trial->n_replicates; r++) {
        rs_arena_mark mark = rs_arena_save(trial->arena);
        rs_status status = combine(trial, genotypes, trial->models[r], outcome + r * width);
        for (size_t k = 0; k < width && status == RS_NUMERIC; k++) {
            outcome[r * width + k] = rs_untested(rs_verdict_of(status));
        }
        RS_TRY(status == RS_NUMERIC ? RS_OK : status);
        rs_arena_release(trial->arena, mark);
    }
    return RS_OK;
}
