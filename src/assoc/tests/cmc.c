/* Combined multivariate and collapsing: U'V^-1 U for the carrying of any rare variant, and each
 * commoner variant. That is a sum of squares, one for each column given those before it. Each is a
 * weighted sum of scores, so each can be calibrated. */
#include "assoc/calibration/calibration.h"
#include "assoc/tests/codings.h"
#include "numeric/normals.h"

static rs_status code_cmc(const rs_coding_task *task, rs_coding *coding)
{
    return rs_code_pooled(task, task->rules->cmc_maf, coding);
}

static rs_status find_parts(double **parts, const rs_sums *sums)
{
    size_t m = sums->count;
    double *root = sums->covariance, *unit = NULL;
    RS_TRY(RS_TAKE_ZEROS(sums->scores->kernel->arena, *parts, m * m));
    RS_TRY(RS_TAKE(sums->scores->kernel->arena, unit, m));
    for (size_t k = 0; k < m; k++) {
        unit[k] = sums->variance[k] > 0 ? 1 / sqrt(sums->variance[k]) : 0;
        for (size_t l = 0; l <= k; l++) {
            root[k * m + l] *= unit[k] * unit[l];
        }
    }
    rs_semidefinite_root(root, m);
    for (size_t k = 0; k < m; k++) {
        double *weight = *parts + k * m, pivot = root[k * m + k];
        for (size_t l = 0; l < k && pivot > 0; l++) {
            double factor = root[k * m + l] / pivot;
            for (size_t a = 0; a <= l; a++) {
                weight[a] -= factor * (*parts)[l * m + a];
            }
        }
        weight[k] = pivot > 0 ? unit[k] / pivot : 0;
    }
    return RS_OK;
}

static rs_status run_cmc(rs_set_scores *scores, rs_outcome *outcome)
{
    rs_sums sums;
    double *parts = NULL;
    RS_TRY(rs_sums_of_columns(&sums, scores, true));
    RS_TRY(find_parts(&parts, &sums));
    return rs_calibrate(
        scores, &(rs_statistic){.kind = RS_SQUARED_PARTS, .sums = &sums, .weight = parts}, outcome);
}

const rs_test rs_cmc_test = {.name = "cmc",
                             .coder = code_cmc,
                             .resampling = RS_MAY_BE_RESAMPLED,
                             .run = run_cmc,
                             .in_meta = RS_AS_POOLED,
                             .flat_in_meta = true};
