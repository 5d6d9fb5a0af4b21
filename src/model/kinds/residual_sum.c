#include "model/kinds/residual_sum.h"

#include <math.h>

#include "model/combination.h"
#include "numeric/saddlepoint_tail.h"

/* The distributions are smooth, so there are no ties to resolve, and they lose their digits in the
 * huge tilts that a smaller normal term would call for at the end of their range. */
static const double LEAST_NORMAL_SHARE = 1e-6;

static rs_cumulants total_at(const rs_residual_sum *sum, double t)
{
    rs_cumulants total = {0};
    for (size_t i = 0; i < sum->terms->count; i++) {
        double a = sum->coefficient[i];
        rs_cumulants one = sum->law(sum->model, sum->terms->sample[i], a * t);
        total.value += one.value;
        total.slope += a * one.slope;
        total.curvature += a * a * one.curvature;
    }
    return total;
}

static double cumulant(const void *sum, double t)
{
    return total_at(sum, t).value;
}

static void derivatives(const void *sum, double t, double *slope, double *curvature)
{
    rs_cumulants total = total_at(sum, t);
    *slope = total.slope;
    *curvature = total.curvature;
}

rs_status rs_residual_sum_tail(const rs_residual_sum *sum, double sign, double bound, double *log_p)
{
    rs_generating_function function = {.terms = sum,
                                       .cumulant = cumulant,
                                       .derivatives = derivatives,
                                       .variance = total_at(sum, 0).curvature};
    function.normal_variance = fmax(sum->normal_variance, LEAST_NORMAL_SHARE * function.variance);
    for (size_t i = 0; i < sum->terms->count; i++) {
        size_t sample = sum->terms->sample[i];
        double size = fmax(sqrt(sum->model->weight[sample]), fabs(sum->model->residual[sample]));
        function.largest = fmax(function.largest, size * fabs(sum->coefficient[i]));
    }
    return rs_saddlepoint_log_tail(&function, sign, bound, log_p);
}

rs_status rs_residual_sum_log_tail(rs_residual_law *law, const rs_null_model *model,
                                   const rs_combination *terms, double variance, double sign,
                                   double bound, double *log_p, rs_arena *arena)
{
    rs_residual_sum sum = {law, model, terms, NULL, variance};
    RS_TRY(rs_combination_adjust(terms, model, &sum.coefficient, &sum.normal_variance, arena));
    return rs_residual_sum_tail(&sum, sign, bound, log_p);
}
