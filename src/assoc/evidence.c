#include "assoc/evidence.h"

#include <math.h>

#include "numeric/tails.h"

void rs_kernel_sum(rs_kernel *kernel)
{
    const size_t *column = kernel->columns.column;
    kernel->burden_variance = 0;
    for (size_t a = 0; a < kernel->columns.count; a++) {
        const double *covariance = kernel->covariance + column[a] * kernel->stride;
        double sum = 0;
        for (size_t b = 0; b < a; b++) {
            sum += kernel->weight[b] * covariance[column[b]];
        }
        kernel->burden_variance +=
            kernel->weight[a] * (2 * sum + kernel->weight[a] * covariance[column[a]]);
    }
}

static double unadjusted_trace(const rs_kernel *kernel)
{
    double trace = 0;
    for (size_t a = 0; a < kernel->columns.count; a++) {
        trace +=
            kernel->weight[a] * kernel->weight[a] * kernel->unadjusted[kernel->columns.column[a]];
    }
    return trace;
}

bool rs_kernel_varies(const rs_kernel *kernel)
{
    return unadjusted_trace(kernel) > 0;
}

bool rs_kernel_burden_varies(const rs_kernel *kernel)
{
    return kernel->burden_variance > RS_LEAST_VARIANCE * unadjusted_trace(kernel);
}

rs_status rs_kernel_family(rs_kernel *kernel, rs_quadratic **family)
{
    size_t m = kernel->columns.count;
    if (kernel->family == NULL) {
        const size_t *column = kernel->columns.column;
        double *weighted = NULL;
        RS_TRY(RS_TAKE(kernel->arena, weighted, m * m));
        for (size_t a = 0; a < m; a++) {
            const double *covariance = kernel->covariance + column[a] * kernel->stride;
            for (size_t b = 0; b < m; b++) {
                weighted[a * m + b] = kernel->weight[a] * kernel->weight[b] * covariance[column[b]];
            }
        }
        rs_quadratic *reduced = NULL;
        RS_TRY(rs_quadratic_from_covariance(&reduced, weighted, m, kernel->arena));
        kernel->family = reduced;
    }
    *family = kernel->family;
    return RS_OK;
}

rs_evidence rs_evidence_of(rs_kernel *kernel, const double *score, double scale, const char *method)
{
    rs_evidence evidence = {.kernel = kernel, .score = score, .scale = scale, .method = method};
    for (size_t a = 0; a < kernel->columns.count; a++) {
        double weighted = kernel->weight[a] * score[kernel->columns.column[a]];
        evidence.sum += weighted;
        evidence.squares += weighted * weighted;
    }
    for (size_t k = 0; k < RS_RHO_COUNT; k++) {
        evidence.log_p[k] = NAN;
    }
    return evidence;
}

static rs_status asymptotic_log_p(rs_evidence *evidence, size_t k, double *log_p)
{
    rs_kernel *kernel = evidence->kernel;
    double rho = rs_rho(k);
    double q =
        ((1 - rho) * evidence->squares + rho * evidence->sum * evidence->sum) / evidence->scale;
    if (k + 1 == RS_RHO_COUNT) {
        *log_p =
            rs_kernel_burden_varies(kernel) ? rs_chisq_log_tail(q / kernel->burden_variance, 1) : 0;
        return RS_OK;
    }
    rs_quadratic *family = NULL;
    RS_TRY(rs_kernel_family(kernel, &family));
    return rs_quadratic_log_tail(family, k, q, log_p);
}

rs_status rs_evidence_log_p(rs_evidence *evidence, size_t k, double *log_p)
{
    if (isnan(evidence->log_p[k])) {
        double computed = NAN;
        RS_TRY(asymptotic_log_p(evidence, k, &computed));
        if (isnan(computed)) {
            return rs_fail(RS_NUMERIC, "the p-value at rho = %g is not a number", rs_rho(k));
        }
        evidence->log_p[k] = computed;
    }
    *log_p = evidence->log_p[k];
    return RS_OK;
}
