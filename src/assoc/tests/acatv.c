/* ACAT-V (Liu et al. 2019): the Cauchy combination of each variant's p-value, with one burden for
 * those too rare to test alone. */
#include "assoc/calibration/calibration.h"
#include "assoc/tests/codings.h"

typedef struct {
    rs_sums sums;
    double *weight; /* of each sum's p-value; they add up to 1 */
} components;

static rs_status list_sums(rs_sums *sums, const rs_set_scores *scores)
{
    const rs_kernel *kernel = scores->kernel;
    RS_TRY(rs_sums_begin(sums, scores, 1));
    for (int alone = 0; alone <= 1; alone++) {
        for (size_t a = 0; a < kernel->columns.count; a++) {
            size_t j = kernel->columns.column[a];
            if ((rs_allele_count(&kernel->allele[j]) > RS_ACAT_POOLED_MAC) == alone) {
                rs_sums_add_term(sums, a, kernel->weight[a]);
            }
            if (alone) {
                rs_sums_end_sum(sums);
            }
        }
        rs_sums_end_sum(sums);
    }
    return rs_sums_measure(sums, false);
}

/* w^2 p (1 - p), as a variant counts in SKAT. The burden has the mean w and p of its parts. */
static rs_status weigh(components *parts)
{
    const rs_sums *sums = &parts->sums;
    const rs_kernel *kernel = sums->scores->kernel;
    double total = 0;
    RS_TRY(RS_TAKE(kernel->arena, parts->weight, sums->count));
    for (size_t k = 0; k < sums->count; k++) {
        double terms = (double)(sums->start[k + 1] - sums->start[k]), weight = 0, maf = 0;
        for (size_t e = sums->start[k]; e < sums->start[k + 1]; e++) {
            weight += fabs(sums->weight[e]) / terms;
            maf += kernel->allele[sums->column[e]].maf / terms;
        }
        parts->weight[k] = sums->variance[k] > 0 ? weight * weight * maf * (1 - maf) : 0;
        total += parts->weight[k];
    }
    for (size_t k = 0; k < sums->count; k++) {
        parts->weight[k] /= total;
    }
    return RS_OK;
}

static rs_status run_acatv(rs_set_scores *scores, rs_outcome *outcome)
{
    components parts;
    RS_TRY(list_sums(&parts.sums, scores));
    if (parts.sums.n_varying == 0) {
        *outcome = rs_untested(RS_NO_VARIANCE);
        return RS_OK;
    }
    RS_TRY(weigh(&parts));
    rs_statistic combined = {
        .kind = RS_CAUCHY_OF_SUMS, .sums = &parts.sums, .weight = parts.weight};
    return rs_calibrate(scores, &combined, outcome);
}

const rs_test rs_acatv_test = {.name = "acatv",
                               .coder = rs_code_variants,
                               .resampling = RS_MAY_BE_RESAMPLED,
                               .run = run_acatv,
                               .in_meta = RS_AS_VARIANTS};
