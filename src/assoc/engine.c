#include "assoc/engine.h"

#include <string.h>

#include "assoc/saddlepoint.h"
#include "base/memory.h"

/* Neighbouring subjects that share V. */
typedef struct {
    size_t first, count;
    rs_projection projection;
    double *covariance; /* m x m, or NULL */
    double *score;      /* count x m */
} subject_group;

static bool needs_family(const rs_analysis *analysis)
{
    bool needed = false;
    for (size_t t = 0; t < analysis->n_tests; t++) {
        needed |= analysis->test[t]->needs_family;
    }
    return needed;
}

double rs_analysis_bytes(const rs_analysis *analysis)
{
    double m = (double)analysis->carriers->m;
    return (needs_family(analysis) ? 2 : 1) * m * m * sizeof(double);
}

static rs_outcome *outcomes_of(const rs_analysis *analysis, rs_outcome *outcome, size_t subject,
                               size_t subset)
{
    return outcome + (subject * analysis->n_subsets + subset) * analysis->n_tests;
}

static rs_status prepare_group(const rs_analysis *analysis, const rs_carrier_rows *rows,
                               subject_group *group, rs_arena *arena)
{
    const rs_subject *subject = analysis->subject + group->first;
    size_t m = analysis->carriers->m;
    RS_TRY(rs_project(&group->projection, subject->model, analysis->carriers, rows, arena));
    RS_TRY(RS_TAKE(arena, group->score, group->count * m));
    for (size_t k = 0; k < group->count; k++) {
        rs_scores(&group->projection, subject[k].model, group->score + k * m);
    }
    if (analysis->reducer != NULL) {
        return RS_OK;
    }
    size_t *every = NULL;
    RS_TRY(RS_TAKE(arena, every, m));
    for (size_t j = 0; j < m; j++) {
        every[j] = j;
    }
    rs_columns all = {every, m};
    RS_TRY(RS_TAKE(arena, group->covariance, m * m));
    return rs_covariance_block(&group->projection, all, all, group->covariance, m, arena);
}

static rs_status agreed(const rs_analysis *analysis, rs_status status)
{
    return analysis->reducer != NULL ? analysis->reducer->agree(status) : status;
}

/* A V that is held whole is reduced only when a test asks. */
static rs_status sum_kernel(const rs_analysis *analysis, const subject_group *group,
                            rs_kernel *kernel, bool reduce)
{
    if (analysis->reducer != NULL) {
        return analysis->reducer->reduce(kernel, &group->projection, reduce);
    }
    rs_kernel_sum(kernel);
    return RS_OK;
}

static bool rescales(const rs_analysis *analysis, const rs_subject *subject)
{
    return subject->calibration == RS_CALIBRATE_SADDLEPOINT && needs_family(analysis);
}

static rs_verdict prepare_kernel(const rs_analysis *analysis, const subject_group *group,
                                 const rs_subset *subset, rs_kernel *kernel)
{
    if (subset->columns.count == 0) {
        return subset->n_variants == 0 ? RS_NO_VARIANTS : RS_BELOW_MIN_MAC;
    }
    if (!rs_kernel_varies(kernel)) {
        return RS_NO_VARIANCE;
    }
    bool reduce = false;
    for (size_t k = group->first; k < group->first + group->count; k++) {
        reduce |= needs_family(analysis) && !rescales(analysis, &analysis->subject[k]);
    }
    return rs_verdict_of(sum_kernel(analysis, group, kernel, reduce));
}

static rs_status prepare_evidence(const rs_analysis *analysis, const subject_group *group,
                                  rs_evidence *evidence)
{
    rs_evidence_begin(evidence);
    if (!rescales(analysis, evidence->subject)) {
        return RS_OK;
    }
    RS_TRY(agreed(analysis, rs_saddlepoint_rescale(evidence)));
    RS_TRY(sum_kernel(analysis, group, &evidence->rescaled, true));
    return rs_saddlepoint_stretch(evidence);
}

static void test_subset(const rs_analysis *analysis, const subject_group *group, size_t s,
                        rs_outcome *outcome, rs_arena *arena)
{
    const rs_subset *subset = &analysis->subset[s];
    size_t m = analysis->carriers->m;
    rs_kernel kernel = {.columns = subset->columns,
                        .allele = analysis->carriers->allele,
                        .unadjusted = group->projection.unadjusted,
                        .covariance = group->covariance,
                        .stride = m,
                        .weight = subset->weight,
                        .arena = arena};
    rs_arena_mark mark = rs_arena_save(arena);
    rs_verdict shared = prepare_kernel(analysis, group, subset, &kernel);
    for (size_t k = 0; k < group->count; k++) {
        const rs_subject *subject = &analysis->subject[group->first + k];
        rs_outcome *next = outcomes_of(analysis, outcome, group->first + k, s);
        rs_evidence evidence = {.kernel = &kernel,
                                .score = group->score + k * m,
                                .scale = subject->model->scale,
                                .subject = subject,
                                .projection = &group->projection,
                                .levels = analysis->levels,
                                .key = analysis->key};
        rs_verdict verdict = shared == RS_TESTED
                                 ? rs_verdict_of(prepare_evidence(analysis, group, &evidence))
                                 : shared;
        for (size_t t = 0; t < analysis->n_tests; t++) {
            next[t] = verdict == RS_TESTED ? rs_test_run(analysis->test[t], &evidence)
                                           : rs_untested(verdict);
        }
    }
    rs_arena_release(arena, mark);
}

static void test_group(const rs_analysis *analysis, const subject_group *group, rs_outcome *outcome,
                       rs_arena *arena)
{
    for (size_t s = 0; s < analysis->n_subsets; s++) {
        const rs_subset *twin = analysis->subset[s].twin;
        if (twin == NULL) {
            test_subset(analysis, group, s, outcome, arena);
            continue;
        }
        for (size_t k = group->first; k < group->first + group->count; k++) {
            memcpy(outcomes_of(analysis, outcome, k, s),
                   outcomes_of(analysis, outcome, k, (size_t)(twin - analysis->subset)),
                   analysis->n_tests * sizeof *outcome);
        }
    }
}

rs_status rs_analysis_run(const rs_analysis *analysis, rs_outcome *outcome, rs_arena *arena)
{
    rs_arena_mark start = rs_arena_save(arena);
    rs_carrier_rows rows;
    rs_status status = RS_OK;
    RS_STEP(
        agreed(analysis, rs_carrier_rows_build(&rows, analysis->carriers, analysis->slot, arena)));
    for (size_t first = 0; first < analysis->n_subjects;) {
        subject_group group = {.first = first, .count = 1};
        while (first + group.count < analysis->n_subjects &&
               rs_null_models_share_covariance(analysis->subject[first].model,
                                               analysis->subject[first + group.count].model)) {
            group.count++;
        }
        rs_arena_mark mark = rs_arena_save(arena);
        RS_STEP(agreed(analysis, prepare_group(analysis, &rows, &group, arena)));
        test_group(analysis, &group, outcome, arena);
        rs_arena_release(arena, mark);
        first += group.count;
    }
done:
    rs_arena_release(arena, start);
    return status;
}
