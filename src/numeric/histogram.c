#include "numeric/histogram.h"

#include "base/memory.h"
#include "numeric/lanes.h"

enum { MOST_NORMAL_CELLS = 1024 };

static rs_status take(rs_histogram *histogram, size_t most, rs_arena *arena)
{
    histogram->count = 0;
    RS_TRY(RS_TAKE_ZEROS(arena, histogram->log_chance, 3 * most));
    histogram->mean = histogram->log_chance + most;
    histogram->variance = histogram->mean + most;
    return RS_OK;
}

static void append(rs_histogram *histogram, double log_chance, double mean, double variance)
{
    histogram->log_chance[histogram->count] = log_chance;
    histogram->mean[histogram->count] = mean;
    histogram->variance[histogram->count++] = variance;
}

/* One trial at a time. The chances of *low to *high successes are left in `chance`. A long double
 * holds those that are too small for a double. */
static void count_successes(long double *chance, const double *probability, size_t n,
                            long double least, size_t *low, size_t *high)
{
    *low = *high = 0;
    chance[0] = 1;
    for (size_t i = 0; i < n; i++) {
        long double p = probability[i], q = 1 - p, below = 0;
        chance[++*high] = 0;
        for (size_t k = *low; k <= *high; k++) {
            long double own = chance[k];
            chance[k] = own * q + below * p;
            below = own;
        }
        *high -= chance[*high] <= least && *high > *low;
        *low += chance[*low] <= least && *high > *low;
    }
}

rs_status rs_histogram_of_trials(rs_histogram *histogram, const double *probability, size_t n,
                                 double log_least, rs_arena *arena)
{
    long double *chance = NULL, least = expl(log_least);
    size_t low = 0, high = 0;
    double mean = 0;
    RS_TRY(RS_TAKE(arena, chance, n + 1));
    count_successes(chance, probability, n, least / (long double)n, &low, &high);
    RS_TRY(take(histogram, high - low + 1, arena));
    for (size_t i = 0; i < n; i++) {
        mean += probability[i];
    }
    for (size_t k = low; k <= high; k++) {
        if (chance[k] > least) {
            append(histogram, (double)logl(chance[k]), (double)k - mean, 0);
        }
    }
    return RS_OK;
}

/* The density falls by a factor of about e^2 across the outermost cells. */
rs_status rs_histogram_of_normal(rs_histogram *histogram, double log_least, rs_arena *arena)
{
    double reach = sqrt(-2 * log_least);
    size_t cells = (size_t)fmin(fmax(reach * reach, 32), MOST_NORMAL_CELLS);
    double width = 2 * reach / (double)cells, within = width * width / 12;
    RS_TRY(take(histogram, cells, arena));
    for (size_t k = 0; k < cells; k++) {
        double z = ((double)k + 0.5) * width - reach;
        append(histogram, log(width / sqrt(2 * M_PI)) - z * z / 2, z * sqrt(1 - within), within);
    }
    return RS_OK;
}

static double fill_chances(const rs_histogram *histogram, double *chance)
{
    double variance = 0;
    for (size_t k = 0; k < histogram->count; k++) {
        chance[k] = exp(histogram->log_chance[k]);
        variance += chance[k] * (histogram->mean[k] * histogram->mean[k] + histogram->variance[k]);
    }
    return variance;
}

/* The pairs of cells, one from each of two histograms, that are likely enough to count. */
typedef struct {
    const rs_histogram *a, *b;
    double *of_a, *of_b; /* their chances */
    double log_least;
    double low, high; /* the range of their sums */
} cell_pairs;

RS_VECTORISED static void find_range(cell_pairs *pairs)
{
    const double *log_chance = pairs->b->log_chance, *mean = pairs->b->mean;
    double low = 0, high = 0;
    for (size_t i = 0; i < pairs->a->count; i++) {
        double own_log = pairs->a->log_chance[i], own = pairs->a->mean[i], least = pairs->log_least;
#pragma omp simd reduction(min : low) reduction(max : high)
        for (size_t j = 0; j < pairs->b->count; j++) {
            uint64_t counts = rs_lane_negative(least - (own_log + log_chance[j]));
            double sum = rs_lane_real(rs_lane_bits(own + mean[j]) & counts);
            low = sum < low ? sum : low;
            high = sum > high ? sum : high;
        }
    }
    pairs->low = low;
    pairs->high = high;
}

/* Adds each pair's chance, and that times its first two moments, to the cell of its sum. `place`
 * has room for a number for each cell of b. */
RS_VECTORISED static void add_pairs(const cell_pairs *pairs, double unit, size_t cells,
                                    int32_t *restrict place, double (*restrict total)[3])
{
    const rs_histogram *a = pairs->a, *b = pairs->b;
    double low = rs_histogram_scale(unit * pairs->low);
    double density =
        ((double)cells - 0.5) / fmax(rs_histogram_scale(unit * pairs->high) - low, 1e-9);
    for (size_t i = 0; i < a->count; i++) {
        double own = a->mean[i], own_log = a->log_chance[i];
        size_t first = a == b ? i : 0;
#pragma omp simd
        for (size_t j = first; j < b->count; j++) {
            uint64_t counts = rs_lane_negative(pairs->log_least - (own_log + b->log_chance[j]));
            double sum = rs_lane_real(rs_lane_bits(own + b->mean[j]) & counts);
            place[j] = (int32_t)(density * (rs_histogram_scale(unit * sum) - low));
        }
        for (size_t j = first; j < b->count; j++) {
            if (own_log + b->log_chance[j] > pairs->log_least) {
                double x = own + b->mean[j], *cell = total[place[j]];
                double chance = (a == b && j > i ? 2 : 1) * pairs->of_a[i] * pairs->of_b[j];
                cell[0] += chance;
                cell[1] += chance * x;
                cell[2] += chance * (x * x + a->variance[i] + b->variance[j]);
            }
        }
    }
}

rs_status rs_histogram_of_sum(rs_histogram *sum, const rs_histogram *a, const rs_histogram *b,
                              size_t cells, double log_least, rs_arena *arena)
{
    cell_pairs pairs = {a, b, .log_least = log_least};
    double(*total)[3] = NULL;
    int32_t *place = NULL;
    RS_TRY(take(sum, cells, arena));
    rs_arena_mark mark = rs_arena_save(arena);
    RS_TRY(RS_TAKE(arena, pairs.of_a, a->count));
    RS_TRY(RS_TAKE(arena, pairs.of_b, b->count));
    RS_TRY(RS_TAKE(arena, place, b->count));
    RS_TRY(RS_TAKE_ZEROS(arena, total, cells));
    double variance = fill_chances(a, pairs.of_a) + fill_chances(b, pairs.of_b);
    find_range(&pairs);
    add_pairs(&pairs, variance > 0 ? 1 / sqrt(variance) : 0, cells, place, total);
    for (size_t k = 0; k < cells; k++) {
        if (total[k][0] > 0) {
            double mean = total[k][1] / total[k][0];
            append(sum, log(total[k][0]), mean, fmax(total[k][2] / total[k][0] - mean * mean, 0));
        }
    }
    rs_arena_release(arena, mark);
    return RS_OK;
}

rs_status rs_histogram_scaled(rs_histogram *scaled, const rs_histogram *plain, double origin,
                              double factor, rs_arena *arena)
{
    rs_histogram made = {.count = plain->count, .log_chance = plain->log_chance};
    RS_TRY(RS_TAKE(arena, made.mean, 2 * made.count));
    made.variance = made.mean + made.count;
    for (size_t k = 0; k < made.count; k++) {
        made.mean[k] = factor * (plain->mean[k] - origin);
        made.variance[k] = factor * factor * plain->variance[k];
    }
    *scaled = made;
    return RS_OK;
}
