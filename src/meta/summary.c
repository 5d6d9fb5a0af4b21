#include "meta/summary.h"

#include <math.h>
#include <string.h>

#include "model/scores.h"
#include "numeric/hardy_weinberg.h"

/* NaN unless all its calls are whole and diploid. */
static double count_homozygotes(const rs_cohort *cohort, const rs_variants *block,
                                const rs_variant *variant)
{
    double count = variant->haploid != NULL ? NAN : 0;
    for (size_t k = 0; k < variant->n_calls; k++) {
        rs_call call = block->call[variant->first_call + k];
        if (rs_bit(cohort->bits, call.sample) && !isnan(call.dosage)) {
            count += call.haploid || call.dosage != floorf(call.dosage) ? NAN : call.dosage == 2;
        }
    }
    return count;
}

static rs_scored_variant count_variant(const rs_summary_source *source, const rs_variant *variant)
{
    rs_call_tally tally = rs_tally_calls(source->cohort, source->block, variant);
    double n = (double)source->cohort->n, called = n - (double)tally.n_missing;
    double homozygotes = count_homozygotes(source->cohort, source->block, variant);
    return (rs_scored_variant){
        .chrom = source->contigs != NULL ? source->contigs->spelling.name[variant->contig] : "1",
        .position = variant->position,
        .id = variant->id != NULL && strcmp(variant->id, ".") != 0 ? variant->id : NULL,
        .ref = variant->ref,
        .alt = variant->alt,
        .info = variant->info,
        .n_alleles = tally.alleles,
        .alt_count = tally.alt_alleles,
        .n_homozygotes = homozygotes,
        .call_rate = called / fmax(n - (double)tally.n_without, 1),
        .hwe_p =
            isnan(homozygotes) ? NAN : rs_hardy_weinberg_p(called, tally.alt_alleles, homozygotes),
        .risk = NAN,
        .risk_sd = NAN};
}

static rs_status add_indicator(rs_summary_genotypes *genotypes, const rs_summary_source *source,
                               size_t s, size_t *column, rs_arena *arena)
{
    rs_carriers *carriers = source->carriers;
    size_t count = 0, place = carriers->m;
    for (size_t j = 0; j < genotypes->m; j++) {
        size_t i = genotypes->source[j];
        column[count] = j;
        count +=
            rs_subset_admits(source->rules, s, source->label != NULL ? &source->label[i] : NULL,
                             &carriers->allele[j]) &&
            rs_is_called(&genotypes->variant[i], source->limits.max_missing);
    }
    if (count > 0) {
        RS_TRY(rs_carriers_add_collapsed(carriers, column, count, source->cohort->n, arena));
        rs_carriers_recode_last(carriers, RS_DOMINANT);
    }
    genotypes->indicator[s] = carriers->m > place ? place : SIZE_MAX;
    return RS_OK;
}

static rs_status add_indicators(rs_summary_genotypes *genotypes, const rs_summary_source *source,
                                rs_arena *arena)
{
    size_t *column = NULL;
    genotypes->n_subsets = source->rules->n_masks * source->rules->n_limits;
    RS_TRY(RS_TAKE(arena, genotypes->indicator, genotypes->n_subsets));
    RS_TRY(RS_TAKE(arena, column, genotypes->m));
    for (size_t s = 0; s < genotypes->n_subsets; s++) {
        RS_TRY(add_indicator(genotypes, source, s, column, arena));
    }
    return RS_OK;
}

rs_status rs_summary_count(rs_summary_genotypes *genotypes, const rs_summary_source *source,
                           rs_arena *arena)
{
    rs_carriers *carriers = source->carriers;
    *genotypes = (rs_summary_genotypes){.count = source->count, .carriers = carriers};
    RS_TRY(RS_TAKE(arena, genotypes->variant, source->count));
    RS_TRY(RS_TAKE(arena, genotypes->source, source->count));
    rs_carriers_clear(carriers);
    for (size_t i = 0; i < source->count; i++) {
        const rs_variant *variant =
            &source->block->variant[source->member != NULL ? source->member[i] : i];
        genotypes->variant[i] = count_variant(source, variant);
        genotypes->source[carriers->m] = i;
        RS_TRY(rs_carriers_add(carriers, source->cohort, source->block, variant,
                               (rs_variant_limits){.max_maf = 1,
                                                   .max_missing = 1,
                                                   .inheritance = source->limits.inheritance}));
    }
    genotypes->m = carriers->m;
    RS_TRY(source->rules != NULL ? add_indicators(genotypes, source, arena) : RS_OK);
    return rs_carrier_rows_build(&genotypes->rows, carriers, source->slot, arena);
}

static rs_status list_columns(rs_columns *columns, const rs_summary_genotypes *genotypes,
                              rs_variant_limits limits, rs_arena *arena)
{
    size_t *column = NULL, count = 0;
    RS_TRY(RS_TAKE(arena, column, genotypes->m));
    for (size_t j = 0; j < genotypes->m; j++) {
        column[count] = j;
        count += genotypes->carriers->allele[j].maf <= limits.max_maf &&
                 rs_is_called(&genotypes->variant[genotypes->source[j]], limits.max_missing);
    }
    *columns = (rs_columns){column, count};
    return RS_OK;
}

/* Each carrier counts by its copies, so that the mean gives the expected copies among cases. */
static void describe_risks(rs_scored_variant *variant, const rs_carriers *carriers, size_t j,
                           const double *probability)
{
    const rs_carrier *carrier = carriers->carrier + carriers->allele[j].first;
    double copies = 0, sum = 0, squares = 0;
    for (size_t i = 0; i < carriers->allele[j].n_carriers; i++) {
        double count = carrier[i].imputed ? 0 : carrier[i].count;
        double risk = probability[carrier[i].sample];
        copies += count;
        sum += count * risk;
        squares += count * risk * risk;
    }
    variant->risk = sum / copies;
    variant->risk_sd = sqrt(fmax(squares / copies - variant->risk * variant->risk, 0));
}

static double alt_sign(const rs_carriers *carriers, size_t j)
{
    return carriers->allele[j].flipped ? -1 : 1;
}

static void describe_carriers(rs_scored_variant *variant, const rs_carriers *carriers, size_t j,
                              const rs_null_model *model)
{
    if (model->probability != NULL) {
        describe_risks(variant, carriers, j, model->probability);
    } else if (model->kind->empirical_tail && model->weight != NULL) {
        describe_risks(variant, carriers, j, model->weight);
        variant->risk_sd /= variant->risk;
        variant->risk = NAN;
    }
}

static rs_status score(rs_scored_set *summary, const rs_summary_genotypes *genotypes,
                       const rs_null_model *model, rs_columns all, bool with_risks, rs_arena *arena)
{
    const rs_carriers *carriers = genotypes->carriers;
    size_t m = genotypes->m;
    rs_projection projection;
    double *scores = NULL, *block = NULL, *covariance = summary->own;
    RS_TRY(rs_project(&projection, model, carriers, &genotypes->rows, arena));
    RS_TRY(RS_TAKE(arena, scores, carriers->m));
    RS_TRY(RS_TAKE(arena, block, m * m));
    RS_TRY(rs_scores(&projection, model, scores, arena));
    RS_TRY(rs_covariance_block(&projection, all, all, block, m, arena));
    for (size_t a = 0; a < m; a++) {
        size_t row = genotypes->source[a];
        for (size_t b = 0; b <= a; b++) {
            double entry = alt_sign(carriers, a) * alt_sign(carriers, b) * block[a * m + b];
            covariance[row * summary->count + genotypes->source[b]] =
                covariance[genotypes->source[b] * summary->count + row] = model->scale * entry;
        }
        rs_scored_variant *variant = &summary->variant[row];
        variant->score = alt_sign(carriers, a) * scores[a];
        variant->variance = covariance[row * summary->count + row];
        if (with_risks) {
            describe_carriers(variant, carriers, a, model);
        }
    }
    for (size_t s = 0; s < genotypes->n_subsets; s++) {
        size_t j = genotypes->indicator[s];
        if (j != SIZE_MAX) {
            rs_scored_variant *indicator = &summary->indicator[s];
            indicator->alt_count = rs_allele_count(&carriers->allele[j]);
            indicator->score = scores[j];
            indicator->variance = model->scale * projection.variance[j];
            if (with_risks) {
                describe_carriers(indicator, carriers, j, model);
            }
        }
    }
    return RS_OK;
}

static rs_status fit_and_score(rs_scored_set *summary, const rs_summary_genotypes *genotypes,
                               const rs_fitted_trait *fitted_trait, rs_variant_limits limits,
                               rs_arena *arena)
{
    rs_null_model exact = rs_null_model_exact(fitted_trait->model), refitted;
    const rs_null_model *model = &exact;
    rs_columns all, tested;
    RS_TRY(
        list_columns(&all, genotypes, (rs_variant_limits){.max_maf = 1, .max_missing = 1}, arena));
    if (model->kind->refit != NULL) {
        RS_TRY(list_columns(&tested, genotypes, limits, arena));
        RS_TRY(model->kind->refit(&refitted, model, genotypes->carriers,
                                  tested.count > 0 ? tested : all, arena));
        model = &refitted;
    }
    return score(summary, genotypes, model, all, fitted_trait->calibration != RS_CALIBRATE_NONE,
                 arena);
}

rs_status rs_summarise(rs_scored_set *summary, const rs_summary_genotypes *genotypes,
                       const rs_fitted_trait *fitted_trait, rs_variant_limits limits,
                       rs_arena *arena)
{
    size_t count = genotypes->count;
    double *covariance = NULL;
    *summary = (rs_scored_set){.count = count};
    RS_TRY(RS_TAKE(arena, summary->variant, count));
    RS_TRY(RS_TAKE_ZEROS(arena, covariance, count * count));
    memcpy(summary->variant, genotypes->variant, count * sizeof *summary->variant);
    summary->own = covariance;
    RS_TRY(genotypes->n_subsets > 0 ? RS_TAKE(arena, summary->indicator, genotypes->n_subsets)
                                    : RS_OK);
    for (size_t s = 0; s < genotypes->n_subsets; s++) {
        summary->indicator[s] = (rs_scored_variant){
            .n_alleles = 2 * (double)fitted_trait->model->n, .risk = NAN, .risk_sd = NAN};
    }
    rs_arena_mark mark = rs_arena_save(arena);
    rs_status status =
        genotypes->m > 0 ? fit_and_score(summary, genotypes, fitted_trait, limits, arena) : RS_OK;
    rs_arena_release(arena, mark);
    return status;
}

static rs_status pick_covariances(rs_study_scores *study, const rs_scored_set *found,
                                  const size_t *chosen, size_t m, double *covariance,
                                  rs_arena *arena)
{
    (void)study;
    (void)arena;
    const double *whole = found->own;
    for (size_t a = 0; a < m; a++) {
        for (size_t b = 0; b < m; b++) {
            covariance[a * m + b] = whole[chosen[a] * found->count + chosen[b]];
        }
    }
    return RS_OK;
}

rs_study_scores rs_summary_study(const rs_fitted_trait *fitted_trait)
{
    static const rs_study_operations operations = {.covariance = pick_covariances};
    const rs_null_model *model = fitted_trait->model;
    return (rs_study_scores){.operations = &operations,
                             .path = "a study",
                             .form = "rarescan",
                             .model = model->kind->name,
                             .residuals = fitted_trait->all_residuals,
                             .n_samples = (double)model->n,
                             .n_cases = model->kind->binary ? (double)model->n_cases : NAN};
}
