/* What a subset's alleles do to a trait, and who carries them, whichever tests are run. */
#ifndef RS_ASSOC_EFFECTS_H
#define RS_ASSOC_EFFECTS_H

#include "assoc/outcome.h"
#include "assoc/set_scores.h"
#include "model/effects/effect.h"

/* Counts that do not apply are -1, or NaN. For a time, the cases are those with an event. */
typedef struct {
    int64_t carriers, case_carriers;
    int64_t homozygotes, case_homozygotes; /* of those, the people with two copies of one variant */
    double case_alleles, control_alleles;
} rs_carrier_counts;

typedef struct {
    rs_carrier_counts counts;
    double score, variance; /* of the count of alleles */
    rs_effect effect;       /* of one allele */
} rs_allele_effect;

#define RS_NO_COUNTS ((rs_carrier_counts){-1, -1, -1, -1, NAN, NAN})
#define RS_NO_ALLELE_EFFECT ((rs_allele_effect){RS_NO_COUNTS, NAN, NAN, RS_NO_EFFECT})

/* The copies that a call counts for. A dosage is rounded, and a missing call has none. */
static inline int rs_copies_of(const rs_carrier *carrier)
{
    return carrier->imputed ? 0 : (int)(carrier->count + 0.5);
}

/* The alleles of some variants, counted together in each person. Missing calls are left out: they
 * enter a fit through the score and its variance alone. */
typedef struct {
    rs_columns columns;
    rs_combination sum; /* without a loading */
    uint8_t *copies;    /* the most that each person has of one variant */
    double variance;    /* 1'V1; 0 if the covariates explain the sum */
} rs_allele_sum;

/* `slot` has a zero for each sample, before and after. `rows` may be NULL. With `weight` NULL, all
 * are 1. The variance is left NaN. The sum lives in `arena`. */
rs_status rs_allele_sum_gather(rs_allele_sum *alleles, const rs_carriers *carriers,
                               const rs_carrier_rows *rows, rs_columns columns,
                               const double *weight, uint32_t *slot, rs_arena *arena);

rs_status rs_allele_sum_measure(rs_allele_sum *alleles, const rs_projection *projection,
                                rs_arena *arena);

/* `is_case` may be NULL. */
rs_carrier_counts rs_count_carriers(const rs_allele_sum *alleles, const double *is_case);

/* For an unweighted sum that has been measured, and the scores of all columns under `model`. */
rs_status rs_find_allele_effect(rs_allele_effect *found, const rs_allele_sum *alleles,
                                const rs_null_model *model, const double *score, rs_arena *arena);

/* Where the scores come from knows how to fit the coefficient of a sum of them. */
struct rs_sum_fitter {
    rs_status (*fit)(void *context, const rs_set_scores *scores, const rs_contrast *sum,
                     rs_effect *effect);
    void *context;
};

/* That of a scan, whose context is a `slot`. */
rs_status rs_fit_sum_of_genotypes(void *context, const rs_set_scores *scores,
                                  const rs_contrast *sum, rs_effect *effect);

/* Replaces the outcome's `beta` and `se`, which are one step from the null model, by fitted ones
 * if the scores have a fitter. They are those of this weighted sum. */
rs_status rs_fit_beta(const rs_set_scores *scores, rs_columns columns, const double *weight,
                      rs_outcome *outcome);

#endif
