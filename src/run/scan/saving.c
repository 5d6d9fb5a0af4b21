#include "run/scan/saving.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "meta/summary.h"
#include "run/scan/tables.h"
#include "store/scores/scores.h"

rs_status rs_saving_check(const rs_scan_options *options)
{
    if (options->save_scores && options->tests.inheritance == RS_RECESSIVE) {
        return rs_fail(RS_BAD_INPUT, "--save-scores needs --inheritance additive or dominant");
    }
    if (rs_saving_hides_tests(options) && !options->save_scores) {
        return rs_fail(RS_BAD_INPUT, "--save-min-mac needs --save-scores");
    }
    if (rs_saving_hides_tests(options)) {
        rs_note("--save-min-mac: the file will have scores and no tests, which would give the "
                "hidden scores away; scan without it for your own results");
    } else if (options->save_scores) {
        rs_warn(
            "saved scores are personal data: that of a singleton is its carrier's residual, and "
            "tells a case from a control; --save-min-mac N hides those of the rarest variants");
    }
    return RS_OK;
}

static rs_status list_contigs(const rs_names *contigs, rs_manifest *manifest)
{
    rs_buffer list = {0};
    rs_status status = RS_OK;
    for (size_t k = 0; k < contigs->count; k++) {
        RS_STEP(rs_buffer_printf(&list, "%s%s", k > 0 ? " " : "", contigs->name[k]));
    }
    RS_STEP(rs_manifest_set(manifest, RS_SCORES_CONTIGS_KEY, list.size > 0 ? list.data : ""));
done:
    rs_buffer_free(&list);
    return status;
}

rs_status rs_saving_put_residuals(const rs_scanner *scanner, rs_buffer *bytes)
{
    for (size_t t = 0; t < scanner->models.n_traits; t++) {
        const rs_trait_model *trait = &scanner->models.trait[t];
        if (trait->failure == NULL && trait->prepared.all_residuals != NULL) {
            RS_TRY(rs_scores_put_residuals(bytes, rs_result_layout(&scanner->tables),
                                           trait->source->column.name,
                                           trait->prepared.all_residuals));
        }
    }
    return RS_OK;
}

rs_status rs_saving_describe(const rs_scanner *scanner, rs_manifest *manifest)
{
    char version[16];
    snprintf(version, sizeof version, "%d", RS_SCORES_VERSION);
    RS_TRY(rs_manifest_set(manifest, RS_SCORES_VERSION_KEY, version));
    RS_TRY(list_contigs(&rs_genotypes_contigs(scanner->genotypes)->spelling, manifest));
    const char *tag = rs_sets_saved_tag(scanner->sets);
    if (tag == NULL) {
        return RS_OK;
    }
    rs_status status = RS_OK;
    rs_buffer header = {0};
    RS_STEP(rs_manifest_set(manifest, RS_SCORES_TAG_KEY, tag));
    RS_STEP(rs_sets_saved_header(scanner->sets, &header));
    RS_STEP(rs_manifest_set(manifest, RS_SCORES_HEADER_KEY, header.data));
done:
    rs_buffer_free(&header);
    return status;
}

/* A reader finds saved variants by the place of their set, which has no padding. */
static rs_score_region place_of_members(const rs_scanner *scanner, const rs_set *set)
{
    rs_score_region place = {set->chrom, set->start, set->end};
    for (size_t i = 0; i < scanner->members.count && set->chrom != NULL; i++) {
        const rs_variant *variant = &scanner->block.variant[scanner->members.member[i].variant];
        if (strcmp(rs_genotypes_chrom(scanner->genotypes, variant), set->chrom) == 0) {
            place.start = RS_MIN(place.start, variant->position);
            place.end = RS_MAX(place.end, variant->position);
        }
    }
    return place;
}

static rs_status count_members(rs_scanner *scanner, const rs_trait_group *group,
                               rs_summary_genotypes *genotypes)
{
    size_t *member = NULL, count = scanner->members.count;
    rs_column_label *label = NULL;
    RS_TRY(RS_TAKE(&scanner->scratch, member, count));
    RS_TRY(RS_TAKE(&scanner->scratch, label, count));
    for (size_t i = 0; i < count; i++) {
        member[i] = scanner->members.member[i].variant;
        label[i] = rs_label_of(&scanner->members.member[i], false);
        label[i].masks *= !rs_scanner_is_conditioned(scanner, &scanner->block.variant[member[i]]);
    }
    /* V twice, and its rows on their way to the master. */
    RS_TRY(rs_memory_require(4.0 * (double)(count * count) * sizeof(double), "a set's scores"));
    rs_summary_source source = {
        .cohort = &group->cohort,
        .block = &scanner->block,
        .member = member,
        .count = count,
        .contigs = rs_genotypes_contigs(scanner->genotypes),
        .limits = scanner->test_plan.limits,
        .rules = rs_saving_hides_tests(scanner->options) ? NULL : &scanner->test_plan.rules,
        .label = label,
        .carriers = &scanner->carriers,
        .slot = scanner->slot};
    RS_TRY(rs_summary_count(genotypes, &source, &scanner->scratch));
    for (size_t i = 0; i < count; i++) {
        RS_TRY(rs_sets_saved_info(scanner->sets, &scanner->block, member[i], &scanner->scratch,
                                  &genotypes->variant[i].info));
    }
    return RS_OK;
}

static rs_status list_left_out(rs_scanner *scanner, rs_scored_variant **site)
{
    RS_TRY(RS_TAKE(&scanner->scratch, *site, scanner->members.n_filtered));
    for (size_t i = 0; i < scanner->members.n_filtered; i++) {
        const rs_variant *variant = &scanner->block.variant[scanner->members.filtered[i]];
        (*site)[i] = (rs_scored_variant){.chrom = rs_genotypes_chrom(scanner->genotypes, variant),
                                         .position = variant->position,
                                         .id = strcmp(variant->id, ".") != 0 ? variant->id : NULL,
                                         .ref = variant->ref,
                                         .alt = variant->alt,
                                         .hwe_p = NAN,
                                         .risk = NAN,
                                         .risk_sd = NAN};
    }
    return RS_OK;
}

static rs_status summarise(rs_scored_set *summary, rs_scanner *scanner,
                           const rs_summary_genotypes *genotypes, const rs_trait_model *trait,
                           rs_variant_limits limits)
{
    RS_TRY(rs_summarise(summary, genotypes, &trait->prepared, limits, &scanner->scratch));
    if (scanner->options->rare_scores.min_mac == 0) {
        return RS_OK;
    }
    uint64_t *masks = NULL;
    RS_TRY(RS_TAKE(&scanner->scratch, masks, summary->count));
    for (size_t i = 0; i < summary->count; i++) {
        masks[i] = scanner->members.member[i].masks;
    }
    return rs_hide_rare_scores(summary, masks, scanner->options->rare_scores, &scanner->scratch);
}

static rs_status put_group(rs_scanner *scanner, const rs_set *set, size_t g, rs_verdict verdict,
                           rs_buffer *output)
{
    const rs_trait_models *models = &scanner->models;
    rs_variant_limits limits = rs_group_limits(&models->group[g], scanner->test_plan.limits);
    rs_summary_genotypes genotypes = {0};
    rs_scored_variant *left_out = NULL;
    if (verdict == RS_TESTED) {
        RS_TRY(list_left_out(scanner, &left_out));
        verdict = rs_verdict_of(count_members(scanner, &models->group[g], &genotypes));
    }
    for (size_t k = 0; k < models->group[g].n_members; k++) {
        const rs_trait_model *trait = &models->trait[models->group[g].member[k]];
        if (trait->failure != NULL || trait->prepared.role == RS_ALL_TRAITS) {
            continue;
        }
        rs_arena_mark mark = rs_arena_save(&scanner->scratch);
        rs_scored_set summary;
        rs_verdict own =
            verdict != RS_TESTED
                ? verdict
                : rs_verdict_of(summarise(&summary, scanner, &genotypes, trait, limits));
        rs_score_record record = {
            .trait = trait->source->column.name,
            .set = set->name,
            .place = verdict == RS_TESTED ? place_of_members(scanner, set)
                                          : (rs_score_region){set->chrom, set->start, set->end},
            .status = rs_verdict_name(own),
            .summary = own == RS_TESTED ? &summary : NULL,
            .subsets = {rs_sets_masks(scanner->sets)->name, &scanner->test_plan.rules},
            .left_out = left_out,
            .n_left_out = scanner->members.n_filtered};
        RS_TRY(rs_scores_put(output, rs_result_layout(&scanner->tables), &record));
        rs_arena_release(&scanner->scratch, mark);
    }
    return RS_OK;
}

rs_status rs_saving_put(rs_scanner *scanner, const rs_set *set, rs_verdict verdict,
                        rs_buffer *output)
{
    if (verdict == RS_TESTED && scanner->members.count > RS_MAX_SUMMARY_VARIANTS) {
        verdict = RS_TOO_MANY_VARIANTS;
    }
    for (size_t g = 0; g < scanner->models.n_groups; g++) {
        rs_arena_mark mark = rs_arena_save(&scanner->scratch);
        if (scanner->models.group[g].n_fitted_traits > 0) {
            RS_TRY(put_group(scanner, set, g, verdict, output));
        }
        rs_arena_release(&scanner->scratch, mark);
    }
    return RS_OK;
}
