#include "model/null_model.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "model/risk_table.h"
#include "numeric/linear.h"
#include "numeric/tails.h"

rs_status rs_null_model_fit(rs_null_model *model, const rs_model_kind *kind, const double *trait,
                            const rs_covariates *covariates, const void *inputs, rs_arena *arena)
{
    return rs_null_model_fit_offset(model, kind, trait, NULL, covariates, inputs, arena);
}

rs_status rs_null_model_fit_offset(rs_null_model *model, const rs_model_kind *kind,
                                   const double *trait, const double *offset,
                                   const rs_covariates *covariates, const void *inputs,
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
                             .offset = offset,
                             .residual_variance = NAN,
                             .components = {NAN, NAN, NULL}};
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
    RS_TRY(kind->fit(model, arena));
    return kind->binary && model->probability != NULL && model->risks == NULL
               ? rs_risk_table_build(&model->risks, model->probability, n, arena)
               : RS_OK;
}

bool rs_null_models_share_covariance(const rs_null_model *a, const rs_null_model *b)
{
    return a->kind->refit == NULL && a->covariates == b->covariates && a->basis == b->basis &&
           a->weight == b->weight;
}

rs_status rs_null_model_summarise_root(rs_null_model *model, const double *coefficient,
                                       const double *root, size_t width, rs_arena *arena)
{
    size_t d = model->covariates->d;
    const double *transform = model->covariates->transform;
    double *row = NULL;
    RS_TRY(RS_TAKE(arena, model->estimate, d));
    RS_TRY(RS_TAKE(arena, model->standard_error, d));
    RS_TRY(RS_TAKE(arena, row, width));
    for (size_t k = 0; k < d; k++) {
        model->estimate[k] = rs_dot(transform + k * d, coefficient, d);
        rs_cross(root, d, width, transform + k * d, row);
        model->standard_error[k] = sqrt(rs_dot(row, row, width));
    }
    return RS_OK;
}

rs_status rs_null_model_summarise(rs_null_model *model, const double *coefficient,
                                  const double *factor, double variance, rs_arena *arena)
{
    size_t d = model->covariates->d;
    double *root = NULL;
    RS_TRY(RS_TAKE_ZEROS(arena, root, d * d));
    for (size_t k = 0; k < d; k++) {
        root[k * d + k] = sqrt(variance);
    }
    if (factor != NULL) {
        rs_divide_by_factor(root, d, d, factor);
    }
    return rs_null_model_summarise_root(model, coefficient, root, d, arena);
}

rs_status rs_null_model_say(const char **text, rs_arena *arena, const char *format, ...)
{
    char clause[RS_MESSAGE_SIZE / 2], whole[RS_MESSAGE_SIZE];
    va_list values;
    va_start(values, format);
    vsnprintf(clause, sizeof clause, format, values);
    va_end(values);
    snprintf(whole, sizeof whole, "%s%s%s", *text != NULL ? *text : "", *text != NULL ? "; " : "",
             clause);
    return rs_arena_string(arena, whole, strlen(whole), text);
}

typedef struct {
    double value;
    uint32_t place;
} ranked;

static int by_value(const void *first, const void *second)
{
    const ranked *a = first, *b = second;
    return a->value != b->value ? (a->value > b->value) - (a->value < b->value)
                                : (a->place > b->place) - (a->place < b->place);
}

rs_status rs_order(const double *value, size_t n, uint32_t *place, rs_arena *arena)
{
    rs_arena_mark mark = rs_arena_save(arena);
    ranked *order = NULL;
    RS_TRY(RS_TAKE(arena, order, n));
    for (size_t i = 0; i < n; i++) {
        order[i] = (ranked){value[i], (uint32_t)i};
    }
    qsort(order, n, sizeof *order, by_value);
    for (size_t i = 0; i < n; i++) {
        place[i] = order[i].place;
    }
    rs_arena_release(arena, mark);
    return RS_OK;
}

rs_status rs_inverse_normal(double *value, size_t n, rs_arena *arena)
{
    rs_arena_mark mark = rs_arena_save(arena);
    uint32_t *order = NULL;
    RS_TRY(RS_TAKE(arena, order, n));
    RS_TRY(rs_order(value, n, order, arena));
    for (size_t first = 0, end = 0; first < n; first = end) {
        do {
            end++;
        } while (end < n && value[order[end]] == value[order[first]]);
        double score = rs_normal_quantile((double)(first + end) / (2 * (double)n));
        for (size_t i = first; i < end; i++) {
            value[order[i]] = score;
        }
    }
    rs_arena_release(arena, mark);
    return RS_OK;
}
