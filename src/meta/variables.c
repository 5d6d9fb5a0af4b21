#include "meta/variables.h"

#include <math.h>
#include <string.h>

typedef struct {
    const rs_scores_by_study *by_study;
    const rs_recipe *recipe;
    double *weight;     /* of each variant, over the unit */
    size_t *present;    /* the variants of one study */
    size_t *row;        /* of each variable in the part being built */
    double *unadjusted; /* the variance that it would have if its variants were independent */
} builder;

static size_t variable_of(const builder *b, size_t a)
{
    return b->recipe->variable != NULL ? b->recipe->variable[a] : a;
}

static double weighted_variance(const builder *b, size_t study, size_t a)
{
    size_t m = b->by_study->m;
    return b->weight[a] * b->weight[a] * b->by_study->covariance[(study * m + a) * m + a];
}

static rs_status list_rows(const builder *b, size_t first, size_t end, rs_part *part)
{
    memset(b->unadjusted, 0, b->recipe->count * sizeof *b->unadjusted);
    for (size_t study = first; study < end; study++) {
        for (size_t a = 0; a < b->by_study->m; a++) {
            b->unadjusted[variable_of(b, a)] += fmax(weighted_variance(b, study, a), 0);
        }
    }
    RS_TRY(RS_TAKE(b->by_study->arena, part->variable, b->recipe->count));
    for (size_t j = 0; j < b->recipe->count; j++) {
        if (b->unadjusted[j] > 0) {
            b->row[j] = part->count;
            part->variable[part->count++] = j;
        }
    }
    return RS_OK;
}

static void add_study(const builder *b, size_t study, rs_part *part)
{
    size_t m = b->by_study->m, count = 0;
    for (size_t a = 0; a < m; a++) {
        if (weighted_variance(b, study, a) > 0) {
            b->present[count++] = a;
        }
    }
    for (size_t i = 0; i < count; i++) {
        size_t a = b->present[i], row = b->row[variable_of(b, a)];
        const double *covariance = b->by_study->covariance + (study * m + a) * m;
        double *sum = part->matrix + row * part->count;
        part->score[row] += b->weight[a] * b->by_study->score[study * m + a];
        for (size_t l = 0; l < count; l++) {
            size_t c = b->present[l];
            sum[b->row[variable_of(b, c)]] += b->weight[a] * b->weight[c] * covariance[c];
        }
    }
}

static void clear_cancelled(const builder *b, rs_part *part)
{
    size_t n = part->count;
    for (size_t i = 0; i < n; i++) {
        if (part->matrix[i * n + i] <= RS_LEAST_VARIANCE * b->unadjusted[part->variable[i]]) {
            part->score[i] = 0;
            for (size_t l = 0; l < n; l++) {
                part->matrix[i * n + l] = part->matrix[l * n + i] = 0;
            }
        }
    }
}

static rs_status measure(rs_part *part)
{
    double scores = 0;
    for (size_t i = 0; i < part->count; i++) {
        const double *row = part->matrix + i * part->count;
        double sum = 0, squares = 0;
        for (size_t l = 0; l < part->count; l++) {
            sum += row[l];
            squares += row[l] * row[l];
        }
        part->sizes.trace += row[i];
        part->sizes.total += sum;
        part->sizes.squares += squares;
        part->sizes.row_squares += sum * sum;
        scores += part->score[i];
    }
    part->sizes.total_square = part->sizes.total * part->sizes.total;
    return isfinite(scores + part->sizes.squares)
               ? RS_OK
               : rs_fail(RS_NUMERIC, "a score or a covariance is not a number");
}

static rs_status add_part(const builder *b, size_t first, size_t end, rs_variables *variables)
{
    rs_part part = {.study = first};
    RS_TRY(list_rows(b, first, end, &part));
    RS_TRY(RS_TAKE_ZEROS(b->by_study->arena, part.score, part.count));
    RS_TRY(RS_TAKE_ZEROS(b->by_study->arena, part.matrix, part.count * part.count));
    for (size_t study = first; study < end; study++) {
        add_study(b, study, &part);
    }
    clear_cancelled(b, &part);
    RS_TRY(measure(&part));
    if (part.sizes.trace > 0) {
        variables->part[variables->n_parts++] = part;
        variables->n_rows += part.count;
        variables->sizes.trace += part.sizes.trace;
        variables->sizes.total += part.sizes.total;
        variables->sizes.squares += part.sizes.squares;
        variables->sizes.row_squares += part.sizes.row_squares;
        variables->sizes.total_square += part.sizes.total_square;
    }
    return RS_OK;
}

static rs_status scale_weights(const builder *b, double *unit)
{
    double trace = 0;
    for (size_t a = 0; a < b->by_study->m; a++) {
        b->weight[a] = b->recipe->weight != NULL ? b->recipe->weight[a] : 1;
        for (size_t study = 0; study < b->by_study->n_studies; study++) {
            trace += fabs(weighted_variance(b, study, a));
        }
    }
    if (!isfinite(trace)) {
        return rs_fail(RS_NUMERIC, "the variances of the scores sum to %g", trace);
    }
    *unit = trace > 0 ? sqrt(trace) : 1;
    for (size_t a = 0; a < b->by_study->m; a++) {
        b->weight[a] /= *unit;
    }
    return RS_OK;
}

rs_status rs_variables_build(rs_variables *variables, const rs_scores_by_study *by_study,
                             const rs_recipe *recipe)
{
    builder b = {.by_study = by_study, .recipe = recipe};
    *variables = (rs_variables){.count = recipe->count};
    RS_TRY(RS_TAKE(by_study->arena, b.weight, by_study->m));
    RS_TRY(RS_TAKE(by_study->arena, b.present, by_study->m));
    RS_TRY(RS_TAKE(by_study->arena, b.row, recipe->count));
    RS_TRY(RS_TAKE(by_study->arena, b.unadjusted, recipe->count));
    RS_TRY(RS_TAKE(by_study->arena, variables->part, by_study->n_studies));
    RS_TRY(scale_weights(&b, &variables->unit));
    size_t step = recipe->pooled ? by_study->n_studies : 1;
    for (size_t first = 0; first < by_study->n_studies; first += step) {
        RS_TRY(add_part(&b, first, first + step, variables));
    }
    return RS_OK;
}

rs_status rs_weighted_variants(rs_variables *variables, const rs_scores_by_study *by_study,
                               bool pooled)
{
    return rs_variables_build(variables, by_study,
                              &(rs_recipe){by_study->m, NULL, by_study->weight, pooled});
}

rs_status rs_weighted_burden(rs_variables *variables, const rs_scores_by_study *by_study)
{
    size_t *variable = NULL;
    RS_TRY(RS_TAKE_ZEROS(by_study->arena, variable, by_study->m));
    return rs_variables_build(variables, by_study,
                              &(rs_recipe){1, variable, by_study->weight, false});
}

double rs_sizes_mean(const rs_sizes *sizes, double rho)
{
    return (1 - rho) * sizes->trace + rho * sizes->total;
}

double rs_sizes_variance(const rs_sizes *sizes, double rho)
{
    return 2 * ((1 - rho) * (1 - rho) * sizes->squares + 2 * rho * (1 - rho) * sizes->row_squares +
                rho * rho * sizes->total_square);
}

bool rs_sizes_burden_varies(const rs_sizes *sizes)
{
    return sizes->total > RS_LEAST_VARIANCE * sizes->trace;
}
