#include "meta/tests/tests.h"

/* A test's memory is given back, unless it has left work for the next. */
static rs_status run_in_scratch(rs_status (*run)(rs_scores_by_study *, rs_outcome *),
                                rs_scores_by_study *by_study, rs_outcome *outcome)
{
    rs_arena_mark mark = rs_arena_save(by_study->arena);
    const rs_scores_by_study_work *before = by_study->work;
    rs_status status = run(by_study, outcome);
    if (by_study->work == before) {
        rs_arena_release(by_study->arena, mark);
    }
    return status;
}

enum { BOTH_SKATS = RS_POOLED_SKAT | RS_STACKED_SKAT };

#define DEFINE(id, text, anchors)                                                                  \
    static rs_status run_##id(rs_scores_by_study *by_study, rs_outcome *outcome)                   \
    {                                                                                              \
        return run_in_scratch(rs_run_##id, by_study, outcome);                                     \
    }                                                                                              \
    static const rs_studies_test id##_apart = {(anchors), run_##id, NULL};                         \
    const rs_test rs_##id##_test = {                                                               \
        .name = (text), .in_meta = RS_AS_COLLAPSED, .apart = &id##_apart}

DEFINE(fe_vc, "fe-vc", RS_POOLED_SKAT);
DEFINE(fe_vc_o, "fe-vc-o", RS_POOLED_SKAT);
DEFINE(re_burden, "re-burden", RS_BURDENS);
DEFINE(re_cmc, "re-cmc", RS_RARE_BURDENS);
DEFINE(re_cmc_o, "re-cmc-o", RS_RARE_BURDENS);
DEFINE(re_vt, "re-vt", RS_BEST_BURDENS);
DEFINE(re_vc, "re-vc", BOTH_SKATS);
DEFINE(re_vc_o, "re-vc-o", BOTH_SKATS);
DEFINE(het_skat, "het-skat", RS_STACKED_SKAT);
DEFINE(het_skato, "het-skato", RS_STACKED_SKAT);
DEFINE(minp, "minp", 0);
DEFINE(fisher, "fisher", 0);
DEFINE(stouffer, "stouffer", 0);

const rs_test rs_re_cast_test = {.name = "re-cast",
                                 .in_meta = RS_AS_INDICATOR,
                                 .of_indicator = &rs_re_burden_test,
                                 .apart = &re_burden_apart};

#define DEFINE_LEAST(id, text)                                                                     \
    static const rs_studies_test least_##id = {.least_of = &rs_##id##_test};                       \
    const rs_test rs_minp_##id##_test = {                                                          \
        .name = (text), .in_meta = RS_AS_COLLAPSED, .apart = &least_##id}

extern const rs_test rs_vt_test;

DEFINE_LEAST(vt, "minp-vt");
DEFINE_LEAST(skat, "minp-skat");
DEFINE_LEAST(skato, "minp-skato");
