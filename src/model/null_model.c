#include "model/null_model.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "numeric/linear.h"
#include "numeric/tails.h"

rs_status rs_null_model_fit(rs_null_model *model, const rs_model_kind *kind, const double *trait,
                            const rs_covariates *covariates, const rs_model_inputs *inputs,
                            rs_arena *arena)
{
    size_t n = covariates->n, different = 0;
    *model = (rs_null_model){.kind = kind,
                             .n = n,
                             .d = covariates->d,
                             .scale = 1,
                             .covariates = covariates,
                             .inputs = inputs,
                             .trait = trait,
                             .residual_variance = NAN};
    for (size_t i = 0; i < n; i++) {
        different += trait[i] != trait[0];
        model->n_cases += kind->binary && trait[i] == 1;
    }
    if (different == 0) {
        return rs_fail(RS_BAD_INPUT, "it is constant in the %zu samples analysed", n);
    }
    if (n < covariates->d + 2) {
        return rs_fail(RS_BAD_INPUT, "%zu samples are too few for %zu covariate columns", n,
                       covariates->d - 1);
    }
    return kind->fit(model, arena);
}

bool rs_null_models_share_covariance(const rs_null_model *a, const rs_null_model *b)
{
    return a->kind->refit == NULL && a->basis == b->basis && a->weight == b->weight;
}

rs_status rs_null_model_summarise(rs_null_model *model, const double *coefficient,
                                  const double *factor, double variance, rs_arena *arena)
{
    size_t d = model->covariates->d;
    const double *transform = model->covariates->transform;
    double *estimate = NULL, *standard_error = NULL, *root = NULL;
    RS_TRY(RS_TAKE(arena, estimate, d));
    RS_TRY(RS_TAKE(arena, standard_error, d));
    rs_arena_mark mark = rs_arena_save(arena);
    RS_TRY(RS_TAKE(arena, root, d * d));
    memcpy(root, transform, d * d * sizeof *root);
    if (factor != NULL) {
        rs_divide_by_factor(root, d, d, factor);
    }
    for (size_t k = 0; k < d; k++) {
        estimate[k] = rs_dot(transform + k * d, coefficient, d);
        standard_error[k] = sqrt(variance * rs_dot(root + k * d, root + k * d, d));
    }
    rs_arena_release(arena, mark);
    model->estimate = estimate;
    model->standard_error = standard_error;
    return RS_OK;
}

typedef struct {
    double value;
    size_t sample;
} ranked;

static int by_value(const void *first, const void *second)
{
    const ranked *a = first, *b = second;
    return (a->value > b->value) - (a->value < b->value);
}

rs_status rs_inverse_normal(double *value, size_t n, rs_arena *arena)
{
    rs_arena_mark mark = rs_arena_save(arena);
    ranked *order = NULL;
    RS_TRY(RS_TAKE(arena, order, n));
    for (size_t i = 0; i < n; i++) {
        order[i] = (ranked){value[i], i};
    }
    qsort(order, n, sizeof *order, by_value);
    for (size_t first = 0, end = 0; first < n; first = end) {
        do {
            end++;
        } while (end < n && order[end].value == order[first].value);
        double score = rs_normal_quantile((double)(first + end) / (2 * (double)n));
        for (size_t i = first; i < end; i++) {
            value[order[i].sample] = score;
        }
    }
    rs_arena_release(arena, mark);
    return RS_OK;
}
