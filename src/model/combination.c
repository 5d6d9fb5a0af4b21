#include "model/combination.h"

#include <math.h>

static rs_status copy_variant(rs_combination *combination, const rs_carriers *carriers, size_t j,
                              double weight, rs_arena *arena)
{
    const rs_carrier *carrier = carriers->carrier + carriers->allele[j].first;
    combination->count = weight != 0 ? carriers->allele[j].n_carriers : 0;
    RS_TRY(RS_TAKE(arena, combination->sample, combination->count));
    RS_TRY(RS_TAKE(arena, combination->value, combination->count));
    for (size_t i = 0; i < combination->count; i++) {
        combination->sample[i] = carrier[i].sample;
        combination->value[i] = weight * carrier[i].count;
    }
    return RS_OK;
}

static rs_status sum_rows(rs_combination *combination, const rs_carrier_rows *rows,
                          const double *weight, rs_arena *arena)
{
    RS_TRY(RS_TAKE(arena, combination->sample, rows->count));
    RS_TRY(RS_TAKE(arena, combination->value, rows->count));
    for (size_t r = 0; r < rows->count; r++) {
        double value = 0;
        for (size_t e = rows->start[r]; e < rows->start[r + 1]; e++) {
            value += weight[rows->column[e]] * rows->value[e];
        }
        combination->sample[combination->count] = rows->sample[r];
        combination->value[combination->count] = value;
        combination->count += value != 0;
    }
    return RS_OK;
}

rs_status rs_combine(rs_combination *combination, const rs_projection *projection,
                     rs_columns columns, const double *weight, rs_arena *arena)
{
    size_t d = projection->model->d;
    bool single = columns.count == 1;
    double *by_column = NULL;
    *combination = (rs_combination){0};
    RS_TRY(RS_TAKE_ZEROS(arena, combination->loading, d));
    RS_TRY(RS_TAKE_ZEROS(arena, by_column, single ? 1 : projection->carriers->m));
    for (size_t a = 0; a < columns.count; a++) {
        size_t j = columns.column[a];
        double factor = projection->variance[j] == 0 ? 0 : weight != NULL ? weight[a] : 1;
        by_column[single ? 0 : j] = factor;
        for (size_t k = 0; k < d; k++) {
            combination->loading[k] += factor * projection->loading[j * d + k];
        }
    }
    return single ? copy_variant(combination, projection->carriers, columns.column[0], by_column[0],
                                 arena)
                  : sum_rows(combination, projection->rows, by_column, arena);
}

rs_status rs_combination_adjust(const rs_combination *combination, const rs_null_model *model,
                                double **adjusted, double *variance, rs_arena *arena)
{
    RS_TRY(RS_TAKE(arena, *adjusted, combination->count));
    rs_fitted_genotypes(model, combination->loading, combination->sample, combination->count,
                        *adjusted);
    for (size_t i = 0; i < combination->count; i++) {
        double value = combination->value[i] - (*adjusted)[i];
        (*adjusted)[i] = value;
        *variance -= model->weight[combination->sample[i]] * value * value;
    }
    return RS_OK;
}

double rs_log_chance(const rs_null_model *model, const uint32_t *sample, size_t count)
{
    if (model->probability == NULL || !model->kind->binary) {
        return -INFINITY;
    }
    double log_chance = 0, product = 1;
    for (size_t i = 0; i < count; i++) {
        double p = model->probability[sample[i]];
        product *= model->trait[sample[i]] > 0 ? p : 1 - p;
        if (product < 1e-100) {
            log_chance += log(product);
            product = 1;
        }
    }
    return log_chance + log(product);
}

rs_status rs_log_chance_of_carriers(const rs_projection *projection, rs_columns columns,
                                    double *log_chance, rs_arena *arena)
{
    rs_arena_mark mark = rs_arena_save(arena);
    rs_combination carriers;
    RS_TRY(rs_combine(&carriers, projection, columns, NULL, arena));
    *log_chance = rs_log_chance(projection->model, carriers.sample, carriers.count);
    rs_arena_release(arena, mark);
    return RS_OK;
}
