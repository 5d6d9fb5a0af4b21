/* What a scan would find and need, from the index and from what a few seconds can read. */
#include <math.h>

#include "base/clock.h"
#include "base/limits.h"
#include "base/memory.h"
#include "parallel/world.h"
#include "run/scan/model_summary.h"
#include "run/scan/set_memory.h"
#include "run/scan/tables.h"
#include "run/scan/trait_batches.h"

static const double READING_SECONDS = 2;

/* The code and buffers that only testing and writing touch, and a margin on the whole. */
static const double OVERHEAD_BYTES = 9e6, MARGIN = 1.12;

typedef struct {
    size_t n_sets, n_placed, n_read, n_listed;
    size_t stride;      /* one set in this many is read */
    size_t largest_set; /* by the index */
    double batch_variants;
    bool estimated; /* some sets, or parts of one, were not read */
    double n_with_variants, n_variants, n_in_masks, n_listed_found;
    double block_variants, block_calls;
    double most_variants, most_calls;
    double most_set_bytes; /* beside its calls and its rows */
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
            const rs_set *set = rs_sets_get(scanner->sets, s);
            survey->n_placed += set->n_intervals > 0;
            survey->n_listed += set->n_listed;
            survey->largest_set = cost.variants > most ? s : survey->largest_set;
            most = fmax(most, cost.variants);
            variants += cost.variants;
            seconds += cost.seconds + 1e-5;
        }
        survey->batch_variants = fmax(survey->batch_variants, variants);
    }
    survey->stride = (size_t)fmax(ceil(seconds / READING_SECONDS), 1);
done:
    rs_batches_free(&batches);
    return status;
}

/* Reads a set, or as much of its start as is quick, and says by what factor the whole is larger. */
static rs_status read_some(rs_scanner *scanner, size_t index, double *factor)
{
    *factor = 1;
    if (rs_scanner_estimate(scanner, index).seconds <= READING_SECONDS) {
        return rs_scanner_read(scanner, (rs_range){index, 1});
    }
    const rs_set *set = rs_sets_get(scanner->sets, index);
    double whole = 0, taken = 0, left = READING_SECONDS / 2;
    rs_variants_clear(&scanner->block);
    for (size_t i = 0; i < set->n_intervals; i++) {
        rs_interval part = set->intervals[i];
        rs_read_cost cost = rs_genotypes_cost(scanner->genotypes, part);
        whole += cost.seconds;
        if (left <= 0) {
            continue;
        }
        left -= cost.seconds;
        for (double room = left + cost.seconds; cost.seconds > room && part.end > part.start;) {
            rs_interval half = {part.contig, part.start, (part.start + part.end) / 2};
            cost = rs_genotypes_cost(scanner->genotypes, half);
            if (cost.seconds > 0) {
                part = half;
            } else {
                part.start = half.end + 1;
                cost = rs_genotypes_cost(scanner->genotypes, part);
            }
        }
        taken += cost.seconds;
        RS_TRY(rs_genotypes_read(scanner->genotypes, &part, 1, RS_READ_CALLS, &scanner->block));
    }
    rs_screen_apply(&scanner->screen, &scanner->block);
    *factor = taken > 0 ? whole / taken : 1;
    return RS_OK;
}

/* In the totals, the set stands for `weight` sets. */
static rs_status survey_set(rs_scanner *scanner, size_t set, double weight, scan_survey *survey)
{
    const rs_members *members = &scanner->members;
    double factor = 1, n_in_masks = 0, n_calls = 0;
    RS_TRY(read_some(scanner, set, &factor));
    RS_TRY(rs_sets_select(scanner->sets, set, &scanner->block, &scanner->members));
    for (size_t i = 0; i < members->count; i++) {
        if (members->member[i].masks != 0) {
            n_in_masks += factor;
            n_calls += factor * (double)scanner->block.variant[members->member[i].variant].n_calls;
        }
    }
    double bytes = 0;
    if (n_in_masks <= RS_MAX_SET_VARIANTS) {
        RS_TRY(rs_set_memory(scanner, factor, &bytes));
    }
    survey->most_set_bytes = fmax(survey->most_set_bytes, bytes);
    survey->estimated |= factor > 1 || weight > 1;
    survey->most_variants = fmax(survey->most_variants, n_in_masks);
    survey->most_calls = fmax(survey->most_calls, n_calls);
    survey->block_variants += (double)scanner->block.count;
    survey->block_calls += (double)scanner->block.n_calls;
    survey->n_read++;
    survey->n_with_variants += weight * (members->count > 0);
    survey->n_variants += weight * factor * (double)members->count;
    survey->n_in_masks += weight * n_in_masks;
    survey->n_listed_found += weight * factor * (double)members->n_listed_found;
    return RS_OK;
}

/* The index knows nothing of a slow disk, so the stride also grows when the time runs out. */
static rs_status survey_sets(rs_scanner *scanner, scan_survey *survey)
{
    double deadline = rs_clock() + 3 * READING_SECONDS;
    for (size_t s = 0, placed = 0, next = 0; s < survey->n_sets; s++) {
        size_t weight = 0;
        bool has_place =
            survey->n_placed == survey->n_sets || rs_sets_get(scanner->sets, s)->n_intervals > 0;
        if (has_place && placed++ == next) {
            weight = RS_MIN(survey->stride, survey->n_placed - next);
            next += weight;
        }
        if (weight == 0 && s != survey->largest_set) {
            continue;
        }
        RS_TRY(survey_set(scanner, s, (double)weight, survey));
        if (rs_clock() > deadline) {
            survey->stride = RS_MIN(2 * survey->stride, survey->n_placed);
            deadline = rs_clock() + READING_SECONDS / 4;
        }
    }
    if (!survey->estimated && survey->n_in_masks == 0) {
        return (survey->n_variants == 0 ? rs_sets_explain_no_variants : rs_sets_explain_no_labels)(
            scanner->sets, scanner->genotypes);
    }
    return RS_OK;
}

/* The survey's own workspaces are given back first. The readers keep their buffers. */
static double memory_needed(rs_scanner *scanner, const scan_survey *survey, double fitting)
{
    rs_variants_free(&scanner->block);
    rs_carriers_free(&scanner->carriers);
    rs_arena_free(&scanner->scratch);
    double calls_per_variant = survey->block_calls / fmax(survey->block_variants, 1);
    double variants = fmin(survey->batch_variants, RS_CALLS_A_READ / fmax(calls_per_variant, 1));
    double calls = fmax(variants * calls_per_variant, survey->most_calls);
    double block =
        fmax(variants, survey->most_variants) * sizeof(rs_variant) + calls * sizeof(rs_call);
    double rows =
        rs_trait_row_bytes(scanner, survey->most_variants) * (double)scanner->models.n_listed;
    /* A set that was not read may be larger than those that were. */
    double set = survey->most_set_bytes * (survey->estimated ? 1.3 : 1);
    double held = (double)rs_memory_resident();
    return MARGIN * (fmax(fitting, (scanner->n_batches > 1 ? fitting : held) + block + set + rows) +
                     OVERHEAD_BYTES);
}

static rs_status describe_batch(const rs_scanner *scanner, rs_buffer *report)
{
    for (size_t t = 0; t < scanner->models.n_listed; t++) {
        const rs_trait_model *trait = &scanner->models.trait[t];
        RS_TRY(rs_buffer_printf(report, "trait %s\t%zu samples", trait->source->column.name,
                                scanner->models.group[trait->group].cohort.n));
        if (trait->failure != NULL) {
            RS_TRY(rs_buffer_printf(report, ", not tested: %s", trait->failure));
        } else if (trait->kind != NULL && trait->kind->binary) {
            RS_TRY(rs_buffer_printf(report, ", %zu cases", trait->model.n_cases));
        }
        RS_TRY(rs_buffer_printf(report, "\n"));
    }
    return RS_OK;
}

/* It leaves the models of the last batch in hand. */
static rs_status describe_traits(rs_scanner *scanner, rs_buffer *report)
{
    bool many = scanner->n_batches > 1 || scanner->phenotypes.n_traits > RS_MOST_TRAITS_LOGGED;
    rs_buffer rows = {0};
    rs_status status = RS_OK;
    RS_STEP(rs_buffer_printf(report, "genotyped samples\t%zu\n", scanner->phenotypes.n_samples));
    for (size_t batch = 0; batch < scanner->n_batches; batch++) {
        RS_STEP(rs_trait_batches_load(scanner, batch));
        RS_STEP(describe_batch(scanner, report));
        RS_STEP(rs_scan_put_models(&rows, &scanner->models, false));
    }
    RS_STEP(many ? rs_summarise_encoded(&rows) : RS_OK);
    RS_STEP(scanner->n_batches > 1
                ? rs_buffer_printf(report, "batches of traits\t%zu\n", scanner->n_batches)
                : RS_OK);
done:
    rs_buffer_free(&rows);
    return status;
}

static rs_status describe_sets(const scan_survey *survey, rs_buffer *report)
{
    const char *about = survey->estimated ? "about " : "";
    RS_TRY(rs_buffer_printf(report,
                            "sets\t%zu\nsets with variants\t%s%.0f\nvariants in sets\t%s%.0f\n"
                            "variants in masks\t%s%.0f\n",
                            survey->n_sets, about, survey->n_with_variants, about,
                            survey->n_variants, about, survey->n_in_masks));
    if (survey->n_listed > 0) {
        RS_TRY(rs_buffer_printf(report, "listed variants\t%zu\nlisted variants found\t%s%.0f\n",
                                survey->n_listed, about, survey->n_listed_found));
    }
    RS_TRY(rs_buffer_printf(report, "sets read for this report\t%zu\n", survey->n_read));
    RS_TRY(rs_buffer_printf(report, "variants in the largest set\t%s%.0f", about,
                            survey->most_variants));
    return survey->most_variants > RS_MAX_SET_VARIANTS
               ? rs_buffer_printf(report, ", past the limit of %d\n", RS_MAX_SET_VARIANTS)
               : rs_buffer_printf(report, "\n");
}

static rs_status write_report(rs_scanner *scanner, rs_buffer *report)
{
    RS_TRY(describe_traits(scanner, report));
    double prepared = (double)rs_memory_peak();
    scan_survey survey = {0};
    RS_TRY(survey_index(scanner, &survey));
    RS_TRY(survey_sets(scanner, &survey));
    RS_TRY(describe_sets(&survey, report));
    char bytes[32];
    rs_format_bytes(memory_needed(scanner, &survey, prepared), bytes);
    return rs_buffer_printf(report, "memory for each rank\t%s\n", bytes);
}

rs_status rs_scan_dry_run(const rs_scan_options *options, rs_manifest *manifest, rs_buffer *report)
{
    rs_scanner scanner = {0};
    rs_status status = rs_scanner_open(&scanner, options, manifest);
    if (status == RS_OK) {
        status = rs_world_agree(rs_world_is_master() ? write_report(&scanner, report) : RS_OK);
    }
    rs_scanner_close(&scanner);
    return status;
}
