/* Combinations of the studies' own burden tests (Tang 2014, 1.4.1 and 4.3). A study whose burden
 * does not vary is left out. */
#include <math.h>

#include "meta/tests/tests.h"
#include "meta/variables.h"
#include "numeric/tails.h"

typedef struct {
    double count;
    double log_least, log_product; /* of the two-sided p-values */
    double weighted_z, n_samples;
} summary;

static rs_status summarise(const rs_scores_by_study *by_study, summary *all, rs_outcome *outcome)
{
    rs_variables burden;
    RS_TRY(rs_weighted_burden(&burden, by_study));
    *all = (summary){.count = (double)burden.n_parts};
    for (size_t k = 0; k < burden.n_parts; k++) {
        const rs_part *part = &burden.part[k];
        double z = part->score[0] / sqrt(part->sizes.trace), log_p = rs_chisq_log_tail(z * z, 1);
        all->log_least = fmin(all->log_least, log_p);
        all->log_product += log_p;
        all->weighted_z += sqrt(by_study->n_samples[part->study]) * z;
        all->n_samples += by_study->n_samples[part->study];
    }
    return burden.n_parts > 0 ? RS_OK : rs_decline(outcome, RS_NO_VARIANCE);
}

rs_status rs_run_minp(rs_scores_by_study *by_study, rs_outcome *outcome)
{
    summary all;
    RS_TRY(summarise(by_study, &all, outcome));
    if (all.count > 0) {
        outcome->statistic = fabs(all.log_least) / M_LN10;
        outcome->log_p = fmin(all.log_least + log(all.count), 0);
        outcome->method = "bonferroni";
    }
    return RS_OK;
}

rs_status rs_run_fisher(rs_scores_by_study *by_study, rs_outcome *outcome)
{
    summary all;
    RS_TRY(summarise(by_study, &all, outcome));
    if (all.count > 0) {
        outcome->statistic = 2 * fabs(all.log_product);
        outcome->log_p = rs_chisq_log_tail(outcome->statistic, 2 * all.count);
        outcome->method = "asymptotic";
    }
    return RS_OK;
}

rs_status rs_run_stouffer(rs_scores_by_study *by_study, rs_outcome *outcome)
{
    summary all;
    RS_TRY(summarise(by_study, &all, outcome));
    if (all.count > 0 && !(all.n_samples > 0)) {
        return rs_decline(outcome, RS_NOT_APPLICABLE);
    }
    if (all.count > 0) {
        outcome->statistic = all.weighted_z / sqrt(all.n_samples);
        outcome->log_p = rs_chisq_log_tail(outcome->statistic * outcome->statistic, 1);
        outcome->method = "asymptotic";
    }
    return RS_OK;
}
