#include "assoc/calibration/saddlepoint.h"

#include <math.h>

#include "assoc/calibration/empirical.h"
#include "assoc/calibration/statistic.h"
#include "model/combination.h"
#include "numeric/tails.h"

/* A sum, as the residuals' own distribution takes it or else as the model does. */
typedef struct {
    rs_terms terms;
    rs_combination carriers;
} prepared_sum;

static rs_status one_tail(const rs_set_scores *scores, const rs_contrast *contrast,
                          const prepared_sum *sum, double sign, double bound, double *log_p)
{
    const rs_null_model *model = scores->projection->model;
    return scores->fitted_trait->empirical_sums
               ? rs_empirical_log_tail(&sum->terms, scores->fitted_trait, sign,
                                       bound / sqrt(scores->scale), log_p)
               : model->kind->log_tail(model, &sum->carriers, contrast->variance, sign, bound,
                                       log_p, scores->kernel->arena);
}

static rs_status sum_log_p(const rs_set_scores *scores, const rs_contrast *contrast,
                           rs_alternative alternative, double *log_p)
{
    prepared_sum sum = {0};
    RS_TRY(scores->fitted_trait->empirical_sums
               ? rs_empirical_terms(&sum.terms, scores, contrast)
               : rs_combine(&sum.carriers, scores->projection, contrast->columns, contrast->weight,
                            scores->kernel->arena));
    *log_p = -INFINITY;
    for (int sign = 1; sign >= -1; sign -= 2) {
        if (alternative == (sign > 0 ? RS_LESS : RS_GREATER)) {
            continue;
        }
        double bound = alternative == RS_TWO_SIDED ? fabs(contrast->score) : sign * contrast->score;
        double tail = 0;
        RS_TRY(one_tail(scores, contrast, &sum, sign, bound, &tail));
        *log_p = fmin(rs_log_add(*log_p, tail), 0);
    }
    double log_chance =
        rs_log_chance(scores->projection->model, sum.carriers.sample, sum.carriers.count);
    *log_p = fmax(*log_p, log_chance - M_LN2);
    return RS_OK;
}

rs_status rs_saddlepoint_log_p(const rs_set_scores *scores, const rs_contrast *contrast,
                               rs_alternative alternative, double *log_p)
{
    rs_arena_mark mark = rs_arena_save(scores->kernel->arena);
    rs_status status = sum_log_p(scores, contrast, alternative, log_p);
    rs_arena_release(scores->kernel->arena, mark);
    return status;
}

static double log_rarest_outcome(const rs_set_scores *scores, const rs_combination *carriers)
{
    const rs_null_model *model = scores->projection->model;
    if (scores->fitted_trait->empirical_sums) {
        return -(double)carriers->count * log((double)model->n);
    }
    if (model->probability == NULL || !model->kind->binary) {
        return -INFINITY;
    }
    double all_cases = 0, all_controls = 0;
    for (size_t i = 0; i < carriers->count; i++) {
        all_cases += log(model->probability[carriers->sample[i]]);
        all_controls += log1p(-model->probability[carriers->sample[i]]);
    }
    return fmin(all_cases, all_controls);
}

rs_status rs_saddlepoint_can_reach(const rs_set_scores *scores, const rs_contrast *contrast,
                                   double log_p, bool *can)
{
    rs_arena *arena = scores->kernel->arena;
    rs_arena_mark mark = rs_arena_save(arena);
    rs_combination carriers;
    RS_TRY(rs_combine(&carriers, scores->projection, contrast->columns, contrast->weight, arena));
    *can = log_p >= log_rarest_outcome(scores, &carriers) - M_LN2 - RS_SAME_LOG_P;
    rs_arena_release(arena, mark);
    return RS_OK;
}

/* The variance under which a normal score would have this p-value. */
static double matching_variance(double score, double log_p)
{
    return score * score / rs_chisq_bound(fmin(log_p, -M_LN2), 1);
}

rs_status rs_saddlepoint_rescale(rs_set_scores *scores)
{
    static const double one = 1;
    const rs_kernel *kernel = scores->kernel;
    double *weight = NULL;
    RS_TRY(RS_TAKE(kernel->arena, weight, kernel->columns.count));
    for (size_t a = 0; a < kernel->columns.count; a++) {
        const size_t *column = &kernel->columns.column[a];
        rs_contrast single = {{column, 1},
                              &one,
                              scores->score[*column],
                              scores->scale * scores->projection->variance[*column]};
        weight[a] = kernel->weight[a];
        if (fabs(single.score) > RS_SADDLEPOINT_CUTOFF * sqrt(single.variance)) {
            double log_p = 0;
            RS_TRY(rs_saddlepoint_log_p(scores, &single, RS_TWO_SIDED, &log_p));
            weight[a] *= sqrt(matching_variance(single.score, log_p) / single.variance);
        }
    }
    scores->rescaled = rs_kernel_reweighted(kernel, weight);
    return RS_OK;
}

void rs_saddlepoint_stretch(rs_set_scores *scores, double burden_log_p)
{
    double variance = scores->scale * scores->kernel->burden_variance;
    if (fabs(scores->sum) > RS_SADDLEPOINT_CUTOFF * sqrt(variance)) {
        variance = matching_variance(scores->sum, burden_log_p);
    }
    scores->stretch = fmax(variance / (scores->scale * scores->rescaled.burden_variance), 1);
}
