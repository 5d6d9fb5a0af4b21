#include "assoc/evidence.h"

#include <math.h>

#include "assoc/moments.h"
#include "assoc/saddlepoint.h"
#include "assoc/tilting.h"
#include "numeric/tails.h"

void rs_evidence_begin(rs_evidence *evidence)
{
    const rs_kernel *kernel = evidence->kernel;
    for (size_t a = 0; a < kernel->columns.count; a++) {
        double weighted = kernel->weight[a] * evidence->score[kernel->columns.column[a]];
        evidence->sum += weighted;
        evidence->squares += weighted * weighted;
    }
    for (size_t k = 0; k < RS_RHO_COUNT; k++) {
        evidence->log_p[k] = NAN;
    }
    evidence->stretch = 1;
}

const char *rs_evidence_method(const rs_evidence *evidence)
{
    return evidence->subject->method;
}

const char *rs_evidence_contrast_method(const rs_evidence *evidence)
{
    return evidence->subject->calibration == RS_CALIBRATE_MOMENTS ? "saddlepoint"
                                                                  : rs_evidence_method(evidence);
}

bool rs_evidence_settled(const rs_evidence *evidence, double log_least, double log_most)
{
    double least = exp(log_least), most = exp(log_most);
    for (size_t i = 0; i < evidence->levels.count; i++) {
        if (evidence->levels.item[i] >= least && evidence->levels.item[i] <= most) {
            return false;
        }
    }
    return evidence->levels.count > 0;
}

double rs_evidence_statistic(const rs_evidence *evidence, size_t k)
{
    double rho = rs_rho(k);
    return ((1 - rho) * evidence->squares + rho * evidence->sum * evidence->sum) / evidence->scale;
}

static rs_kernel *reference_kernel(rs_evidence *evidence)
{
    return evidence->rescaled.weight != NULL ? &evidence->rescaled : evidence->kernel;
}

/* A positive mixture of chi-squares has at least half the tail of the normal with its mean and
 * variance, above the mean. Against levels, that settles most sets with no reduction of C. */
static bool is_plainly_null(const rs_evidence *evidence, rs_kernel *kernel, size_t k, double q,
                            double *log_least)
{
    double mean = 0, variance = 0;
    rs_kernel_moments(kernel, k, &mean, &variance);
    *log_least = rs_normal_log_tail(fmax((q - mean) / sqrt(variance), 0)) - M_LN2;
    return rs_evidence_settled(evidence, rs_tilting_log_least(evidence, *log_least), 0);
}

static rs_status mixture_log_p(rs_evidence *evidence, size_t k, double *log_p)
{
    rs_kernel *kernel = reference_kernel(evidence);
    double q = rs_evidence_statistic(evidence, k) / evidence->stretch;
    if (evidence->levels.count > 0 && is_plainly_null(evidence, kernel, k, q, log_p)) {
        return RS_OK;
    }
    rs_quadratic *family = NULL;
    RS_TRY(rs_kernel_family(kernel, &family));
    return rs_quadratic_log_tail(family, k, q, log_p);
}

static rs_status compute_log_p(rs_evidence *evidence, size_t k, double *log_p)
{
    const rs_kernel *kernel = evidence->kernel;
    if (k == RS_BURDEN_RHO && !rs_kernel_burden_varies(kernel)) {
        *log_p = 0;
        return RS_OK;
    }
    if (evidence->subject->calibration == RS_CALIBRATE_MOMENTS) {
        return rs_moments_log_p(evidence, k, log_p);
    }
    if (k < RS_BURDEN_RHO) {
        return mixture_log_p(evidence, k, log_p);
    }
    rs_contrast burden = {kernel->columns, kernel->weight, evidence->sum,
                          evidence->scale * kernel->burden_variance};
    return rs_evidence_contrast_log_p(evidence, &burden, RS_TWO_SIDED, log_p);
}

rs_status rs_evidence_log_p(rs_evidence *evidence, size_t k, double *log_p)
{
    if (isnan(evidence->log_p[k])) {
        double computed = NAN;
        RS_TRY(compute_log_p(evidence, k, &computed));
        if (isnan(computed)) {
            return rs_fail(RS_NUMERIC, "the p-value at rho = %g is not a number", rs_rho(k));
        }
        evidence->log_p[k] = computed;
    }
    *log_p = evidence->log_p[k];
    return RS_OK;
}

rs_status rs_evidence_log_minimum_p(rs_evidence *evidence, double log_minimum, double *log_p)
{
    double log_least = rs_tilting_log_least(evidence, log_minimum);
    double log_most = log_least < log_minimum ? 0 : log_minimum + log(RS_RHO_COUNT);
    if (rs_evidence_settled(evidence, log_least, log_most)) {
        *log_p = log_minimum;
        return RS_OK;
    }
    rs_quadratic *family = NULL;
    RS_TRY(rs_kernel_family(reference_kernel(evidence), &family));
    return rs_quadratic_log_minimum_tail(family, log_minimum, log_p);
}

rs_status rs_evidence_contrast_log_p(const rs_evidence *evidence, const rs_contrast *contrast,
                                     rs_alternative alternative, double *log_p)
{
    double z = contrast->score / sqrt(contrast->variance);
    if (evidence->subject->calibration != RS_CALIBRATE_NONE && fabs(z) > RS_SADDLEPOINT_CUTOFF) {
        return rs_saddlepoint_log_p(evidence, contrast, alternative, log_p);
    }
    *log_p = alternative == RS_TWO_SIDED ? rs_chisq_log_tail(z * z, 1)
                                         : rs_normal_log_tail(alternative == RS_GREATER ? z : -z);
    return RS_OK;
}
