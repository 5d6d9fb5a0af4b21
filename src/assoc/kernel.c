#include "assoc/kernel.h"

rs_kernel rs_kernel_reweighted(const rs_kernel *kernel, const double *weight)
{
    rs_kernel other = *kernel;
    other.weight = weight;
    other.burden_variance = 0;
    other.reduction = NULL;
    other.traces = (rs_traces){0};
    return other;
}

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

rs_status rs_kernel_reduction(rs_kernel *kernel, rs_quadratic **reduction)
{
    size_t m = kernel->columns.count;
    if (kernel->reduction == NULL) {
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
        kernel->reduction = reduced;
    }
    rs_quadratic_set_grid(kernel->reduction, kernel->grid);
    *reduction = kernel->reduction;
    return RS_OK;
}

static rs_traces find_traces(const rs_kernel *kernel)
{
    if (kernel->covariance == NULL) {
        return rs_quadratic_traces(kernel->reduction);
    }
    const size_t *column = kernel->columns.column;
    rs_traces traces = {0};
    for (size_t a = 0; a < kernel->columns.count; a++) {
        const double *covariance = kernel->covariance + column[a] * kernel->stride;
        double weight = kernel->weight[a], sum = 0, squares = 0;
        for (size_t b = 0; b < kernel->columns.count; b++) {
            double entry = kernel->weight[b] * covariance[column[b]];
            sum += entry;
            squares += entry * entry;
        }
        traces.trace += weight * weight * covariance[column[a]];
        traces.squares += weight * weight * squares;
        traces.row_squares += weight * weight * sum * sum;
    }
    return traces;
}

void rs_kernel_moments(rs_kernel *kernel, size_t k, double *mean, double *variance)
{
    double rho = rs_rho_in(kernel->grid, k), burden = rho * kernel->burden_variance;
    if (rho < 1 && kernel->traces.trace == 0) {
        kernel->traces = find_traces(kernel);
    }
    const rs_traces *traces = &kernel->traces;
    *mean = (1 - rho) * traces->trace + burden;
    *variance = 2 * ((1 - rho) * ((1 - rho) * traces->squares + 2 * rho * traces->row_squares) +
                     burden * burden);
}
