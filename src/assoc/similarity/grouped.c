#include "assoc/similarity/grouped.h"

#include <math.h>
#include <string.h>

#include <lapacke.h>

#include "base/memory.h"
#include "numeric/linear.h"
#include "numeric/spectrum.h"

/* A direction of the covariates with less than this share within the patterns has none there. */
static const double LEAST_WITHIN = 1e-9;

static void grouped_row(const void *context, size_t i, double *row)
{
    const rs_grouped *grouped = context;
    size_t count = grouped->genetic->patterns.count, width = grouped->n_within;
    memset(row, 0, (count + width) * sizeof *row);
    if (i >= count) {
        rs_add_multiple(row + count, -1, grouped->within + (i - count) * width, width);
        return;
    }
    rs_genetic_dissimilarity(grouped->genetic, i, row);
    for (size_t q = 0; q < count; q++) {
        row[q] *= -grouped->root[i] * grouped->root[q];
    }
    row[i] -= grouped->diagonal[i];
}

/* The covariates on the patterns' unit indicators. Only the first has a sum over all samples. */
static void load_patterns(const rs_grouped *grouped, const rs_null_model *plain, double *basis)
{
    const rs_carrier_rows *rows = &grouped->genetic->rows;
    const rs_patterns *patterns = &grouped->genetic->patterns;
    size_t d = plain->d;
    for (size_t r = 0; r < rows->count; r++) {
        rs_add_multiple(basis + patterns->of_row[r] * d, 1, plain->basis + rows->sample[r] * d, d);
    }
    if (patterns->count > patterns->n_carried) {
        double *rest = basis + patterns->n_carried * d;
        rest[0] = (double)plain->n * plain->covariates->basis[0];
        for (size_t p = 0; p < patterns->n_carried; p++) {
            rs_add_multiple(rest, -1, basis + p * d, d);
        }
    }
    for (size_t k = 0; k < patterns->count * d; k++) {
        basis[k] /= grouped->root[k / d];
    }
}

/* Appends to `basis` the covariates on orthonormal parts within the patterns. Row k of `whitening`
 * takes a sample's covariates, less its pattern's mean, to its entry in part k. */
static rs_status find_within(rs_grouped *grouped, double *basis, size_t d, double *whitening,
                             rs_arena *arena)
{
    size_t count = grouped->genetic->patterns.count;
    double *between = NULL, *share = NULL, *work = NULL;
    RS_TRY(RS_TAKE(arena, between, d * d));
    RS_TRY(RS_TAKE(arena, share, d));
    RS_TRY(RS_TAKE(arena, work, 3 * d));
    rs_cross_matrices(basis, d, basis, d, count, between);
    if (LAPACKE_dsyev_work(LAPACK_COL_MAJOR, 'V', 'L', (int)d, between, (int)d, share, work,
                           3 * (int)d) != 0) {
        return rs_fail(RS_NUMERIC, "LAPACK's dsyev did not converge");
    }
    size_t k = 0;
    for (; k < d && 1 - share[k] > LEAST_WITHIN; k++) {
        double length = sqrt(1 - share[k]);
        for (size_t l = 0; l < d; l++) {
            basis[(count + k) * d + l] = between[k * d + l] * length;
            whitening[k * d + l] = between[k * d + l] / length;
        }
    }
    grouped->n_within = k;
    return RS_OK;
}

/* D takes part k out of the span of the parts by a squared length G. That is lost to the contrasts,
 * and counts twice as far as the projection leaves the part standing. */
static void find_coupling(rs_grouped *grouped, const double *squares)
{
    size_t width = grouped->n_within, d = grouped->projected.d;
    for (size_t k = 0; k < width; k++) {
        const double *row = grouped->within + k * width;
        const double *basis = grouped->projected.basis + (grouped->genetic->patterns.count + k) * d;
        grouped->coupling +=
            (squares[k] - rs_dot(row, row, width)) * (1 - 2 * rs_dot(basis, basis, d));
    }
}

/* Those that carry nothing have what the carriers leave of each part. */
static rs_status weigh_within(rs_grouped *grouped, const rs_null_model *plain,
                              const double *whitening, double usual, rs_arena *arena)
{
    const rs_carrier_rows *rows = &grouped->genetic->rows;
    const rs_patterns *patterns = &grouped->genetic->patterns;
    size_t d = plain->d, width = grouped->n_within;
    double *centred = NULL, *part = NULL, *squares = NULL, left = (double)width;
    RS_TRY(RS_TAKE(arena, centred, d));
    RS_TRY(RS_TAKE(arena, part, d));
    RS_TRY(RS_TAKE_ZEROS(arena, squares, d));
    for (size_t r = 0; r < rows->count && width > 0; r++) {
        size_t p = patterns->of_row[r];
        double sd = sqrt(rs_relative_variance(plain, rows->sample[r]));
        memset(centred, 0, d * sizeof *centred);
        rs_add_multiple(centred, 1 / sd, plain->basis + rows->sample[r] * d, d);
        rs_add_multiple(centred, -sd / grouped->root[p], grouped->projected.basis + p * d, d);
        for (size_t k = 0; k < width; k++) {
            part[k] = rs_dot(whitening + k * d, centred, d);
        }
        for (size_t k = 0; k < width; k++) {
            double weighted = (grouped->diagonal[p] - usual) * part[k];
            rs_add_multiple(grouped->within + k * width, weighted, part, width);
            squares[k] += weighted * weighted;
        }
        grouped->freedom[p] -= rs_dot(part, part, width);
        left -= rs_dot(part, part, width);
    }
    grouped->freedom[patterns->n_carried] -= left;
    find_coupling(grouped, squares);
    for (size_t k = 0; k < width; k++) {
        grouped->within[k * width + k] += usual;
    }
    return RS_OK;
}

static rs_status describe_patterns(rs_grouped *grouped, const rs_null_model *plain,
                                   const double *diagonal, rs_arena *arena)
{
    const rs_carrier_rows *rows = &grouped->genetic->rows;
    const rs_patterns *patterns = &grouped->genetic->patterns;
    RS_TRY(RS_TAKE_ZEROS(arena, grouped->root, patterns->count + 1));
    RS_TRY(RS_TAKE_ZEROS(arena, grouped->diagonal, patterns->count));
    RS_TRY(RS_TAKE_ZEROS(arena, grouped->freedom, patterns->count + 1));
    double *total = grouped->root;
    total[patterns->n_carried] = (double)plain->n;
    for (size_t r = 0; r < rows->count; r++) {
        double variance = rs_relative_variance(plain, rows->sample[r]);
        total[patterns->of_row[r]] += variance;
        total[patterns->n_carried] -= variance;
    }
    for (size_t p = 0; p < patterns->count; p++) {
        size_t row = p < patterns->n_carried ? patterns->example[p] : rows->count;
        grouped->diagonal[p] =
            diagonal != NULL ? diagonal[row] * (total[p] / patterns->size[p]) : 0;
        grouped->root[p] = sqrt(total[p]);
        grouped->freedom[p] = patterns->size[p] - 1;
    }
    return RS_OK;
}

rs_status rs_grouped_open(rs_grouped *grouped, const rs_genetic *genetic,
                          const rs_null_model *plain, const double *diagonal, rs_arena *arena)
{
    size_t count = genetic->patterns.count, d = plain->d;
    double *basis = NULL, *whitening = NULL, *product = NULL;
    *grouped = (rs_grouped){.genetic = genetic};
    RS_TRY(describe_patterns(grouped, plain, diagonal, arena));
    RS_TRY(RS_TAKE_ZEROS(arena, grouped->within, d * d));
    RS_TRY(RS_TAKE_ZEROS(arena, basis, (count + d) * d));
    RS_TRY(RS_TAKE(arena, product, (count + d) * d));
    RS_TRY(RS_TAKE(arena, whitening, d * d));
    load_patterns(grouped, plain, basis);
    RS_TRY(find_within(grouped, basis, d, whitening, arena));
    grouped->projected =
        (rs_projected){count + grouped->n_within, d, basis, .context = grouped, .row = grouped_row};
    if (diagonal != NULL) {
        bool all_carry = count == genetic->patterns.n_carried;
        double usual = all_carry ? diagonal[genetic->rows.count] : grouped->diagonal[count - 1];
        RS_TRY(weigh_within(grouped, plain, whitening, usual, arena));
    }
    RS_TRY(rs_projected_product(&grouped->projected, product, arena));
    return rs_projected_complete(&grouped->projected, product, arena);
}

rs_status rs_grouped_spectrum(const rs_grouped *grouped, const double *values, rs_mixture *spectrum,
                              rs_arena *arena)
{
    size_t order = grouped->projected.order, count = grouped->genetic->patterns.count;
    double *weight = NULL, *df = NULL;
    RS_TRY(RS_TAKE(arena, weight, order + count));
    RS_TRY(RS_TAKE(arena, df, order + count));
    for (size_t k = 0; k < order; k++) {
        weight[k] = values[k];
        df[k] = 1;
    }
    for (size_t p = 0; p < count; p++) {
        weight[order + p] = -grouped->diagonal[p];
        df[order + p] = grouped->freedom[p] > LEAST_WITHIN ? grouped->freedom[p] : 0;
    }
    double squares = rs_spectrum_powers(&(rs_mixture){count, weight + order, df + order}).second;
    double scale = squares > 0 ? 1 + grouped->coupling / squares : 1;
    for (size_t k = order; k < order + count && scale > 0; k++) {
        weight[k] *= scale;
        df[k] /= scale;
    }
    return rs_spectrum_condense(spectrum, &(rs_mixture){order + count, weight, df}, arena);
}
