/* What a scan would find and need, from the index and from as many sets as two seconds can read. */
#include <math.h>
#include <sys/resource.h>

#include "base/limits.h"
#include "base/memory.h"
#include "parallel/world.h"
#include "run/scan/scanner.h"

static const double READING_SECONDS = 2;

/* MPI's and BLAS's own buffers, the rows on their way, and the writing of the file. */
static const double OVERHEAD_BYTES = 80e6;

typedef struct {
    size_t n_sets, n_placed, stride;
    size_t largest_set; /* by the index */
    double batch_variants;
    /* Of the sets that were read: */
    double n_read, n_with_variants, n_variants, n_in_masks, n_listed, n_listed_found;
    double block_variants, block_calls;
    size_t most_variants, most_calls;
} scan_survey;

static rs_status survey_index(rs_scanner *scanner, scan_survey *survey)
{
    rs_batches batches = {0};
    rs_status status = RS_OK;
    double seconds = 0, most = -1;
    survey->n_sets = rs_sets_count(scanner->sets);
    RS_STEP(
        rs_batches_plan(&batches, &(rs_range){0, survey->n_sets}, 1, 1, rs_scanner_cost, scanner));
    for (size_t b = 0; b < batches.count; b++) {
        rs_range sets = batches.batch[b].items;
        double variants = 0;
        for (size_t s = sets.first; s < sets.first + sets.count; s++) {
            rs_read_cost cost = rs_scanner_estimate(scanner, s);
            survey->n_placed += rs_sets_get(scanner->sets, s)->n_intervals > 0;
            survey->largest_set = cost.variants > most ? s : survey->largest_set;
            most = fmax(most, cost.variants);
            variants += cost.variants;
            seconds += cost.seconds + 1e-6;
        }
        survey->batch_variants = fmax(survey->batch_variants, variants);
    }
    survey->stride = (size_t)fmax(ceil(seconds / READING_SECONDS), 1);
done:
    rs_batches_free(&batches);
    return status;
}

static rs_status survey_set(rs_scanner *scanner, size_t set, bool counted, scan_survey *survey)
{
    const rs_members *members = &scanner->members;
    size_t n_in_masks = 0, n_calls = 0;
    RS_TRY(rs_scanner_read(scanner, (rs_range){set, 1}));
    RS_TRY(rs_sets_select(scanner->sets, set, &scanner->block, &scanner->members));
    for (size_t i = 0; i < members->count; i++) {
        if (members->member[i].masks != 0) {
            n_in_masks++;
            n_calls += scanner->block.variant[members->member[i].variant].n_calls;
        }
    }
    survey->most_variants = RS_MAX(survey->most_variants, n_in_masks);
    survey->most_calls = RS_MAX(survey->most_calls, n_calls);
    survey->block_variants += (double)scanner->block.count;
    survey->block_calls += (double)scanner->block.n_calls;
    if (counted) {
        survey->n_read++;
        survey->n_with_variants += members->count > 0;
        survey->n_variants += (double)members->count;
        survey->n_in_masks += (double)n_in_masks;
        survey->n_listed += (double)rs_sets_get(scanner->sets, set)->n_listed;
        survey->n_listed_found += (double)members->n_listed_found;
    }
    return RS_OK;
}

static rs_status survey_sets(rs_scanner *scanner, scan_survey *survey)
{
    for (size_t s = 0, placed = 0; s < survey->n_sets; s++) {
        bool counted =
            rs_sets_get(scanner->sets, s)->n_intervals > 0 && placed++ % survey->stride == 0;
        if (counted || s == survey->largest_set) {
            RS_TRY(survey_set(scanner, s, counted, survey));
        }
    }
    if (survey->stride == 1 && survey->n_in_masks == 0) {
        return (survey->n_variants == 0 ? rs_sets_explain_no_variants : rs_sets_explain_no_labels)(
            scanner->sets, scanner->genotypes);
    }
    return RS_OK;
}

/* Arrays grow by doubling, so each is counted twice. */
static double memory_needed(const rs_scanner *scanner, const scan_survey *survey, double prepared)
{
    double m = (double)RS_MIN(survey->most_variants, (size_t)RS_MAX_SET_VARIANTS);
    double calls_per_variant = survey->block_calls / fmax(survey->block_variants, 1);
    double batch =
        survey->batch_variants * (sizeof(rs_variant) + calls_per_variant * sizeof(rs_call));
    double set = (double)survey->most_calls * (sizeof(rs_call) + 2 * sizeof(rs_carrier));
    double matrices = 2 * m * m * sizeof(double);
    if (rs_world_size() > 1 && m > (double)scanner->options->giant_set) {
        double alone = (double)scanner->options->giant_set;
        matrices = fmax(2 * alone * alone * sizeof(double), matrices / rs_world_size());
    }
    return prepared + 2 * (batch + set) + matrices + OVERHEAD_BYTES;
}

static rs_status describe_traits(const rs_scanner *scanner, rs_buffer *report)
{
    RS_TRY(rs_buffer_printf(report, "genotyped samples\t%zu\n", scanner->phenotypes.n_samples));
    for (size_t t = 0; t < scanner->panel.n_traits; t++) {
        const rs_panel_trait *trait = &scanner->panel.trait[t];
        RS_TRY(rs_buffer_printf(report, "trait %s\t%zu samples", trait->source->column.name,
                                scanner->panel.group[trait->group].cohort.n));
        if (trait->failure != NULL) {
            RS_TRY(rs_buffer_printf(report, ", not tested: %s", trait->failure));
        } else if (trait->kind->binary) {
            RS_TRY(rs_buffer_printf(report, ", %zu cases", trait->model.n_cases));
        }
        RS_TRY(rs_buffer_printf(report, "\n"));
    }
    return RS_OK;
}

static rs_status describe_sets(const scan_survey *survey, rs_buffer *report)
{
    const struct {
        const char *name;
        double count;
        bool listed;
    } lines[] = {{"sets with variants", survey->n_with_variants, false},
                 {"variants in sets", survey->n_variants, false},
                 {"variants in masks", survey->n_in_masks, false},
                 {"listed variants on known chromosomes", survey->n_listed, true},
                 {"listed variants found", survey->n_listed_found, true}};
    double scale = (double)survey->n_placed / fmax(survey->n_read, 1);
    RS_TRY(rs_buffer_printf(report, "sets\t%zu\n", survey->n_sets));
    for (size_t i = 0; i < RS_LENGTH(lines); i++) {
        if (!lines[i].listed || survey->n_listed > 0) {
            RS_TRY(rs_buffer_printf(report, "%s\t%s%.0f\n", lines[i].name,
                                    survey->stride > 1 ? "about " : "", scale * lines[i].count));
        }
    }
    RS_TRY(rs_buffer_printf(report, "sets read for this report\t%.0f\n", survey->n_read));
    RS_TRY(rs_buffer_printf(report, "variants in the largest set\t%zu", survey->most_variants));
    return survey->most_variants > RS_MAX_SET_VARIANTS
               ? rs_buffer_printf(report, ", past the limit of %d\n", RS_MAX_SET_VARIANTS)
               : rs_buffer_printf(report, "\n");
}

static rs_status write_report(rs_scanner *scanner, rs_buffer *report)
{
    struct rusage usage;
    if (getrusage(RUSAGE_SELF, &usage) != 0) {
        return rs_fail_errno(RS_IO_ERROR, "cannot measure the memory in use");
    }
    scan_survey survey = {0};
    RS_TRY(survey_index(scanner, &survey));
    RS_TRY(survey_sets(scanner, &survey));
    RS_TRY(describe_traits(scanner, report));
    RS_TRY(describe_sets(&survey, report));
    char bytes[32];
    rs_format_bytes(memory_needed(scanner, &survey, 1024 * (double)usage.ru_maxrss), bytes);
    return rs_buffer_printf(report, "memory for each rank\t%s\n", bytes);
}

rs_status rs_scan_dry_run(const rs_scan_options *options, rs_buffer *report)
{
    rs_scanner scanner = {0};
    rs_status status = rs_scanner_open(&scanner, options);
    if (status == RS_OK) {
        status = rs_world_agree(rs_world_is_master() ? write_report(&scanner, report) : RS_OK);
    }
    rs_scanner_close(&scanner);
    return status;
}
