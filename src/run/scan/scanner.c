#include "run/scan/scanner.h"

#include <math.h>

#include "base/log.h"
#include "base/memory.h"
#include "base/memory_share.h"
#include "parallel/world.h"
#include "run/agreement.h"
#include "run/inputs.h"
#include "run/scan/model_summary.h"
#include "run/scan/saving.h"
#include "run/scan/tables.h"
#include "run/scan/trait_batches.h"

static rs_status choose_tests(rs_scanner *scanner, rs_set_options *sets)
{
    const rs_scan_options *options = scanner->options;
    const rs_analysis *analysis = &scanner->test_plan.analysis;
    RS_TRY(rs_test_plan_open(&scanner->test_plan, &options->tests, &scanner->storage));
    scanner->test_plan.needs_scores |= options->save_scores;
    sets->weights_path = scanner->test_plan.weights_path;
    scanner->use_given_weights = options->tests.weights == NULL || sets->weights_path != NULL;
    bool detailed = options->details || options->leave_one_out ||
                    analysis->settings.most_draws > 0 ||
                    analysis->settings.alternative != RS_TWO_SIDED;
    for (size_t t = 0; t < analysis->n_tests; t++) {
        detailed |= analysis->test[t]->searches;
        if (options->each_variant) {
            rs_note("with no sets, each variant up to --max-maf %g is tested alone",
                    scanner->test_plan.limits.max_maf);
        } else if (analysis->test[t] == &rs_single_test) {
            rs_note("single: the results have each set's best variant, and 'view --table variants' "
                    "prints them all");
        }
    }
    RS_TRY(rs_saving_check(options));
    RS_TRY(rs_scan_lay_out(&scanner->tables, detailed, options->save_scores, options->keep_p < 1,
                           &scanner->storage));
    return rs_lay_out_limits(&scanner->tables, &scanner->test_plan.rules, &scanner->storage);
}

static rs_status read_inputs(rs_scanner *scanner)
{
    const rs_scan_options *options = scanner->options;
    rs_set_options sets = options->sets;
    RS_TRY(choose_tests(scanner, &sets));
    rs_genotype_options calls = options->calls;
    calls.info_tag = rs_set_options_info_tag(&sets);
    calls.variant_lists[0] = sets.path;
    calls.variant_lists[1] = sets.annotations;
    RS_TRY(rs_genotypes_open(&scanner->genotypes, options->geno, &calls));
    const rs_names *samples = rs_genotypes_samples(scanner->genotypes);
    rs_phenotype_options tables = options->tables;
    tables.may_defer = true;
    RS_TRY(rs_model_load_study(&scanner->phenotypes, &options->models.model, &tables, samples));
    rs_genotypes_set_sexes(scanner->genotypes, scanner->phenotypes.male,
                           scanner->phenotypes.female);
    RS_TRY(rs_screen_open(&scanner->screen, &options->screen, scanner->genotypes,
                          scanner->phenotypes.eligible));
    RS_TRY(RS_NEW(scanner->slot, samples->count));
    return rs_sets_load(&scanner->sets, &sets, scanner->genotypes);
}

rs_status rs_scanner_open(rs_scanner *scanner, const rs_scan_options *options,
                          rs_manifest *manifest)
{
    scanner->options = options;
    rs_memory_set_limit(options->memory > 0 ? (size_t)options->memory : SIZE_MAX);
    RS_TRY(rs_world_agree(read_inputs(scanner)));
    if (manifest != NULL) {
        RS_TRY(rs_record_genotypes(manifest, scanner->genotypes, options->geno.count));
        RS_TRY(rs_record_input(manifest, RS_MODEL_INPUT, scanner->phenotypes.design.digest,
                               (rs_list){0}));
    }
    RS_TRY(rs_scanner_condition(scanner));
    RS_TRY(rs_place_sets(scanner->sets, scanner->genotypes));
    RS_TRY(rs_world_agree(rs_scanner_check_predictions(scanner)));
    RS_TRY(rs_world_agree(rs_world_is_master() ? rs_scanner_look_for_relatives(scanner) : RS_OK));
    scanner->test_plan.rules.n_masks = rs_sets_masks(scanner->sets)->count;
    if (rs_sets_have_weights(scanner->sets) && options->sets.path != NULL) {
        rs_note("weights: %s", scanner->use_given_weights
                                   ? "those of the variants in the files"
                                   : "--weights replaces those in the set file");
    }
    return rs_trait_batches_plan(scanner,
                                 scanner->job != NULL ? rs_job_earlier_passes(scanner->job) : 0);
}

void rs_scanner_close(rs_scanner *scanner)
{
    rs_trait_models_free(&scanner->models);
    rs_sets_free(scanner->sets);
    rs_screen_close(&scanner->screen);
    rs_genotypes_close(scanner->genotypes);
    rs_phenotypes_free(&scanner->phenotypes);
    rs_variants_free(&scanner->conditioned);
    rs_arena_free(&scanner->storage);
    rs_buffer_free(&scanner->rows);
    rs_buffer_free(&scanner->details);
    free(scanner->interval);
    rs_variants_free(&scanner->block);
    rs_members_free(&scanner->members);
    rs_carriers_free(&scanner->carriers);
    free(scanner->slot);
    rs_arena_free(&scanner->scratch);
}

rs_read_cost rs_scanner_estimate(rs_scanner *scanner, size_t set)
{
    const rs_set *place = rs_sets_get(scanner->sets, set);
    rs_read_cost total = {0};
    for (size_t i = 0; i < place->n_intervals; i++) {
        rs_read_cost part = rs_genotypes_cost(scanner->genotypes, place->intervals[i]);
        total.seconds += part.seconds;
        total.variants += part.variants;
    }
    if (place->n_listed > 0 && place->n_intervals > 0) {
        /* An index is too coarse to see single positions, but all between near ones is read. */
        rs_interval span = {place->intervals[0].contig, place->start, place->end};
        double between = rs_genotypes_cost(scanner->genotypes, span).seconds;
        double share = (double)place->n_listed / fmax(total.variants, 1e-3);
        total.seconds = fmax(total.seconds, fmin(between, total.seconds * share));
        total.variants = (double)place->n_listed;
    }
    return total;
}

/* The sites around a set take memory, so they must count towards the size of a batch. */
static double margin_seconds(rs_scanner *scanner, size_t index)
{
    const double per_site = 1e-5;
    const rs_set *set = rs_sets_get(scanner->sets, index);
    int64_t margin = rs_sets_margin(scanner->sets);
    rs_interval near = {-1, 0, 0};
    double sites = 0;
    for (size_t i = 0; i < set->n_intervals && margin > 0; i++) {
        rs_interval part = set->intervals[i];
        int64_t first = part.contig == near.contig ? near.end + 1 : 1;
        near = (rs_interval){part.contig, RS_MAX(part.start - margin, first), part.end + margin};
        sites += rs_genotypes_cost(scanner->genotypes, near).variants;
    }
    return per_site * sites;
}

/* Only the proportions matter much: a worker reports by the clock, whatever the size of its batch.
 */
double rs_scanner_cost(void *context, uint64_t set)
{
    rs_scanner *scanner = context;
    rs_read_cost cost = rs_scanner_estimate(scanner, set);
    double m = cost.variants,
           subsets = (double)(scanner->test_plan.rules.n_masks * scanner->test_plan.rules.n_limits);
    double each_trait = 2e-10 * m * m * m + 5e-6 * m;
    double rounds = scanner->options->leave_one_out ? 1 + m : 1;
    return 1e-6 + cost.seconds + margin_seconds(scanner, set) +
           rounds * sqrt(subsets) * (double)scanner->phenotypes.n_traits * each_trait;
}

rs_status rs_scanner_read(rs_scanner *scanner, rs_range sets)
{
    size_t count = 0;
    for (uint64_t s = sets.first; s < sets.first + sets.count; s++) {
        const rs_set *set = rs_sets_get(scanner->sets, s);
        RS_TRY(RS_RESERVE(scanner->interval, scanner->interval_capacity, count + set->n_intervals));
        for (size_t i = 0; i < set->n_intervals; i++) {
            scanner->interval[count++] = set->intervals[i];
        }
    }
    count = rs_intervals_merge(scanner->interval, count);
    int64_t margin = rs_sets_margin(scanner->sets);
    RS_TRY(margin > 0
               ? rs_genotypes_read_around(scanner->genotypes, scanner->interval, count, margin,
                                          &scanner->block)
               : rs_genotypes_slide(scanner->genotypes, scanner->interval, count, &scanner->block));
    rs_screen_apply(&scanner->screen, &scanner->block);
    return RS_OK;
}

rs_status rs_scanner_put_models(const rs_scanner *scanner, rs_buffer *bytes)
{
    bool saves = scanner->options->save_scores;
    RS_TRY(saves ? rs_saving_put_residuals(scanner, bytes) : RS_OK);
    return rs_scan_put_models(bytes, &scanner->models, saves);
}

static rs_status describe(rs_scanner *scanner, rs_manifest *manifest, rs_buffer *preamble)
{
    bool saves = scanner->options->save_scores;
    rs_results_describe(manifest, rs_result_layout(&scanner->tables));
    RS_TRY(rs_record_masks(manifest, scanner->sets));
    RS_TRY(saves ? rs_saving_describe(scanner, manifest) : RS_OK);
    if (scanner->n_batches > 1) {
        return RS_OK;
    }
    RS_TRY(scanner->phenotypes.n_traits > RS_MOST_TRAITS_LOGGED
               ? rs_summarise_fitted(&scanner->models)
               : RS_OK);
    return rs_scanner_put_models(scanner, preamble);
}

rs_status rs_scan(const rs_scan_options *options, rs_manifest *manifest)
{
    rs_job job = {0};
    rs_scanner scanner = {.job = &job};
    rs_buffer preamble = {0};
    rs_status status = RS_OK;
    RS_STEP(rs_job_claim(&job, &options->job));
    RS_STEP(rs_scanner_open(&scanner, options, manifest));
    RS_STEP(rs_world_agree(rs_world_is_master() ? describe(&scanner, manifest, &preamble) : RS_OK));
    rs_job_plan plan = {.task = {&scanner, rs_scanner_work, rs_scanner_work_together},
                        .n_items = rs_sets_count(scanner.sets),
                        .n_passes = scanner.n_batches,
                        .unit = options->sets.path != NULL ? "sets" : "windows",
                        .cost = rs_scanner_cost,
                        .in_order = scanner.phenotypes.design.predictions != NULL,
                        .preamble = {preamble.data, preamble.size},
                        .summarise = rs_scanner_summarise};
    RS_STEP(rs_job_run(&job, &plan, manifest));
    rs_warn_of_unsexed_calls(scanner.genotypes);
done:
    rs_buffer_free(&preamble);
    rs_scanner_close(&scanner);
    rs_job_close(&job);
    return status;
}
