/* Combined multivariate and collapsing: U'V^-1 U for the carrying of any rare variant, and each
 * commoner variant. That is a sum of squares, one for each column given those before it. Each is a
 * weighted sum of scores, so each can be calibrated. */
#include "assoc/calibration/sums.h"
#include "assoc/tests/codings.h"
#include "numeric/lane_sums.h"
#include "numeric/normals.h"
#include "numeric/tails.h"

/* Row k, up to its diagonal, has the weights that give part k a variance of 1; or zeros. */
typedef struct {
    size_t m;
    double *weight;
    double scale;
} uncorrelated_parts;

static rs_status code_cmc(const rs_coding_task *task, rs_coding *coding)
{
    return rs_code_pooled(task, task->rules->cmc_maf, coding);
}

static rs_status find_parts(uncorrelated_parts *parts, const rs_sums *sums)
{
    size_t m = sums->count;
    double *root = sums->covariance, *unit = NULL;
    *parts = (uncorrelated_parts){.m = m, .scale = sums->scores->scale};
    RS_TRY(RS_TAKE_ZEROS(sums->scores->kernel->arena, parts->weight, m * m));
    RS_TRY(RS_TAKE(sums->scores->kernel->arena, unit, m));
    for (size_t k = 0; k < m; k++) {
        unit[k] = sums->variance[k] > 0 ? 1 / sqrt(sums->variance[k]) : 0;
        for (size_t l = 0; l <= k; l++) {
            root[k * m + l] *= unit[k] * unit[l];
        }
    }
    rs_semidefinite_root(root, m);
    for (size_t k = 0; k < m; k++) {
        double *weight = parts->weight + k * m, pivot = root[k * m + k];
        for (size_t l = 0; l < k && pivot > 0; l++) {
            double factor = root[k * m + l] / pivot;
            for (size_t a = 0; a <= l; a++) {
                weight[a] -= factor * parts->weight[l * m + a];
            }
        }
        weight[k] = pivot > 0 ? unit[k] / pivot : 0;
    }
    return RS_OK;
}

RS_VECTORISED static void sum_squares(const void *context, const rs_draws *draws, double *value)
{
    const uncorrelated_parts *parts = context;
    rs_lane_sum squares = {0};
    for (size_t k = 0; k < parts->m; k++) {
        rs_lane_sum part = {0};
        for (size_t a = 0; a <= k; a++) {
            rs_lanes_add(&part, parts->weight[k * parts->m + a], draws->score + a * RS_LANES);
        }
        rs_lanes_store(&part, value);
        rs_lanes_add_square(&squares, parts->scale, value);
    }
    rs_lanes_store(&squares, value);
}

static rs_status run_cmc(rs_set_scores *scores, rs_outcome *outcome)
{
    rs_sums sums;
    uncorrelated_parts parts;
    RS_TRY(rs_sums_of_columns(&sums, scores, true));
    RS_TRY(find_parts(&parts, &sums));
    if (scores->settings.most_draws > 0) {
        return rs_resample(scores, sum_squares, &parts, outcome);
    }
    double calibrated = 0, df = 0, log_p = 0;
    outcome->statistic = 0;
    for (size_t k = 0; k < parts.m; k++) {
        rs_contrast part = {{sums.column, k + 1}, parts.weight + k * parts.m, 0, 1};
        if (part.weight[k] == 0) {
            continue;
        }
        for (size_t a = 0; a <= k; a++) {
            part.score += part.weight[a] * sums.score[a];
        }
        RS_TRY(rs_set_scores_contrast_log_p(scores, &part, RS_TWO_SIDED, &log_p));
        outcome->statistic += part.score * part.score;
        calibrated += log_p < 0 ? rs_chisq_bound(log_p, 1) : 0;
        df++;
    }
    outcome->log_p = df > 1 ? rs_chisq_log_tail(calibrated, df) : log_p;
    outcome->method = rs_set_scores_contrast_method(scores);
    return RS_OK;
}

const rs_test rs_cmc_test = {.name = "cmc",
                             .coder = code_cmc,
                             .needs_carriers = true,
                             .resampling = RS_MAY_BE_RESAMPLED,
                             .run = run_cmc};
