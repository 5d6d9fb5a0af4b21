#include "meta/pooled.h"

#include <math.h>

#include "base/memory.h"
#include "numeric/linear.h"

/* Of a variance. Other programs print their covariances to about six digits. */
static const double LEAST_LEFT = 1e-4;

static rs_allele allele_of(const rs_scored_variant *variant)
{
    rs_allele allele = {.flipped = 2 * variant->alt_count > variant->n_alleles,
                        .n_alleles = variant->n_alleles,
                        .call_rate = NAN};
    allele.mac = allele.flipped ? variant->n_alleles - variant->alt_count : variant->alt_count;
    allele.maf = allele.mac / allele.n_alleles;
    return allele;
}

static bool is_own_minor(const rs_scored_variant *variant, bool is_ref)
{
    return is_ref == (2 * variant->alt_count > variant->n_alleles);
}

/* A risk is that of the study's own minor allele, which need not be the pooled one. */
static rs_holding holding_of(const rs_scored_variant *variant, bool is_ref, bool dominant)
{
    double copies = is_ref ? variant->n_alleles - variant->alt_count : variant->alt_count;
    double homozygotes = variant->n_homozygotes;
    homozygotes += is_ref ? variant->n_alleles / 2 - variant->alt_count : 0;
    if (dominant && !isnan(homozygotes)) {
        copies -= homozygotes;
        homozygotes = 0;
    }
    return (rs_holding){copies, homozygotes, is_own_minor(variant, is_ref) ? variant->risk : NAN,
                        variant->risk_sd};
}

/* Takes each of the last variants, from `first` on, out of the scores and covariances of the rest.
 * One that the others explain is passed over, and a variant that they explain is left with zeros.
 */
static void condition(double *score, double *covariance, size_t count, size_t first, double *before)
{
    for (size_t a = 0; a < count; a++) {
        before[a] = covariance[a * count + a];
    }
    for (size_t c = count; c-- > first;) {
        const double *row = covariance + c * count;
        for (size_t a = 0; a < c && !(row[c] <= LEAST_LEFT * before[c]); a++) {
            score[a] -= row[a] / row[c] * score[c];
            rs_add_multiple(covariance + a * count, -row[a] / row[c], row, c);
        }
    }
    for (size_t a = 0; a < first && first < count; a++) {
        if (covariance[a * count + a] <= LEAST_LEFT * before[a]) {
            score[a] = 0;
            for (size_t b = 0; b < first; b++) {
                covariance[a * count + b] = covariance[b * count + a] = 0;
            }
        }
    }
}

static rs_status load_study(rs_pooled *pooled, const rs_alignment *alignment, size_t k,
                            double *score, double *covariance)
{
    rs_arena *arena = pooled->by_study.arena;
    size_t m = pooled->by_study.m, count = 0, *chosen = NULL, *column = NULL;
    double *sign = NULL, *own = NULL, *own_score = NULL, *work = NULL;
    rs_study_scores *study = alignment->study[k];
    RS_TRY(RS_TAKE(arena, chosen, alignment->count));
    RS_TRY(RS_TAKE(arena, own_score, alignment->count));
    RS_TRY(RS_TAKE(arena, work, alignment->count));
    RS_TRY(RS_TAKE(arena, column, m));
    RS_TRY(RS_TAKE(arena, sign, m));
    for (size_t j = 0; j < m; j++) {
        const rs_match *match = &alignment->match[pooled->source[j] * alignment->n_studies + k];
        pooled->holding[k * m + j] = (rs_holding){.risk = NAN};
        if (match->variant == NULL || match->left_out) {
            continue;
        }
        bool is_ref = match->swapped != pooled->by_study.allele[j].flipped;
        if (study->dominant && !is_own_minor(match->variant, is_ref)) {
            continue; /* carrying one allele does not tell who carries the other */
        }
        pooled->holding[k * m + j] = holding_of(match->variant, is_ref, study->dominant);
        pooled->has_risks |= !isnan(match->variant->risk);
        if (rs_match_is_scored(match)) {
            sign[count] = is_ref ? -1 : 1;
            own_score[count] = match->variant->score;
            chosen[count] = (size_t)(match->variant - alignment->found[k].variant);
            column[count++] = j;
        }
    }
    size_t n_tested = count;
    for (size_t j = 0; j < alignment->count && alignment->conditioned != NULL; j++) {
        const rs_match *match = &alignment->match[j * alignment->n_studies + k];
        if (alignment->conditioned[j] && rs_match_is_scored(match)) {
            own_score[count] = match->variant->score;
            chosen[count++] = (size_t)(match->variant - alignment->found[k].variant);
        }
    }
    RS_TRY(RS_TAKE(arena, own, count * count));
    if (count == 1) {
        own[0] = alignment->found[k].variant[chosen[0]].variance;
    }
    RS_TRY(count > 1 ? study->operations->covariance(study, &alignment->found[k], chosen, count,
                                                     own, arena)
                     : RS_OK);
    condition(own_score, own, count, n_tested, work);
    for (size_t a = 0; a < n_tested; a++) {
        score[column[a]] = sign[a] * own_score[a];
        for (size_t b = 0; b < n_tested; b++) {
            covariance[column[a] * m + column[b]] = sign[a] * sign[b] * own[a * count + b];
        }
    }
    return RS_OK;
}

static rs_status choose_variants(rs_pooled *pooled, rs_allele *allele,
                                 const rs_alignment *alignment, const rs_column_label *label,
                                 const rs_subset_rules *rules)
{
    size_t m = 0;
    RS_TRY(RS_TAKE(pooled->by_study.arena, pooled->source, alignment->count));
    for (size_t j = 0; j < alignment->count; j++) {
        allele[m] = allele_of(&alignment->variant[j]);
        pooled->source[m] = j;
        m += allele[m].mac > 0 && (label == NULL || label[j].masks != 0) &&
             rs_limits_admit(rules, label != NULL ? &label[j] : NULL, &allele[m]) &&
             (alignment->conditioned == NULL || !alignment->conditioned[j]);
    }
    pooled->by_study.allele = allele;
    pooled->by_study.m = m;
    return RS_OK;
}

rs_status rs_pooled_load(rs_pooled *pooled, const rs_alignment *alignment,
                         const rs_column_label *label, const rs_subset_rules *rules,
                         rs_arena *arena)
{
    static const double WORTH_ASKING = 1e8;
    size_t n_studies = alignment->n_studies;
    *pooled = (rs_pooled){.by_study = {.n_studies = n_studies, .arena = arena}};
    rs_allele *allele = NULL;
    RS_TRY(RS_TAKE(arena, allele, alignment->count));
    RS_TRY(choose_variants(pooled, allele, alignment, label, rules));
    size_t m = pooled->by_study.m;
    double *score = NULL, *covariance = NULL, *n_samples = NULL;
    /* The tests fold it into a second copy, and factor that into a third. */
    double bytes = (3 * (double)n_studies + 3) * (double)m * (double)m * sizeof(double);
    RS_TRY(bytes > WORTH_ASKING ? rs_memory_require(bytes, "a set") : RS_OK);
    RS_TRY(RS_TAKE_ZEROS(arena, score, n_studies * m));
    RS_TRY(RS_TAKE_ZEROS(arena, covariance, n_studies * m * m));
    RS_TRY(RS_TAKE(arena, n_samples, n_studies));
    RS_TRY(RS_TAKE(arena, pooled->holding, n_studies * m));
    pooled->by_study.score = score;
    pooled->by_study.covariance = covariance;
    pooled->by_study.n_samples = n_samples;
    for (size_t k = 0; k < n_studies; k++) {
        rs_arena_mark mark = rs_arena_save(arena);
        n_samples[k] = alignment->takes_part[k] ? alignment->study[k]->n_samples : 0;
        RS_TRY(load_study(pooled, alignment, k, score + k * m, covariance + k * m * m));
        rs_arena_release(arena, mark);
    }
    for (size_t j = 0; j < m && alignment->study[0]->dominant; j++) {
        allele[j].uncounted = allele[j].mac;
        for (size_t k = 0; k < n_studies; k++) {
            allele[j].uncounted -= pooled->holding[k * m + j].copies;
        }
    }
    return RS_OK;
}

/* A sum of variants has the copies of them all, among the mean of their numbers of alleles. */
static rs_status fold_alleles(rs_scores_by_study *folded, const rs_scores_by_study *by_study,
                              rs_folding variants)
{
    rs_allele *allele = NULL;
    double *n_parts = NULL;
    RS_TRY(RS_TAKE_ZEROS(by_study->arena, allele, variants.count));
    RS_TRY(RS_TAKE_ZEROS(by_study->arena, n_parts, variants.count));
    for (size_t j = 0; j < by_study->m; j++) {
        if (variants.place[j] >= 0) {
            rs_allele *sum = &allele[variants.place[j]];
            sum->mac += by_study->allele[j].mac;
            sum->n_alleles += by_study->allele[j].n_alleles;
            sum->part_maf = fmax(sum->part_maf, by_study->allele[j].maf);
            sum->phred = by_study->allele[j].phred;
            n_parts[variants.place[j]]++;
        }
    }
    for (size_t a = 0; a < variants.count; a++) {
        allele[a].n_alleles /= n_parts[a];
        allele[a].maf = fmin(allele[a].mac / allele[a].n_alleles, 0.5);
        allele[a].part_maf = n_parts[a] > 1 ? allele[a].part_maf : 0;
    }
    folded->allele = allele;
    return RS_OK;
}

static void add_study(const rs_scores_by_study *by_study, size_t k, rs_folding variants,
                      double *score, double *covariance)
{
    for (size_t a = 0; a < by_study->m; a++) {
        const double *from = by_study->covariance + (k * by_study->m + a) * by_study->m;
        if (variants.place[a] < 0 || from[a] == 0) {
            continue;
        }
        double *to = covariance + (size_t)variants.place[a] * variants.count;
        score[variants.place[a]] += by_study->score[k * by_study->m + a];
        for (size_t b = 0; b < by_study->m; b++) {
            if (variants.place[b] >= 0) {
                to[variants.place[b]] += from[b];
            }
        }
    }
}

rs_status rs_scores_by_study_fold(rs_scores_by_study *folded, const rs_scores_by_study *by_study,
                                  rs_folding variants, rs_folding studies)
{
    size_t m = variants.count;
    double *score = NULL, *covariance = NULL, *n_samples = NULL;
    RS_TRY(RS_TAKE_ZEROS(by_study->arena, score, studies.count * m));
    RS_TRY(RS_TAKE_ZEROS(by_study->arena, covariance, studies.count * m * m));
    RS_TRY(RS_TAKE_ZEROS(by_study->arena, n_samples, studies.count));
    for (size_t k = 0; k < by_study->n_studies; k++) {
        if (studies.place[k] >= 0) {
            size_t to = (size_t)studies.place[k];
            n_samples[to] += by_study->n_samples[k];
            add_study(by_study, k, variants, score + to * m, covariance + to * m * m);
        }
    }
    *folded = *by_study;
    folded->m = m;
    folded->n_studies = studies.count;
    folded->score = score;
    folded->covariance = covariance;
    folded->n_samples = n_samples;
    return fold_alleles(folded, by_study, variants);
}
