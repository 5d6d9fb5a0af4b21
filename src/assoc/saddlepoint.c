#include "assoc/saddlepoint.h"

#include <math.h>

#include "model/combination.h"
#include "numeric/bernoulli_sum.h"
#include "numeric/tails.h"

/* Carriers enter as they are. Everyone else enters only through the covariates, in terms so small
 * and many that one normal stands for them (Dey et al. 2017). */
static rs_status sum_log_p(const rs_evidence *evidence, const rs_contrast *contrast,
                           rs_alternative alternative, double *log_p)
{
    const rs_null_model *model = evidence->projection->model;
    rs_arena *arena = evidence->kernel->arena;
    rs_combination terms;
    double *probability = NULL;
    RS_TRY(rs_combine(&terms, evidence->projection, contrast->columns, contrast->weight, arena));
    RS_TRY(RS_TAKE(arena, probability, terms.count));
    rs_bernoulli_sum sum = {terms.count, terms.value, probability, contrast->variance};
    for (size_t i = 0; i < terms.count; i++) {
        terms.value[i] -= rs_fitted_genotype(model, terms.sample[i], terms.loading);
        probability[i] = model->probability[terms.sample[i]];
        sum.normal_variance -= model->weight[terms.sample[i]] * terms.value[i] * terms.value[i];
    }
    if (alternative != RS_TWO_SIDED) {
        double sign = alternative == RS_GREATER ? 1 : -1;
        RS_TRY(rs_bernoulli_sum_log_tail(&sum, sign, sign * contrast->score, log_p));
    } else {
        double upper = 0, lower = 0;
        RS_TRY(rs_bernoulli_sum_log_tail(&sum, 1, fabs(contrast->score), &upper));
        RS_TRY(rs_bernoulli_sum_log_tail(&sum, -1, fabs(contrast->score), &lower));
        *log_p = fmin(rs_log_add(upper, lower), 0);
    }
    *log_p = fmax(*log_p, rs_log_chance(model, terms.sample, terms.count) - M_LN2);
    return RS_OK;
}

rs_status rs_saddlepoint_log_p(const rs_evidence *evidence, const rs_contrast *contrast,
                               rs_alternative alternative, double *log_p)
{
    rs_arena_mark mark = rs_arena_save(evidence->kernel->arena);
    rs_status status = sum_log_p(evidence, contrast, alternative, log_p);
    rs_arena_release(evidence->kernel->arena, mark);
    return status;
}

/* The variance under which a normal score would have this p-value. */
static double matching_variance(double score, double log_p)
{
    return score * score / rs_chisq_bound(fmin(log_p, -M_LN2), 1);
}

rs_status rs_saddlepoint_rescale(rs_evidence *evidence)
{
    static const double one = 1;
    const rs_kernel *kernel = evidence->kernel;
    double *weight = NULL;
    RS_TRY(RS_TAKE(kernel->arena, weight, kernel->columns.count));
    for (size_t a = 0; a < kernel->columns.count; a++) {
        const size_t *column = &kernel->columns.column[a];
        rs_contrast single = {
            {column, 1}, &one, evidence->score[*column], evidence->projection->variance[*column]};
        weight[a] = kernel->weight[a];
        if (fabs(single.score) > RS_SADDLEPOINT_CUTOFF * sqrt(single.variance)) {
            double log_p = 0;
            RS_TRY(rs_saddlepoint_log_p(evidence, &single, RS_TWO_SIDED, &log_p));
            weight[a] *= sqrt(matching_variance(single.score, log_p) / single.variance);
        }
    }
    evidence->rescaled = rs_kernel_reweighted(kernel, weight);
    return RS_OK;
}

rs_status rs_saddlepoint_stretch(rs_evidence *evidence)
{
    const rs_kernel *kernel = evidence->kernel;
    if (!rs_kernel_burden_varies(kernel) || !rs_kernel_burden_varies(&evidence->rescaled)) {
        return RS_OK;
    }
    double log_p = 0, variance = kernel->burden_variance;
    if (fabs(evidence->sum) > RS_SADDLEPOINT_CUTOFF * sqrt(variance)) {
        RS_TRY(rs_evidence_log_p(evidence, RS_BURDEN_RHO, &log_p));
        variance = matching_variance(evidence->sum, log_p);
    }
    evidence->stretch = fmax(variance / evidence->rescaled.burden_variance, 1);
    return RS_OK;
}
