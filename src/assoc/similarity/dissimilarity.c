/* The gaps between patterns, and their averages. */
#include <math.h>
#include <string.h>

#include "assoc/similarity/genetic.h"
#include "base/memory.h"
#include "numeric/linear.h"

enum { BINS = 256 };

double rs_genetic_gap_at(const rs_genetic *genetic, double squared_distance)
{
    return rs_genetic_is_ibs(genetic) ? squared_distance / 2 : -expm1(-sqrt(squared_distance));
}

static void spread_pattern(const rs_genetic *genetic, size_t p, double factor)
{
    const rs_carrier_rows *rows = &genetic->rows;
    if (p < genetic->patterns.n_carried) {
        size_t r = genetic->patterns.example[p];
        for (size_t e = rows->start[r]; e < rows->start[r + 1]; e++) {
            genetic->patterns.spread[rows->column[e]] = factor * rows->value[e];
        }
    }
}

/* To the first `count` patterns. */
static void compute_dissimilarity(const rs_genetic *genetic, size_t p, size_t count, double *gap)
{
    const rs_patterns *patterns = &genetic->patterns;
    const rs_carrier_rows *rows = &genetic->rows;
    spread_pattern(genetic, p, 1);
    for (size_t q = 0; q < count; q++) {
        double shared = 0;
        if (q < patterns->n_carried) {
            size_t r = patterns->example[q];
            for (size_t e = rows->start[r]; e < rows->start[r + 1]; e++) {
                shared += rows->value[e] * patterns->spread[rows->column[e]];
            }
        }
        gap[q] = rs_genetic_gap_at(genetic, patterns->length[p] + patterns->length[q] - 2 * shared);
    }
    spread_pattern(genetic, p, 0);
}

rs_status rs_genetic_hold_dissimilarity(rs_genetic *genetic, rs_arena *arena)
{
    RS_TRY(rs_genetic_group(genetic, arena));
    size_t count = genetic->patterns.count;
    if (genetic->patterns.dissimilarity != NULL || count > RS_MOST_HELD_PATTERNS) {
        return RS_OK;
    }
    double *dissimilarity = NULL;
    RS_TRY(RS_TAKE(arena, dissimilarity, count * count));
    for (size_t p = 0; p < count; p++) {
        compute_dissimilarity(genetic, p, p + 1, dissimilarity + p * count);
        for (size_t q = 0; q < p; q++) {
            dissimilarity[q * count + p] = dissimilarity[p * count + q];
        }
    }
    genetic->patterns.dissimilarity = dissimilarity;
    return RS_OK;
}

void rs_genetic_dissimilarity(const rs_genetic *genetic, size_t p, double *gap)
{
    size_t count = genetic->patterns.count;
    if (genetic->patterns.dissimilarity != NULL) {
        memcpy(gap, genetic->patterns.dissimilarity + p * count, count * sizeof *gap);
    } else {
        compute_dissimilarity(genetic, p, count, gap);
    }
}

/* W(p, q) - W(p, 0) - W(0, q) + W(0, 0), where 0 carries nothing. */
void rs_genetic_metric(const rs_genetic *genetic, size_t p, double *row)
{
    const double *from_none = genetic->patterns.from_none;
    rs_genetic_dissimilarity(genetic, p, row);
    for (size_t q = 0; q < genetic->patterns.n_carried; q++) {
        row[q] = from_none[p] + from_none[q] - row[q];
    }
}

/* The squared distance of each row from the mean of all samples. */
static rs_status ibs_diagonal(const rs_genetic *genetic, double *diagonal, rs_arena *arena)
{
    const rs_carriers *columns = &genetic->coordinates;
    const rs_carrier_rows *rows = &genetic->rows;
    double *mean = NULL;
    RS_TRY(RS_TAKE(arena, mean, columns->m));
    for (size_t j = 0; j < columns->m; j++) {
        const rs_allele *column = &columns->allele[j];
        mean[j] =
            columns->carrier[column->first].count * (double)column->n_carriers / (double)genetic->n;
    }
    diagonal[rows->count] = rs_dot(mean, mean, columns->m);
    for (size_t r = 0; r < rows->count; r++) {
        diagonal[r] = diagonal[rows->count];
        for (size_t e = rows->start[r]; e < rows->start[r + 1]; e++) {
            diagonal[r] += rows->value[e] * (rows->value[e] - 2 * mean[rows->column[e]]);
        }
    }
    return RS_OK;
}

/* Twice a sample's mean gap, less the mean of all gaps. */
static rs_status grouped_diagonal(const rs_genetic *genetic, double *diagonal, rs_arena *arena)
{
    const rs_patterns *patterns = &genetic->patterns;
    double *gap = NULL, *mean = NULL, n = (double)genetic->n;
    RS_TRY(RS_TAKE(arena, gap, patterns->count));
    RS_TRY(RS_TAKE_ZEROS(arena, mean, patterns->count + 1));
    for (size_t p = 0; p < patterns->count; p++) {
        rs_genetic_dissimilarity(genetic, p, gap);
        mean[p] = rs_dot(gap, patterns->size, patterns->count) / n;
    }
    double overall = rs_dot(mean, patterns->size, patterns->count) / n;
    for (size_t r = 0; r < genetic->rows.count; r++) {
        diagonal[r] = 2 * mean[patterns->of_row[r]] - overall;
    }
    diagonal[genetic->rows.count] = fmax(2 * mean[patterns->n_carried] - overall, 0);
    return RS_OK;
}

rs_status rs_genetic_diagonal(const rs_genetic *genetic, double **diagonal, rs_arena *arena)
{
    RS_TRY(RS_TAKE(arena, *diagonal, genetic->rows.count + 1));
    rs_arena_mark mark = rs_arena_save(arena);
    RS_TRY(
        (rs_genetic_is_ibs(genetic) ? ibs_diagonal : grouped_diagonal)(genetic, *diagonal, arena));
    rs_arena_release(arena, mark);
    return RS_OK;
}

/* All the gaps add up to n tr D. */
rs_status rs_genetic_mean_gap(const rs_genetic *genetic, double *gap, rs_arena *arena)
{
    rs_arena_mark mark = rs_arena_save(arena);
    double *diagonal = NULL;
    RS_TRY(rs_genetic_diagonal(genetic, &diagonal, arena));
    size_t carriers = genetic->rows.count;
    double trace = (double)(genetic->n - carriers) * diagonal[carriers];
    for (size_t r = 0; r < carriers; r++) {
        trace += diagonal[r];
    }
    *gap = trace / (double)(genetic->n - 1);
    rs_arena_release(arena, mark);
    return RS_OK;
}

typedef struct {
    double pairs, least, most;
} gap_bin;

static void count_gaps(const rs_genetic *genetic, gap_bin range, double *gap, gap_bin *bin)
{
    const double *size = genetic->patterns.size;
    for (size_t b = 0; b < BINS; b++) {
        bin[b] = (gap_bin){0, INFINITY, -INFINITY};
    }
    for (size_t p = 0; p < genetic->patterns.count; p++) {
        rs_genetic_dissimilarity(genetic, p, gap);
        for (size_t q = 0; q < p; q++) {
            if (gap[q] >= range.least && gap[q] <= range.most) {
                double share = (gap[q] - range.least) / (range.most - range.least);
                gap_bin *its = &bin[(size_t)(share * (BINS - 1))];
                *its = (gap_bin){its->pairs + size[p] * size[q], RS_MIN(its->least, gap[q]),
                                 RS_MAX(its->most, gap[q])};
            }
        }
    }
}

/* The gap at a place, from 1, among the pairs of different patterns. Each pass narrows it down to
 * one bin, so that the pairs are never listed. */
static double select_gap(const rs_genetic *genetic, double place, double *gap)
{
    gap_bin range = {0, -1, 2}, bin[BINS];
    while (place > 0 && range.least < range.most) {
        count_gaps(genetic, range, gap, bin);
        size_t b = 0;
        for (; bin[b].pairs < place && b + 1 < BINS; b++) {
            place -= bin[b].pairs;
        }
        range = bin[b];
    }
    return place > 0 ? range.least : 0;
}

rs_status rs_genetic_median_gap(const rs_genetic *genetic, double *gap, rs_arena *arena)
{
    const rs_patterns *patterns = &genetic->patterns;
    double n = (double)genetic->n, middle = (n * (n - 1) / 2 + 1) / 2, *row = NULL;
    for (size_t p = 0; p < patterns->count; p++) {
        middle -= patterns->size[p] * (patterns->size[p] - 1) / 2;
    }
    rs_arena_mark mark = rs_arena_save(arena);
    RS_TRY(RS_TAKE(arena, row, patterns->count));
    *gap = select_gap(genetic, floor(middle), row);
    if (middle > floor(middle)) {
        *gap = (*gap + select_gap(genetic, ceil(middle), row)) / 2;
    }
    rs_arena_release(arena, mark);
    return RS_OK;
}
