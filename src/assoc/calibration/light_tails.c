#include "assoc/calibration/light_tails.h"

#include <math.h>

/* Q of singletons alone would hardly vary at all. */
static const double LEAST_SHARE = 0.1;

bool rs_has_light_tails(const rs_null_model *model)
{
    double total = 0;
    for (size_t i = 0; i < model->n && model->kind->fourth_cumulant != NULL; i++) {
        total += model->kind->fourth_cumulant(model, i);
    }
    return total < 0;
}

/* A sample adds its fourth cumulant times the square of its diagonal entry in the n x n kernel.
 * That entry is taken from the variants that it carries, each less its mean. */
rs_status rs_light_tails_measure(rs_set_scores *scores)
{
    const rs_kernel *kernel = scores->kernel;
    const rs_null_model *model = scores->projection->model;
    const rs_carrier_rows *rows = scores->projection->rows;
    double *weight = NULL;
    RS_TRY(RS_TAKE_ZEROS(kernel->arena, weight, scores->projection->carriers->m));
    for (size_t a = 0; a < kernel->columns.count; a++) {
        weight[kernel->columns.column[a]] = kernel->weight[a];
    }
    for (size_t row = 0; row < rows->count; row++) {
        double squares = 0, sum = 0;
        for (size_t e = rows->start[row]; e < rows->start[row + 1]; e++) {
            size_t j = rows->column[e];
            double term = weight[j] * (rows->value[e] - 2 * kernel->allele[j].maf);
            squares += term * term;
            sum += term;
        }
        double cumulant = squares > 0 ? model->kind->fourth_cumulant(model, rows->sample[row]) : 0;
        scores->excess[0] += cumulant * squares * squares;
        scores->excess[1] += cumulant * squares * (sum * sum);
        scores->excess[2] += cumulant * (sum * sum) * (sum * sum);
    }
    return RS_OK;
}

double rs_light_tails_widen(const rs_set_scores *scores, rs_kernel *kernel, size_t k, double q)
{
    double rho = rs_rho_in(scores->settings.rho, k), mean = 0, variance = 0;
    double excess = (1 - rho) * ((1 - rho) * scores->excess[0] + 2 * rho * scores->excess[1]) +
                    rho * rho * scores->excess[2];
    if (!(excess < 0)) {
        return q;
    }
    rs_kernel_moments(kernel, k, &mean, &variance);
    return q > mean ? mean + (q - mean) / sqrt(fmax(1 + excess / variance, LEAST_SHARE)) : q;
}
