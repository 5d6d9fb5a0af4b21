#include "run/meta/combiner.h"

#include <string.h>

#include "base/fingerprint.h"
#include "base/log.h"
#include "base/memory.h"
#include "meta/indicators.h"
#include "parallel/world.h"
#include "run/agreement.h"
#include "run/inputs.h"
#include "run/meta/sites.h"
#include "store/scores/scores.h"

/* Labels from INFO are those that each scan saved. */
static rs_status list_saved_info(rs_combiner *combiner, rs_set_options *sets)
{
    const rs_consortium *consortium = &combiner->consortium;
    rs_info_file *file = NULL;
    size_t n_having = 0;
    RS_TRY(RS_TAKE(&combiner->storage, file, consortium->n_studies));
    for (size_t k = 0; k < consortium->n_studies; k++) {
        const char *tag = consortium->study[k]->info_tag;
        file[k] = (rs_info_file){consortium->study[k]->path, consortium->study[k]->info_header,
                                 tag != NULL && strcmp(tag, RS_WHOLE_INFO) != 0 ? tag : NULL};
        n_having += tag != NULL;
    }
    sets->study = file;
    sets->n_studies = consortium->n_studies;
    const char *source = sets->annotations;
    if (n_having < consortium->n_studies && source != NULL && strncmp(source, "INFO/", 5) == 0) {
        return rs_fail(RS_BAD_INPUT,
                       "--annotations %s: only %zu of the %zu studies were scanned with that "
                       "option, and so saved the tag; give a file of annotations",
                       source, n_having, consortium->n_studies);
    }
    return RS_OK;
}

static rs_status refuse_pooled_variants(const rs_combiner *combiner)
{
    const rs_analysis *analysis = &combiner->plan.analysis;
    const rs_consortium *consortium = &combiner->consortium;
    for (size_t t = 0; t < analysis->n_tests; t++) {
        for (size_t k = 0; k < consortium->n_studies && analysis->test[t] == &rs_single_test; k++) {
            if (consortium->study[k]->pools_rare) {
                return rs_fail(
                    RS_BAD_INPUT,
                    "%s has pooled its rarest variants, so they cannot be tested one by one; leave "
                    "out the test single, or ask for scores saved with --save-rare withhold",
                    consortium->study[k]->path);
            }
        }
    }
    return RS_OK;
}

static rs_status read_indicators(rs_combiner *combiner)
{
    const rs_meta_options *options = combiner->options;
    const rs_consortium *consortium = &combiner->consortium;
    if (options->sets.path != NULL || options->sets.window > 0 || options->condition.count > 0) {
        return rs_fail(RS_BAD_INPUT,
                       "cast is combined as each study scored it, so --sets, --windows and "
                       "--condition must be given to the scans, and not to meta");
    }
    rs_subset_names subsets = {rs_sets_masks(combiner->sets)->name, &combiner->plan.rules};
    for (size_t i = 0; i < consortium->n_traits * consortium->n_studies; i++) {
        RS_TRY(rs_study_scores_add_indicators(consortium->study[i], subsets));
    }
    return RS_OK;
}

static rs_status read_inputs(rs_combiner *combiner)
{
    const rs_meta_options *options = combiner->options;
    rs_set_options sets = options->sets;
    RS_TRY(rs_meta_plan_open(&combiner->plan, options, options->files.count, &sets.weights_path,
                             &combiner->storage));
    combiner->plan.with_effects = true;
    combiner->use_given_weights = options->tests.weights == NULL || sets.weights_path != NULL;
    RS_TRY(rs_combiner_lay_out(combiner));
    RS_TRY(rs_combiner_read_conditions(combiner));
    RS_TRY(rs_consortium_open(&combiner->consortium, options->files, options->traits));
    RS_TRY(refuse_pooled_variants(combiner));
    if (combiner->consortium.study[0]->dominant && options->condition.count > 0) {
        return rs_fail(RS_BAD_INPUT, "dominant scores cannot be adjusted for a variant's count; "
                                     "give --condition to the scans");
    }
    if (sets.path == NULL && sets.window == 0) {
        RS_TRY(rs_consortium_sets(&combiner->consortium, &sets));
    }
    RS_TRY(list_saved_info(combiner, &sets));
    RS_TRY(rs_sites_open(&combiner->sites, &combiner->consortium));
    return rs_sets_load(&combiner->sets, &sets, combiner->sites);
}

/* One study may come in two forms, or from two scans, which its digest does not show. */
static rs_status look_for_twins(rs_combiner *combiner)
{
    enum { MOST_SETS = 50 };
    size_t count = rs_sets_count(combiner->sets), step = count / MOST_SETS + 1;
    for (size_t s = 0; s < count && combiner->consortium.n_studies > 1; s += step) {
        rs_alignment alignment;
        rs_arena_clear(&combiner->scratch);
        RS_TRY(rs_combiner_align(combiner, s, 0, &alignment));
        RS_TRY(rs_consortium_refuse_twins(&alignment));
    }
    return RS_OK;
}

static rs_status record_studies(const rs_consortium *consortium, rs_manifest *manifest)
{
    size_t count = consortium->n_traits * consortium->n_studies;
    uint64_t digest = 0;
    rs_list covariances = {0};
    rs_status status = RS_OK;
    RS_STEP(rs_world_agree(RS_NEW(covariances.item, count)));
    for (size_t i = 0; i < count; i++) {
        const rs_study_scores *study = consortium->study[i];
        const char *name = consortium->name[i % consortium->n_studies];
        digest = rs_fingerprint_bytes(digest, &study->digest, sizeof study->digest);
        digest = rs_fingerprint_bytes(digest, name, strlen(name));
        covariances.item[covariances.count] = study->covariance_path;
        covariances.count += study->covariance_path != NULL;
    }
    status = rs_record_input(manifest, RS_STUDIES_INPUT, digest, covariances);
done:
    free(covariances.item);
    return status;
}

static rs_status describe(rs_combiner *combiner, rs_manifest *manifest, rs_buffer *preamble)
{
    const rs_consortium *consortium = &combiner->consortium;
    for (size_t k = 0; k < consortium->n_studies; k++) {
        rs_note("%s: %.0f samples, in the form of %s%s", consortium->name[k],
                consortium->study[k]->n_samples, consortium->study[k]->form,
                consortium->study[k]->dominant ? ", with dominant coding" : "");
    }
    RS_TRY(look_for_twins(combiner));
    rs_results_describe(manifest, rs_result_layout(&combiner->tables));
    RS_TRY(rs_record_masks(manifest, combiner->sets));
    return rs_combiner_put_studies(combiner, preamble);
}

static rs_status check_files(const rs_meta_options *options)
{
    if (options->files.count == 0) {
        return rs_fail(RS_BAD_INPUT, "meta takes the score file of each study");
    }
    for (size_t k = 0; k < options->files.count; k++) {
        if (rs_output_would_replace(options->job.output.path, options->files.item[k])) {
            return rs_fail(RS_BAD_INPUT, "--out %s is also one of the studies",
                           options->job.output.path);
        }
    }
    return RS_OK;
}

/* The rare small p-value costs far more than any set's size could foretell. */
static double set_cost(void *context, uint64_t set)
{
    (void)context;
    (void)set;
    return 2e-3;
}

static void close_combiner(rs_combiner *combiner)
{
    rs_sets_free(combiner->sets);
    rs_genotypes_close(combiner->sites);
    rs_consortium_close(&combiner->consortium);
    rs_variants_free(&combiner->block);
    rs_members_free(&combiner->members);
    rs_arena_free(&combiner->scratch);
    rs_arena_free(&combiner->storage);
}

rs_status rs_meta(const rs_meta_options *options, rs_manifest *manifest)
{
    rs_job job = {0};
    rs_combiner combiner = {.options = options};
    rs_buffer preamble = {0};
    rs_status status = RS_OK;
    RS_STEP(rs_world_agree(check_files(options)));
    RS_STEP(rs_job_claim(&job, &options->job));
    RS_STEP(rs_world_agree(read_inputs(&combiner)));
    RS_STEP(record_studies(&combiner.consortium, manifest));
    RS_STEP(rs_place_sets(combiner.sets, combiner.sites));
    combiner.plan.analysis.settings.weights_given |= rs_sets_have_weights(combiner.sets);
    combiner.plan.rules.n_masks = rs_sets_masks(combiner.sets)->count;
    RS_STEP(rs_world_agree(rs_meta_takes_indicators(&combiner.plan) ? read_indicators(&combiner)
                                                                    : RS_OK));
    RS_STEP(
        rs_world_agree(rs_world_is_master() ? describe(&combiner, manifest, &preamble) : RS_OK));
    rs_job_plan plan = {.task = {.context = &combiner, .work = rs_combiner_work},
                        .n_items = rs_sets_count(combiner.sets),
                        .unit = options->sets.window == 0 ? "sets" : "windows",
                        .cost = set_cost,
                        .preamble = {preamble.data, preamble.size},
                        .summarise = rs_combiner_summarise};
    RS_STEP(rs_job_run(&job, &plan, manifest));
done:
    rs_buffer_free(&preamble);
    close_combiner(&combiner);
    rs_job_close(&job);
    return status;
}
