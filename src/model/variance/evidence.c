#include "model/variance/evidence.h"

#include <math.h>

#include "base/memory.h"
#include "numeric/lanes.h"
#include "numeric/linear.h"
#include "numeric/tails.h"

/* In mean absolute residuals: where a size stops growing, and how far its corner at 0 is rounded.
 */
static const double LARGEST_SIZE = 4, ROUNDING = 0.5;

/* A stretch is made of whole cells, and leaves so many samples both inside and outside. */
enum { CELLS = 64, BINS_IN_CELL = RS_AXIS_BINS / CELLS, LEAST_STRETCH = 10 };

/* Stretches overlap so much that no more than this many count as separate tests. */
static const double MOST_SEPARATE_STRETCHES = 300;

enum { SMALL_CATEGORY = 5, CROSSED_AXES = 6, TILE = 256 };

/* One outlier moves all the residuals of a small category, so those count for less. */
static double trust(double leverage)
{
    return (1 - leverage) / (1 + SMALL_CATEGORY * leverage);
}

/* Errors in the fitted means move the sizes of skewed residuals in step, which Glejser's test takes
 * for unequal variance. Taking the size's mean slope away removes that (Im 2000). */
RS_VECTORISED static void measure_sizes(double *restrict residual, const double *restrict leverage,
                                        size_t n)
{
    double unit = 0, slope = 0, inside = 0, mean = 0, total = 0;
#pragma omp simd reduction(+ : unit)
    for (size_t i = 0; i < n; i++) {
        double left = 1 - leverage[i];
        residual[i] *= (left > 0) / sqrt(left + (left <= 0));
        unit += fabs(residual[i]);
    }
    double scale = unit > 0 ? (double)n / unit : 0;
#pragma omp simd reduction(+ : slope, inside)
    for (size_t i = 0; i < n; i++) {
        double r = residual[i] * scale, within = fabs(r) < LARGEST_SIZE;
        residual[i] = copysign(RS_MIN(fabs(r), LARGEST_SIZE), r);
        slope += within * r / sqrt(r * r + ROUNDING * ROUNDING);
        inside += within;
    }
    slope = inside > 0 ? slope / inside : 0;
#pragma omp simd reduction(+ : mean, total)
    for (size_t i = 0; i < n; i++) {
        double r = residual[i];
        residual[i] = sqrt(r * r + ROUNDING * ROUNDING) - slope * r;
        mean += trust(leverage[i]) * residual[i];
        total += trust(leverage[i]);
    }
    mean = total > 0 ? mean / total : 0;
#pragma omp simd
    for (size_t i = 0; i < n; i++) {
        residual[i] = (residual[i] - mean) * trust(leverage[i]);
    }
}

void rs_measure_sizes(double *residual, const double *leverage, size_t n)
{
    measure_sizes(residual, leverage, n);
}

/* Sizes that are all but equal, as those of a balanced 0/1 trait, differ only by rounding. */
static double mean_square(const double *size, size_t n)
{
    return fmax(rs_dot(size, size, n) / (double)n, 1e-6);
}

rs_status rs_linear_evidence(const rs_covariates *covariates, const double *size, double *log_p,
                             rs_arena *arena)
{
    size_t d = covariates->d;
    double *score = NULL;
    RS_TRY(RS_TAKE(arena, score, d));
    rs_covariates_cross(covariates, size, score);
    double explained = rs_dot(score + 1, score + 1, d - 1);
    *log_p = rs_chisq_log_tail(explained / mean_square(size, covariates->n), (double)(d - 1));
    return RS_OK;
}

typedef struct {
    const rs_axes *axes;
    const double *size;
    double variance, skew; /* of the sizes */
    /* Of each shape: the best so far, its chi-square, and the number of tests. */
    rs_pattern best[RS_PATTERN_SHAPES];
    double statistic[RS_PATTERN_SHAPES], tests[RS_PATTERN_SHAPES];
    double *strength; /* of each axis */
} search;

/* A centred function of the samples: its sum with the sizes, and those of its squares and cubes. */
typedef struct {
    double score, squares, cubes;
} contrast;

/* A sum of few sizes has a long tail on one side, which is taken as that of a gamma variable. */
static double weigh(search *s, rs_pattern pattern, contrast c)
{
    double z = c.score / sqrt(c.squares * s->variance), statistic = z * z;
    double skew = s->skew * c.cubes / (c.squares * sqrt(c.squares)), t = z * skew / 2;
    if (t > 1e-4) {
        statistic = 8 * (t - log1p(t)) / (skew * skew);
    }
    if (statistic > s->statistic[pattern.shape]) {
        s->statistic[pattern.shape] = statistic;
        s->best[pattern.shape] = pattern;
    }
    return statistic;
}

typedef struct {
    double count[RS_AXIS_BINS], sum[RS_AXIS_BINS];
    double slope[RS_AXIS_BINS]; /* the centred place of each bin */
    contrast linear;
} histogram;

static contrast centre(const histogram *h, double n, double *value)
{
    double mean = rs_dot(h->count, value, RS_AXIS_BINS) / n;
    contrast c = {0};
    for (size_t b = 0; b < RS_AXIS_BINS; b++) {
        double v = value[b] -= mean;
        c.score += h->sum[b] * v;
        c.squares += h->count[b] * v * v;
        c.cubes += h->count[b] * v * v * v;
    }
    return c;
}

static void try_bend(search *s, size_t axis, const histogram *h)
{
    double bend[RS_AXIS_BINS], along = 0;
    for (size_t b = 0; b < RS_AXIS_BINS; b++) {
        bend[b] = rs_bin_place(b) * rs_bin_place(b);
        along += h->count[b] * bend[b] * h->slope[b];
    }
    rs_add_multiple(bend, -along / h->linear.squares, h->slope, RS_AXIS_BINS);
    contrast c = centre(h, (double)s->axes->n, bend);
    if (c.squares > 1e-9 * h->linear.squares) {
        s->tests[RS_BEND]++;
        s->strength[axis] += weigh(s, (rs_pattern){RS_BEND, .axis = axis}, c);
    }
}

/* Each stretch is tested for what it has beyond the slope. */
static void try_stretches(search *s, size_t axis, const histogram *h)
{
    struct {
        double count, sum, slope;
        size_t bin;
    } edge[CELLS + 1] = {0}, total = {0};
    size_t n_edges = 1;
    double n = (double)s->axes->n, tests = 0;
    for (size_t b = 0; b < RS_AXIS_BINS; b++) {
        total.count += h->count[b];
        total.sum += h->sum[b];
        total.slope += h->count[b] * h->slope[b];
        total.bin = b + 1;
        if (total.bin % BINS_IN_CELL == 0 && total.count > edge[n_edges - 1].count) {
            edge[n_edges++] = total;
        }
    }
    for (size_t low = 1; low < n_edges; low++) {
        for (size_t high = low + 1; high < n_edges; high++) {
            double count = edge[high].count - edge[low].count, share = count / n;
            double along = edge[high].slope - edge[low].slope, step = along / h->linear.squares;
            contrast c = {edge[high].sum - edge[low].sum - step * h->linear.score,
                          count * (1 - share) - step * along, 0};
            if (count < LEAST_STRETCH || n - count < LEAST_STRETCH || c.squares < 1e-3 * count) {
                continue;
            }
            tests++;
            if (c.score * c.score > s->statistic[RS_STRETCH] * c.squares * s->variance) {
                c.cubes = c.squares * (1 - 2 * share);
                weigh(s,
                      (rs_pattern){RS_STRETCH, axis, .first = edge[low].bin, .end = edge[high].bin},
                      c);
            }
        }
    }
    s->tests[RS_STRETCH] += fmin(tests, MOST_SEPARATE_STRETCHES);
}

static void try_axis(search *s, size_t axis)
{
    histogram h = {0};
    uint32_t count[RS_AXIS_BINS] = {0};
    const uint8_t *bin = s->axes->axis[axis].bin;
    for (size_t i = 0; i < s->axes->n; i++) {
        count[bin[i]]++;
        h.sum[bin[i]] += s->size[i];
    }
    size_t filled = 0;
    for (size_t b = 0; b < RS_AXIS_BINS; b++) {
        h.count[b] = count[b];
        h.slope[b] = rs_bin_place(b);
        filled += count[b] > 0;
    }
    if (filled < 2) {
        return;
    }
    h.linear = centre(&h, (double)s->axes->n, h.slope);
    s->tests[RS_SLOPE]++;
    s->strength[axis] = weigh(s, (rs_pattern){RS_SLOPE, .axis = axis}, h.linear);
    if (filled > 2) {
        try_bend(s, axis, &h);
        try_stretches(s, axis, &h);
    }
}

/* The sums of a product's first three powers, and its sum with the sizes. */
RS_VECTORISED static void add_product(const double *a, const double *b, const double *size,
                                      size_t count, double *sums)
{
    double first = 0, second = 0, third = 0, score = 0;
#pragma omp simd reduction(+ : first, second, third, score)
    for (size_t i = 0; i < count; i++) {
        double value = a[i] * b[i];
        first += value;
        second += value * value;
        third += value * value * value;
        score += value * size[i];
    }
    sums[0] += first;
    sums[1] += second;
    sums[2] += third;
    sums[3] += score;
}

static size_t choose_crossed(const search *s, size_t *chosen)
{
    size_t count = 0;
    for (; count < CROSSED_AXES; count++) {
        size_t best = SIZE_MAX;
        for (size_t k = 0; k < s->axes->count; k++) {
            if (s->axes->axis[k].column != SIZE_MAX && s->strength[k] >= 0 &&
                (best == SIZE_MAX || s->strength[k] > s->strength[best])) {
                best = k;
            }
        }
        if (best == SIZE_MAX) {
            break;
        }
        chosen[count] = best;
        s->strength[best] = -1;
    }
    return count;
}

static void try_products(search *s)
{
    size_t chosen[CROSSED_AXES], count = choose_crossed(s, chosen), n = s->axes->n;
    double place[CROSSED_AXES][TILE], sums[CROSSED_AXES][CROSSED_AXES][4] = {0};
    for (size_t first = 0; first < n && count > 1; first += TILE) {
        size_t rows = RS_MIN(n - first, (size_t)TILE);
        for (size_t a = 0; a < count; a++) {
            const uint8_t *bin = s->axes->axis[chosen[a]].bin + first;
            for (size_t i = 0; i < rows; i++) {
                place[a][i] = rs_bin_place(bin[i]);
            }
            for (size_t b = 0; b < a; b++) {
                add_product(place[a], place[b], s->size + first, rows, sums[a][b]);
            }
        }
    }
    for (size_t a = 0; a < count; a++) {
        for (size_t b = 0; b < a; b++) {
            const double *sum = sums[a][b];
            double mean = sum[0] / (double)n;
            contrast c = {sum[3], sum[1] - mean * sum[0],
                          sum[2] - mean * (3 * sum[1] - 2 * mean * sum[0])};
            if (c.squares > 1e-9 * sum[1]) {
                s->tests[RS_PRODUCT]++;
                weigh(s, (rs_pattern){RS_PRODUCT, chosen[a], .other = chosen[b]}, c);
            }
        }
    }
}

rs_status rs_find_pattern(rs_pattern *best, const rs_axes *axes, const double *size,
                          rs_arena *arena)
{
    search s = {.axes = axes, .size = size, .variance = mean_square(size, axes->n)};
    RS_TRY(RS_TAKE_ZEROS(arena, s.strength, axes->count));
    for (size_t i = 0; i < axes->n; i++) {
        s.skew += size[i] * size[i] * size[i];
    }
    s.skew /= (double)axes->n * s.variance * sqrt(s.variance);
    for (size_t k = 0; k < axes->count; k++) {
        try_axis(&s, k);
    }
    try_products(&s);
    double shapes = 0;
    *best = (rs_pattern){.log_p = INFINITY};
    for (int shape = 0; shape < RS_PATTERN_SHAPES; shape++) {
        shapes += s.tests[shape] > 0;
        s.best[shape].log_p = rs_chisq_log_tail(s.statistic[shape], 1) + log(s.tests[shape]);
        if (s.tests[shape] > 0 && s.best[shape].log_p < best->log_p) {
            *best = s.best[shape];
        }
    }
    best->log_p = shapes > 0 ? fmin(best->log_p + log(shapes), 0) : 0;
    return RS_OK;
}
