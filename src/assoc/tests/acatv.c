/* ACAT-V (Liu et al. 2019): the Cauchy combination of each variant's p-value, with one burden for
 * those too rare to test alone. */
#include "assoc/calibration/sums.h"
#include "assoc/tests/codings.h"
#include "numeric/cauchy.h"
#include "numeric/lanes.h"

enum { POOLED_MAC = 10 };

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
            if ((rs_allele_count(&kernel->allele[j]) > POOLED_MAC) == alone) {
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

static void cauchy_sum(const void *context, const rs_draws *draws, double *value)
{
    const components *parts = context;
    double z[RS_LANES];
    memset(value, 0, RS_LANES * sizeof *value);
    for (size_t k = 0; k < parts->sums.count; k++) {
        rs_sums_standardise(&parts->sums, k, draws, z);
        for (int j = 0; j < RS_LANES; j++) {
            double p = erfc(fabs(z[j]) * M_SQRT1_2);
            value[j] += parts->weight[k] * rs_cauchy_term(fmax(p, 1e-300));
        }
    }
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
    if (scores->settings.most_draws > 0) {
        return rs_resample(scores, cauchy_sum, &parts, outcome);
    }
    rs_cauchy cauchy = {0};
    for (size_t k = 0; k < parts.sums.count; k++) {
        double log_p = 0;
        RS_TRY(parts.weight[k] > 0 ? rs_sums_log_p(&parts.sums, k, RS_TWO_SIDED, &log_p) : RS_OK);
        rs_cauchy_add(&cauchy, log_p, parts.weight[k]);
    }
    outcome->log_p = rs_cauchy_log_p(&cauchy);
    outcome->method = rs_set_scores_contrast_method(scores);
    return RS_OK;
}

const rs_test rs_acatv_test = {.name = "acatv",
                               .coder = rs_code_variants,
                               .resampling = RS_MAY_BE_RESAMPLED,
                               .run = run_acatv};
