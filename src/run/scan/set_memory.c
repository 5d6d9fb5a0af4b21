#include "run/scan/set_memory.h"

#include <math.h>

#include "assoc/similarity/comparison.h"
#include "base/limits.h"
#include "base/memory.h"
#include "meta/summary.h"
#include "parallel/world.h"

/* A carrier is held by column, by row and in sums; tests of similarity hold it again. A missing
 * call that is kept apart is held by row and as a bit. */
static const double CARRIER_BYTES = 70, COMPARED_CARRIER_BYTES = 80, UNLISTED_BYTES = 14;

/* BLAS packs a panel of this many rows of a large matrix. */
enum { BLAS_PANEL = 400 };

typedef struct {
    double candidates, with_gaps, missing_calls; /* before the limits */
    double columns, in_subset;                   /* the second is the most, after collapsing */
    double called, imputed;
} set_size;

static void count_missing(set_size *size, const rs_variants *block, const rs_variant *variant)
{
    size_t count = 0;
    for (size_t k = 0; k < variant->n_calls; k++) {
        count += isnan(block->call[variant->first_call + k].dosage) != 0;
    }
    size->candidates++;
    size->with_gaps += count > 0;
    size->missing_calls += (double)count;
}

static rs_status measure(rs_scanner *scanner, const rs_trait_group *group, set_size *size)
{
    rs_carriers *carriers = &scanner->carriers;
    double in_mask[RS_MAX_MASKS] = {0};
    rs_carriers_clear(carriers);
    for (size_t i = 0; i < scanner->members.count; i++) {
        const rs_member *member = &scanner->members.member[i];
        const rs_variant *variant = &scanner->block.variant[member->variant];
        size_t j = carriers->m;
        if (member->masks == 0) {
            continue;
        }
        count_missing(size, &scanner->block, variant);
        RS_TRY(rs_carriers_add(carriers, &group->cohort, &scanner->block, variant,
                               rs_group_limits(group, scanner->test_plan.limits)));
        bool kept = carriers->m > j && rs_allele_count(&carriers->allele[j]) > group->collapse_mac;
        for (size_t k = 0; k < scanner->test_plan.rules.n_masks && kept; k++) {
            in_mask[k] += (double)(member->masks >> k & 1);
            size->in_subset = fmax(size->in_subset, in_mask[k]);
        }
    }
    for (size_t i = 0; i < carriers->n_carriers; i++) {
        ++*(carriers->carrier[i].imputed ? &size->imputed : &size->called);
    }
    size->columns = (double)carriers->m;
    return RS_OK;
}

/* Up to --giant-set a rank works alone; beyond it, it has its share. */
static double share_of(const rs_scanner *scanner, double order, double bytes)
{
    double alone = (double)scanner->options->giant_set / fmax(order, 1);
    return alone < 1 ? bytes * fmax(alone * alone, 1.0 / rs_world_size()) : bytes;
}

static double scored_bytes(const rs_scanner *scanner, const rs_trait_group *group, set_size size,
                           double factor)
{
    const rs_test_plan *plan = &scanner->test_plan;
    double m = factor * size.columns, gaps = factor * size.with_gaps,
           missing = factor * size.missing_calls;
    double bytes = factor * size.called * CARRIER_BYTES;
    if (group->unlisted && rs_missing_calls_pay(factor * size.candidates, gaps, missing)) {
        bytes +=
            missing * UNLISTED_BYTES + (2 * gaps + factor * size.in_subset) * gaps * sizeof(double);
    } else {
        bytes += factor * size.imputed * CARRIER_BYTES * (group->collapse_mac > 0 ? 2 : 1);
    }
    double matrices = rs_analysis_matrix_bytes(&plan->analysis, m, factor * size.in_subset);
    double per_column = 4 * (double)group->covariates.d +
                        5 * (double)(plan->rules.n_masks * plan->rules.n_limits) +
                        (matrices > 0 ? BLAS_PANEL : 0);
    return bytes + m * per_column * sizeof(double) + share_of(scanner, m, matrices);
}

static rs_status compared_bytes(rs_scanner *scanner, size_t n, double factor, double *bytes)
{
    rs_analysis analysis = scanner->test_plan.analysis;
    analysis.carriers = &scanner->carriers;
    analysis.slot = scanner->slot;
    rs_indices every;
    rs_demand demand = {0};
    rs_arena_clear(&scanner->scratch);
    RS_TRY(rs_every_index(&every, scanner->carriers.m, &scanner->scratch));
    RS_TRY(rs_comparison_demand(&analysis, (rs_columns){every.index, every.count}, n, &demand,
                                &scanner->scratch));
    *bytes = factor * factor * demand.bytes;
    *bytes = demand.whole ? *bytes : share_of(scanner, factor * (double)demand.order, *bytes);
    *bytes += factor * (double)scanner->carriers.n_carriers * COMPARED_CARRIER_BYTES;
    return RS_OK;
}

/* The group with most samples stands for all. */
rs_status rs_set_memory(rs_scanner *scanner, double factor, double *bytes)
{
    const rs_trait_models *models = &scanner->models;
    const rs_trait_group *largest = models->group;
    for (const rs_trait_group *group = largest; group < models->group + models->n_groups; group++) {
        if (group->n_fitted_traits > 0 &&
            (largest->n_fitted_traits == 0 || group->cohort.n > largest->cohort.n)) {
            largest = group;
        }
    }
    set_size size = {0};
    double compared = 0;
    RS_TRY(measure(scanner, largest, &size));
    if (rs_analysis_compares_at_all(&scanner->test_plan.analysis)) {
        RS_TRY(compared_bytes(scanner, largest->cohort.n, factor, &compared));
    }
    double saved = scanner->options->save_scores
                       ? fmin(factor * (double)scanner->members.count, RS_MAX_SUMMARY_VARIANTS)
                       : 0;
    *bytes = fmax(fmax(scored_bytes(scanner, largest, size, factor), compared),
                  2 * saved * saved * sizeof(double));
    return RS_OK;
}
