#include "assoc/calibration/term_values.h"

#include "base/memory.h"

/* A sum of more residuals than 2 SIZES takes the shape of the nearest of SIZES sizes in an octave.
 */
enum { SIZES = 8, OCTAVES = 32, LEAST_CELLS = 48, MOST_CELLS = 192 };

/* The sums of SIZES to 2 SIZES - 1 residuals, and fewer, each times a power of 2. None is made
 * until it is needed. */
typedef struct {
    rs_histogram *sum[OCTAVES][2 * SIZES];
} sum_table;

typedef struct {
    const rs_residuals *residuals;
    sum_table *table; /* of each stratum */
    size_t cells;
    double log_least;
    rs_arena *arena;
} value_builder;

static rs_status tabulate_bulk(rs_histogram *bulk, const rs_residuals *residuals, rs_arena *arena)
{
    size_t first = residuals->n_outliers;
    rs_histogram plain = {.count = residuals->count - first,
                          .mean = (double *)residuals->mean + first,
                          .variance = (double *)residuals->variance + first};
    RS_TRY(RS_TAKE(arena, plain.log_chance, plain.count));
    for (size_t k = 0; k < plain.count; k++) {
        plain.log_chance[k] =
            log(residuals->share[first + k] / (1 - (double)first / (double)residuals->n));
    }
    return rs_histogram_scaled(bulk, &plain, rs_residuals_bulk_mean(residuals), 1, arena);
}

static rs_status make_sum(const value_builder *builder, rs_histogram **sum, const rs_histogram *a,
                          const rs_histogram *b)
{
    if (*sum != NULL) {
        return RS_OK;
    }
    RS_TRY(RS_TAKE(builder->arena, *sum, 1));
    return rs_histogram_of_sum(*sum, a, b, builder->cells, builder->log_least, builder->arena);
}

static rs_status sum_of_part(const value_builder *builder, const rs_term_part *part,
                             rs_histogram *value)
{
    rs_histogram *(*sum)[2 * SIZES] = builder->table[part->stratum].sum;
    size_t octave = 0, size = part->size;
    while (size >= (size_t)2 * SIZES) {
        octave++;
        size = (part->size + ((size_t)1 << (octave - 1))) >> octave;
    }
    if (sum[0][1] == NULL) {
        RS_TRY(RS_TAKE(builder->arena, sum[0][1], 1));
        RS_TRY(tabulate_bulk(sum[0][1], &builder->residuals[part->stratum], builder->arena));
    }
    for (size_t k = 2; k <= size; k++) {
        RS_TRY(k <= (size + 1) / 2 || k == size
                   ? make_sum(builder, &sum[0][k], sum[0][k / 2], sum[0][k - k / 2])
                   : RS_OK);
    }
    for (size_t o = 1; o <= octave; o++) {
        RS_TRY(make_sum(builder, &sum[o][size], sum[o - 1][size], sum[o - 1][size]));
    }
    double factor = part->unit * sqrt((double)part->size / (double)(size << octave));
    return rs_histogram_scaled(value, sum[octave][size], 0, factor, builder->arena);
}

static rs_status add_parts(const value_builder *builder, const rs_terms *terms, rs_histogram *value)
{
    for (const rs_term_part *part = terms->part;
         part < terms->part + terms->n_parts && part->term < terms->n_classes; part++) {
        rs_histogram own, before = value[part->term];
        RS_TRY(sum_of_part(builder, part, &own));
        value[part->term] = own;
        RS_TRY(before.count > 0
                   ? rs_histogram_of_sum(&value[part->term], &before, &own, builder->cells,
                                         builder->log_least, builder->arena)
                   : RS_OK);
    }
    return RS_OK;
}

rs_status rs_term_values(rs_histogram **values, const rs_terms *terms,
                         const rs_fitted_trait *fitted_trait, double depth, rs_arena *arena)
{
    value_builder builder = {.residuals = fitted_trait->residuals,
                             .cells = (size_t)fmin(fmax(32 + 2.5 * depth, LEAST_CELLS), MOST_CELLS),
                             .log_least = -1.3 * depth - 14,
                             .arena = arena};
    rs_histogram normal, zero = {.count = 1};
    RS_TRY(RS_TAKE_ZEROS(arena, *values, terms->count));
    RS_TRY(RS_TAKE_ZEROS(arena, builder.table, fitted_trait->n_strata));
    RS_TRY(RS_TAKE_ZEROS(arena, zero.log_chance, 1));
    zero.mean = zero.variance = zero.log_chance;
    RS_TRY(rs_histogram_of_normal(&normal, builder.log_least, arena));
    for (size_t c = terms->n_classes; c < terms->count; c++) {
        (*values)[c] = c < terms->first_normal ? zero : normal;
    }
    for (size_t c = 0; c < terms->n_classes && terms->probability != NULL; c++) {
        RS_TRY(rs_histogram_of_trials(&(*values)[c], terms->probability + terms->first[c],
                                      terms->first[c + 1] - terms->first[c], builder.log_least,
                                      arena));
    }
    return add_parts(&builder, terms, *values);
}
