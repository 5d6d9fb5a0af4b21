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

static rs_status gather(const subset_builder *builder, size_t mask, double max_maf,
                        rs_subset *subset)
{
    size_t *column = NULL;
    RS_TRY(RS_TAKE(builder->arena, column, builder->m));
    *subset = (rs_subset){.columns.column = column};
    for (size_t j = 0; j < builder->m; j++) {
        const rs_allele *allele = &builder->carriers->allele[j];
        if (allele->maf <= max_maf &&
            (builder->label == NULL || (builder->label[j].masks >> mask & 1))) {
            column[subset->n_variants++] = j;
            subset->mac += allele->mac;
        }
    }
    subset->columns.count = subset->mac >= builder->rules->min_mac ? subset->n_variants : 0;
    return RS_OK;
}

static const rs_subset *find_twin(const rs_subset *first, const rs_subset *subset)
{
    for (const rs_subset *other = first; other < subset; other++) {
        if (other->n_variants == subset->n_variants &&
            memcmp(other->columns.column, subset->columns.column,
                   subset->n_variants * sizeof(size_t)) == 0) {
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
    double *weight = NULL, given = 0;
    RS_TRY(RS_TAKE(builder->arena, kept, count));
    RS_TRY(RS_TAKE(builder->arena, rare, count));
    RS_TRY(RS_TAKE(builder->arena, weight, count));
    rs_carriers *carriers = builder->carriers;
    for (size_t k = 0; k < count; k++) {
        size_t j = subset->columns.column[k];
        if (carriers->allele[j].mac <= builder->rules->collapse_mac) {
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
        weight[n_kept] = isnan(given) ? rs_weight(&builder->rules->weighting, collapsed)
                                      : given / (double)n_rare;
        kept[n_kept++] = carriers->m - 1;
    }
    subset->columns = (rs_columns){kept, n_kept};
    subset->weight = weight;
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
        bool given = label != NULL && !isnan(label[j].weight);
        weight[j] = given ? label[j].weight : rs_weight(&rules->weighting, &carriers->allele[j]);
    }
    subset_builder builder = {rules, carriers, label, carriers->m, n_samples, weight, arena};
    rs_subset *subset = *subsets;
    for (size_t s = 0; s < count; s++) {
        RS_TRY(
            gather(&builder, s / rules->n_limits, rules->max_maf[s % rules->n_limits], &subset[s]));
        subset[s].twin = find_twin(subset, &subset[s]);
    }
    for (size_t s = 0; s < count; s++) {
        if (subset[s].twin == NULL) {
            RS_TRY(weigh_and_collapse(&builder, &subset[s]));
        }
    }
    return RS_OK;
}
