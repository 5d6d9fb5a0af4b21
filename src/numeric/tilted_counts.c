#include "numeric/tilted_counts.h"

#include "base/memory.h"
#include "numeric/lanes.h"

_Static_assert((int)RS_TILTS == (int)RS_LANES, "a lane for each law");

enum { MOST_STEPS = 24 };

/* The distribution of the successes, in distribution[*low] to distribution[*high], one trial at a
 * time. */
static void convolve(double *law, const double *probability, size_t n, double least, size_t *low,
                     size_t *high)
{
    *low = *high = 0;
    law[0] = 1;
    for (size_t i = 0; i < n; i++) {
        double p = probability[i];
        law[++*high] = 0;
        for (size_t k = *high; k > *low; k--) {
            law[k] = law[k] * (1 - p) + law[k - 1] * p;
        }
        law[*low] *= 1 - p;
        *high -= (law[*high] < least / (double)n) && (*high > *low);
        *low += (law[*low] < least / (double)n) && (*high > *low);
    }
}

rs_status rs_tilted_counts_build(rs_tilted_counts *counts, const double *probability,
                                 const size_t *first, size_t n_counts, double log_least,
                                 rs_arena *arena)
{
    size_t most_cells = first[n_counts] + n_counts, n_cells = 0;
    double *law = NULL, least = exp(log_least);
    counts->n_counts = n_counts;
    RS_TRY(RS_TAKE(arena, counts->start, n_counts + 1));
    RS_TRY(RS_TAKE(arena, counts->log_chance, most_cells));
    RS_TRY(RS_TAKE(arena, counts->deviation, most_cells));
    RS_TRY(RS_TAKE(arena, law, first[n_counts] + 1));
    for (size_t c = 0; c < n_counts; c++) {
        size_t low = 0, high = 0;
        double mean = 0;
        convolve(law, probability + first[c], first[c + 1] - first[c], least, &low, &high);
        for (size_t i = first[c]; i < first[c + 1]; i++) {
            mean += probability[i];
        }
        counts->start[c] = n_cells;
        for (size_t k = low; k <= high; k++) {
            counts->log_chance[n_cells] = log(law[k]);
            counts->deviation[n_cells] = (double)k - mean;
            n_cells += law[k] >= least;
        }
    }
    counts->start[n_counts] = n_cells;
    RS_TRY(RS_TAKE(arena, counts->log_ratio, n_cells * RS_TILTS));
    return RS_TAKE(arena, counts->cumulative, n_cells * RS_TILTS);
}

/* Sets a distribution for one t, and returns its divergence. */
RS_VECTORISED static double set_law(rs_tilted_counts *counts, size_t tilt, const double *feature,
                                    double t)
{
    size_t n_cells = counts->start[counts->n_counts];
    double *chance = counts->cumulative + tilt * n_cells, divergence = 0;
    for (size_t c = 0; c < counts->n_counts; c++) {
        double top = -INFINITY;
        for (size_t i = counts->start[c]; i < counts->start[c + 1]; i++) {
            chance[i] = counts->log_chance[i] + t * feature[i];
            top = RS_MAX(top, chance[i]);
        }
        for (size_t i = counts->start[c]; i < counts->start[c + 1]; i++) {
            chance[i] -= top;
            counts->log_ratio[i * RS_TILTS + tilt] = t * feature[i] - top;
        }
    }
#pragma omp simd
    for (size_t i = 0; i < n_cells; i++) {
        chance[i] = rs_lane_exp(chance[i]);
    }
    for (size_t c = 0; c < counts->n_counts; c++) {
        double total = 0, so_far = 0;
        for (size_t i = counts->start[c]; i < counts->start[c + 1]; i++) {
            total += chance[i];
        }
        double log_total = log(total), inverse = 1 / total;
        for (size_t i = counts->start[c]; i < counts->start[c + 1]; i++) {
            counts->log_ratio[i * RS_TILTS + tilt] -= log_total;
            divergence += chance[i] * inverse * counts->log_ratio[i * RS_TILTS + tilt];
            chance[i] = so_far += chance[i] * inverse;
        }
    }
    return divergence;
}

static double feature_variance(const rs_tilted_counts *counts, const double *feature)
{
    double variance = 0;
    for (size_t c = 0; c < counts->n_counts; c++) {
        double mean = 0;
        for (size_t i = counts->start[c]; i < counts->start[c + 1]; i++) {
            double term = counts->log_chance[i] > -12 ? exp(counts->log_chance[i]) * feature[i] : 0;
            mean += term;
            variance += term * feature[i];
        }
        variance -= mean * mean;
    }
    return variance;
}

/* Any t gives unbiased weights, so a rough one will do. Counts with few trials may not be able to
 * diverge so far, and then end at their extreme. */
void rs_tilted_counts_aim(rs_tilted_counts *counts, size_t tilt, const double *feature,
                          double divergence)
{
    double variance = feature_variance(counts, feature), low = 0, high = INFINITY, before = -1;
    double t = variance > 0 ? 0.5 * sqrt(2 * divergence / variance) : 0;
    for (int step = 0; step < MOST_STEPS; step++) {
        double reached = set_law(counts, tilt, feature, t);
        if (fabs(reached - divergence) < 0.25 * sqrt(divergence) || t == 0 ||
            (isinf(high) && reached < 1.01 * before)) {
            return;
        }
        *(reached < divergence ? &low : &high) = t;
        before = reached;
        t = isinf(high) ? 2 * low : 0.5 * (low + high);
    }
}

RS_VECTORISED static double draw_counts(const rs_tilted_counts *counts, const double *cumulative,
                                        double *deviation)
{
    double log_ratio[RS_TILTS] = {0}, ratio = 0;
    for (size_t c = 0; c < counts->n_counts; c++) {
        size_t cell = counts->start[c], left = counts->start[c + 1] - cell;
        while (left > 1) {
            size_t half = left / 2;
            cell += cumulative[cell + half - 1] < deviation[c] ? half : 0;
            left -= half;
        }
        deviation[c] = counts->deviation[cell];
        RS_EACH_LANE(j)
        {
            log_ratio[j] += counts->log_ratio[cell * RS_TILTS + j];
        }
    }
    RS_EACH_LANE(j)
    {
        log_ratio[j] = rs_lane_exp(RS_MIN(log_ratio[j], 600));
    }
    for (int j = 0; j < RS_TILTS; j++) {
        ratio += log_ratio[j];
    }
    return RS_TILTS / ratio;
}

double rs_tilted_counts_draw(const rs_tilted_counts *counts, size_t tilt, rs_random *random,
                             double *deviation)
{
    uint64_t bits = 0;
    for (size_t c = 0; c < counts->n_counts; c++) {
        bits = c % 2 == 0 ? rs_random_bits(random) : bits >> 32;
        deviation[c] = ((double)(uint32_t)bits + 0.5) * 0x1p-32;
    }
    return draw_counts(counts, counts->cumulative + tilt * counts->start[counts->n_counts],
                       deviation);
}
