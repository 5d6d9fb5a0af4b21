#include "meta/indicators.h"

bool rs_meta_takes_indicators(const rs_meta_plan *plan)
{
    bool takes = false;
    for (size_t t = 0; t < plan->analysis.n_tests; t++) {
        takes |= plan->analysis.test[t]->in_meta == RS_AS_INDICATOR;
    }
    return takes;
}

static rs_status align_indicators(rs_alignment *lone, const rs_alignment *alignment, size_t s,
                                  rs_arena *arena)
{
    size_t n_studies = alignment->n_studies;
    rs_scored_set *found = NULL;
    RS_TRY(RS_TAKE_ZEROS(arena, found, n_studies));
    *lone = (rs_alignment){n_studies, alignment->study, found, .count = 1,
                           .takes_part = alignment->takes_part};
    RS_TRY(RS_TAKE_ZEROS(arena, lone->variant, 1));
    RS_TRY(RS_TAKE_ZEROS(arena, lone->match, n_studies));
    for (size_t k = 0; k < n_studies; k++) {
        lone->variant->n_alleles +=
            alignment->takes_part[k] ? 2 * alignment->study[k]->n_samples : 0;
        if (alignment->takes_part[k] && alignment->found[k].indicator != NULL) {
            RS_TRY(RS_TAKE(arena, found[k].variant, 1));
            *found[k].variant = alignment->found[k].indicator[s];
            found[k].count = 1;
            lone->match[k].variant = found[k].variant;
            lone->variant->alt_count += found[k].variant->alt_count;
        }
    }
    return RS_OK;
}

static rs_status test_indicator(rs_outcome *outcome, const rs_test *test, const rs_meta_plan *plan,
                                const rs_alignment *lone, uint64_t key, rs_arena *arena)
{
    static const double any_frequency = 1;
    rs_meta_plan own = *plan;
    own.analysis.test = &test;
    own.analysis.n_tests = 1;
    own.rules =
        (rs_subset_rules){1, &any_frequency, .n_limits = 1, .weighting.family = RS_WEIGHTS_FLAT};
    rs_meta_result result;
    RS_TRY(rs_meta_analyse(&result, &own, lone, NULL, key, arena));
    *outcome = result.outcome[0];
    return RS_OK;
}

rs_status rs_meta_test_indicators(rs_outcome *outcome, const rs_meta_plan *plan,
                                  const rs_alignment *alignment, size_t s, uint64_t key,
                                  rs_arena *arena)
{
    rs_arena_mark mark = rs_arena_save(arena);
    rs_alignment lone;
    RS_TRY(align_indicators(&lone, alignment, s, arena));
    for (size_t t = 0; t < plan->analysis.n_tests; t++) {
        const rs_test *test = plan->analysis.test[t]->of_indicator;
        RS_TRY(test != NULL && outcome[t].verdict == RS_TESTED
                   ? test_indicator(&outcome[t], test, plan, &lone, key, arena)
                   : RS_OK);
    }
    rs_arena_release(arena, mark);
    return RS_OK;
}
