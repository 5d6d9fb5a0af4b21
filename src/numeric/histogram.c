#include "numeric/histogram.h"

#include "base/memory.h"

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

static void find_range(const rs_histogram *a, const rs_histogram *b, double log_least, double *low,
                       double *high)
{
    *low = *high = 0;
    for (size_t i = 0; i < a->count; i++) {
        for (size_t j = 0; j < b->count; j++) {
            double sum =
                a->log_chance[i] + b->log_chance[j] > log_least ? a->mean[i] + b->mean[j] : 0;
            *low = RS_MIN(*low, sum);
            *high = RS_MAX(*high, sum);
        }
    }
}

rs_status rs_histogram_of_sum(rs_histogram *sum, const rs_histogram *a, const rs_histogram *b,
                              size_t cells, double log_least, rs_arena *arena)
{
    double *of_a = NULL, *of_b = NULL, (*total)[3] = NULL, low = 0, high = 0;
    RS_TRY(take(sum, cells, arena));
    rs_arena_mark mark = rs_arena_save(arena);
    RS_TRY(RS_TAKE(arena, of_a, a->count));
    RS_TRY(RS_TAKE(arena, of_b, b->count));
    RS_TRY(RS_TAKE_ZEROS(arena, total, cells));
    double variance = fill_chances(a, of_a) + fill_chances(b, of_b);
    double unit = variance > 0 ? 1 / sqrt(variance) : 0;
    find_range(a, b, log_least, &low, &high);
    low = rs_histogram_scale(unit * low);
    double density = ((double)cells - 0.5) / fmax(rs_histogram_scale(unit * high) - low, 1e-9);
    for (size_t i = 0; i < a->count; i++) {
        for (size_t j = a == b ? i : 0; j < b->count; j++) {
            if (a->log_chance[i] + b->log_chance[j] > log_least) {
                double x = a->mean[i] + b->mean[j];
                double chance = (a == b && j > i ? 2 : 1) * of_a[i] * of_b[j];
                double *cell = total[(int)(density * (rs_histogram_scale(unit * x) - low))];
                cell[0] += chance;
                cell[1] += chance * x;
                cell[2] += chance * (x * x + a->variance[i] + b->variance[j]);
            }
        }
    }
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
