/* The tests that keep studies apart. Each may leave what it likes in the arena. */
#ifndef RS_META_TESTS_TESTS_H
#define RS_META_TESTS_TESTS_H

#include "meta/scores_by_study.h"

/* From exact tails. */
rs_status rs_run_fe_vc(rs_scores_by_study *by_study, rs_outcome *outcome);
rs_status rs_run_het_skat(rs_scores_by_study *by_study, rs_outcome *outcome);
rs_status rs_run_het_skato(rs_scores_by_study *by_study, rs_outcome *outcome);

/* By Monte Carlo. */
rs_status rs_run_re_burden(rs_scores_by_study *by_study, rs_outcome *outcome);
rs_status rs_run_re_vt(rs_scores_by_study *by_study, rs_outcome *outcome);
rs_status rs_run_re_cmc(rs_scores_by_study *by_study, rs_outcome *outcome);
rs_status rs_run_re_cmc_o(rs_scores_by_study *by_study, rs_outcome *outcome);
rs_status rs_run_fe_vc_o(rs_scores_by_study *by_study, rs_outcome *outcome);
rs_status rs_run_re_vc(rs_scores_by_study *by_study, rs_outcome *outcome);
rs_status rs_run_re_vc_o(rs_scores_by_study *by_study, rs_outcome *outcome);

/* From the p-values of the studies. */
rs_status rs_run_minp(rs_scores_by_study *by_study, rs_outcome *outcome);
rs_status rs_run_fisher(rs_scores_by_study *by_study, rs_outcome *outcome);
rs_status rs_run_stouffer(rs_scores_by_study *by_study, rs_outcome *outcome);

/* Says that there is nothing to test. */
static inline rs_status rs_decline(rs_outcome *outcome, rs_verdict verdict)
{
    *outcome = rs_untested(verdict);
    return RS_OK;
}

#endif
