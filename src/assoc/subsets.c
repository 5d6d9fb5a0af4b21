#include "assoc/subsets.h"

#include <math.h>
#include <string.h>

typedef struct {
    const rs_subset_rules *rules;
    rs_carriers *carriers;
    const rs_column_label *label;
    size_t m, n_samples;
    const double *weight; /* of each of the m variants */
    rs_arena *arena;
} subset_builder;

rs_subset_limit rs_subset_limit_of(const rs_subset_rules *rules, size_t s, double n_samples)
{
    size_t k = s % rules->n_limits, n_frequencies = rules->n_limits - rules->max_mac.count;
    if (k < n_frequencies) {
        return (rs_subset_limit){rules->max_maf[k], NAN};
    }
    double count = rules->max_mac.item[k - n_frequencies];
    return (rs_subset_limit){count / (2 * n_samples), count};
}

static bool is_under(const rs_subset_rules *rules, size_t s, const rs_column_label *label,
                     const rs_allele *allele)
{
    rs_subset_limit limit = rs_subset_limit_of(rules, s, 1);
    return isnan(limit.max_mac)
               ? (label != NULL && label->has_maf ? label->maf : allele->maf) <= limit.max_maf
               : rs_has_at_most(allele, limit.max_mac);
}

bool rs_limits_admit(const rs_subset_rules *rules, const rs_column_label *label,
                     const rs_allele *allele)
{
    bool admitted = false;
    for (size_t k = 0; k < rules->n_limits; k++) {
        admitted |= is_under(rules, k, label, allele);
    }
    return admitted;
}

bool rs_subset_admits(const rs_subset_rules *rules, size_t s, const rs_column_label *label,
                      const rs_allele *allele)
{
    return is_under(rules, s, label, allele) &&
           (label == NULL || (label->masks >> (s / rules->n_limits) & 1));
}

static rs_status list_mask(const subset_builder *builder, size_t s, rs_columns *listed)
{
    size_t *column = NULL, count = 0, mask = s / builder->rules->n_limits;
    RS_TRY(RS_TAKE(builder->arena, column, builder->m));
    for (size_t j = 0; j < builder->m; j++) {
        column[count] = j;
        count += builder->label == NULL || (builder->label[j].masks >> mask & 1);
    }
    *listed = (rs_columns){column, count};
    return RS_OK;
}

static bool are_same(rs_columns a, rs_columns b)
{
    return a.count == b.count &&
           (a.count == 0 || memcmp(a.column, b.column, a.count * sizeof *a.column) == 0);
}

static rs_status gather(const subset_builder *builder, size_t s, rs_subset *subset)
{
    size_t *column = NULL;
    double *weight = NULL;
    RS_TRY(RS_TAKE(builder->arena, column, builder->m));
    RS_TRY(RS_TAKE(builder->arena, weight, builder->m));
    *subset = (rs_subset){.columns.column = column};
    for (size_t j = 0; j < builder->m; j++) {
        const rs_allele *allele = &builder->carriers->allele[j];
        if (rs_subset_admits(builder->rules, s, builder->label != NULL ? &builder->label[j] : NULL,
                             allele)) {
            weight[subset->n_variants] = builder->weight[j];
            column[subset->n_variants++] = j;
            subset->mac += rs_allele_count(allele);
        }
    }
    subset->variants = (rs_coding){{column, subset->n_variants}, weight};
    RS_TRY(builder->rules->whole_masks ? list_mask(builder, s, &subset->of_mask) : RS_OK);
    subset->verdict = subset->n_variants == 0                             ? RS_NO_VARIANTS
                      : subset->mac < builder->rules->min_mac             ? RS_BELOW_MIN_MAC
                      : subset->n_variants < builder->rules->min_variants ? RS_BELOW_MIN_VARIANTS
                                                                          : RS_TESTED;
    subset->columns.count = subset->verdict == RS_TESTED ? subset->n_variants : 0;
    return RS_OK;
}

static const rs_subset *find_twin(const rs_subset *first, const rs_subset *subset)
{
    for (const rs_subset *other = first; other < subset; other++) {
        if (are_same(other->variants.columns, subset->variants.columns) &&
            are_same(other->of_mask, subset->of_mask)) {
            return other;
        }
    }
    return NULL;
}

/* The collapsed variant is weighted by its own frequency, as in SAIGE-GENE+ and regenie, or else
 * by the mean of the weights that the user gave its parts. */
static rs_status weigh_and_collapse(const subset_builder *builder, rs_subset *subset)
{
    size_t count = subset->columns.count, n_kept = 0, n_rare = 0;
    size_t *kept = NULL, *rare = NULL;
    double *weight = NULL, given = 0, total = 0;
    RS_TRY(RS_TAKE(builder->arena, kept, count));
    RS_TRY(RS_TAKE(builder->arena, rare, count));
    RS_TRY(RS_TAKE(builder->arena, weight, count));
    rs_carriers *carriers = builder->carriers;
    for (size_t k = 0; k < count; k++) {
        size_t j = subset->columns.column[k];
        if (rs_allele_count(&carriers->allele[j]) <= builder->rules->collapse_mac) {
            total += builder->weight[j];
            rare[n_rare++] = j;
            given += builder->label != NULL ? builder->label[j].weight : NAN;
        } else {
            weight[n_kept] = builder->weight[j];
            kept[n_kept++] = j;
        }
    }
    if (n_rare == 1) {
        weight[n_kept] = builder->weight[rare[0]];
        kept[n_kept++] = rare[0];
    } else if (n_rare > 1) {
        RS_TRY(
            rs_carriers_add_collapsed(carriers, rare, n_rare, builder->n_samples, builder->arena));
        const rs_allele *collapsed = &carriers->allele[carriers->m - 1];
        weight[n_kept] = isnan(given) && !builder->rules->weighs_parts
                             ? rs_weight(&builder->rules->weighting, collapsed)
                             : total / (double)n_rare;
        kept[n_kept++] = carriers->m - 1;
    }
    subset->columns = (rs_columns){kept, n_kept};
    subset->weight = weight;
    subset->n_ultra_rare = n_rare;
    return RS_OK;
}

static rs_status apply_coders(const subset_builder *builder, rs_subset *subset)
{
    const rs_subset_rules *rules = builder->rules;
    rs_coding_task task = {rules, subset, builder->carriers, builder->n_samples, builder->arena};
    rs_coding *coding = NULL;
    RS_TRY(RS_TAKE_ZEROS(builder->arena, coding, rules->n_coders));
    for (size_t t = 0; t < rules->n_coders && subset->columns.count > 0; t++) {
        size_t first = 0;
        while (rules->coder[first] != rules->coder[t]) {
            first++;
        }
        if (first < t) {
            coding[t] = coding[first];
        } else if (rules->coder[t] != NULL) {
            RS_TRY(rules->coder[t](&task, &coding[t]));
        }
    }
    subset->coding = coding;
    return RS_OK;
}

rs_status rs_subsets_build(rs_subset **subsets, const rs_subset_rules *rules, rs_carriers *carriers,
                           const rs_column_label *label, size_t n_samples, rs_arena *arena)
{
    size_t count = rules->n_masks * rules->n_limits;
    double *weight = NULL;
    RS_TRY(RS_TAKE(arena, *subsets, count));
    RS_TRY(RS_TAKE(arena, weight, carriers->m));
    for (size_t j = 0; j < carriers->m; j++) {
        carriers->allele[j].phred = label != NULL ? label[j].phred : (rs_reals){0};
        bool given = label != NULL && !isnan(label[j].weight);
        weight[j] = given ? label[j].weight : rs_weight(&rules->weighting, &carriers->allele[j]);
    }
    subset_builder builder = {rules, carriers, label, carriers->m, n_samples, weight, arena};
    rs_subset *subset = *subsets;
    for (size_t s = 0; s < count; s++) {
        RS_TRY(gather(&builder, s, &subset[s]));
        subset[s].twin = find_twin(subset, &subset[s]);
    }
    for (size_t s = 0; s < count; s++) {
        if (subset[s].twin == NULL) {
            RS_TRY(weigh_and_collapse(&builder, &subset[s]));
            RS_TRY(apply_coders(&builder, &subset[s]));
        } else {
            subset[s].n_ultra_rare = subset[s].twin->n_ultra_rare;
        }
    }
    return RS_OK;
}
