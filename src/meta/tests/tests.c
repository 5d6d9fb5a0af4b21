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

#define EACH_TEST(X)                                                                               \
    X(fe_vc, "fe-vc", RS_POOLED_SKAT)                                                              \
    X(fe_vc_o, "fe-vc-o", RS_POOLED_SKAT)                                                          \
    X(re_burden, "re-burden", RS_BURDENS)                                                          \
    X(re_cmc, "re-cmc", RS_RARE_BURDENS)                                                           \
    X(re_cmc_o, "re-cmc-o", RS_RARE_BURDENS)                                                       \
    X(re_vt, "re-vt", RS_BEST_BURDENS)                                                             \
    X(re_vc, "re-vc", BOTH_SKATS)                                                                  \
    X(re_vc_o, "re-vc-o", BOTH_SKATS)                                                              \
    X(het_skat, "het-skat", RS_STACKED_SKAT)                                                       \
    X(het_skato, "het-skato", RS_STACKED_SKAT)                                                     \
    X(minp, "minp", 0)                                                                             \
    X(fisher, "fisher", 0)                                                                         \
    X(stouffer, "stouffer", 0)

#define DEFINED(id, name, anchors)                                                                 \
    static rs_status run_##id(rs_scores_by_study *by_study, rs_outcome *outcome)                   \
    {                                                                                              \
        return run_in_scratch(rs_run_##id, by_study, outcome);                                     \
    }                                                                                              \
    static const rs_studies_test id##_test = {name, anchors, run_##id};
#define LISTED(id, name, anchors) &id##_test,

EACH_TEST(DEFINED)
const rs_studies_test *const rs_studies_tests[] = {EACH_TEST(LISTED) NULL};
