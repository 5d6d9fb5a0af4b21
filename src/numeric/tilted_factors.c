#include "numeric/tilted_factors.h"

#include <stdbool.h>

#include "base/memory.h"
#include "numeric/lanes.h"

_Static_assert((int)RS_TILTS == (int)RS_LANES, "a lane for each tilt");

enum { MOST_STEPS = 24, ROUNDS = RS_TILTED_BLOCK / RS_TILTS };

typedef struct {
    double t[RS_TILTS];
    double divergence[RS_TILTS], variance[RS_TILTS]; /* the second is of the feature */
} tilts;

rs_status rs_tilted_factors_open(rs_tilted_factors *factors, size_t count, size_t n_cells,
                                 rs_arena *arena)
{
    factors->count = 0;
    RS_TRY(RS_TAKE_ZEROS(arena, factors->start, count + 1));
    RS_TRY(RS_TAKE(arena, factors->log_chance, n_cells));
    RS_TRY(RS_TAKE(arena, factors->feature, n_cells));
    RS_TRY(RS_TAKE(arena, factors->cumulative, n_cells));
    return RS_TAKE(arena, factors->log_ratio, n_cells);
}

RS_INLINE void tilt_factor(const rs_tilted_factors *factors, size_t f, tilts *now, bool keep)
{
    double top[RS_TILTS], total[RS_TILTS] = {0}, sum[RS_TILTS] = {0}, squares[RS_TILTS] = {0};
    size_t first = factors->start[f], end = factors->start[f + 1];
    RS_EACH_LANE(j)
    {
        top[j] = -INFINITY;
    }
    for (size_t i = first; i < end; i++) {
        RS_EACH_LANE(j)
        {
            double x = factors->log_chance[i] + now->t[j] * factors->feature[i][j];
            top[j] = x > top[j] ? x : top[j];
        }
    }
    for (size_t i = first; i < end; i++) {
        RS_EACH_LANE(j)
        {
            double feature = factors->feature[i][j];
            double chance = rs_lane_exp(factors->log_chance[i] + now->t[j] * feature - top[j]);
            total[j] += chance;
            sum[j] += chance * feature;
            squares[j] += chance * feature * feature;
        }
        if (keep) {
            RS_EACH_LANE(j)
            {
                factors->cumulative[i][j] = (float)total[j];
            }
        }
    }
    RS_EACH_LANE(j)
    {
        top[j] += rs_lane_log(total[j]);
        total[j] = 1 / total[j];
        double mean = sum[j] * total[j];
        now->divergence[j] += now->t[j] * mean - top[j];
        now->variance[j] += squares[j] * total[j] - mean * mean;
    }
    for (size_t i = first; i < end && keep; i++) {
        RS_EACH_LANE(j)
        {
            factors->cumulative[i][j] *= (float)total[j];
            factors->log_ratio[i][j] = (float)(now->t[j] * factors->feature[i][j] - top[j]);
        }
    }
}

RS_VECTORISED static void tilt(const rs_tilted_factors *factors, tilts *now, bool keep)
{
    RS_EACH_LANE(j)
    {
        now->divergence[j] = now->variance[j] = 0;
    }
    for (size_t f = 0; f < factors->count; f++) {
        tilt_factor(factors, f, now, keep);
    }
}

/* Newton's step on the logarithms of t and the divergence, inside a bracket. Any t gives unbiased
 * weights, so a rough one will do. Factors that cannot diverge so far end near their extreme. */
static bool step(tilts *now, int j, double wanted, double *low, double *high)
{
    double t = now->t[j], reached = fmax(now->divergence[j], 1e-9);
    double slope = t * t * now->variance[j] / reached;
    if (t == 0 || fabs(reached - wanted) < 0.25 * sqrt(wanted) ||
        (reached < wanted && isinf(*high) && slope < 0.02)) {
        return false;
    }
    *(reached < wanted ? low : high) = t;
    double next = t * fmin(fmax(pow(wanted / reached, 1 / fmax(slope, 0.5)), 0.125), 4);
    now->t[j] = next > *low && next < *high ? next : sqrt(*low * *high);
    return true;
}

void rs_tilted_factors_aim(rs_tilted_factors *factors, const double divergence[RS_TILTS])
{
    tilts now = {0};
    double low[RS_TILTS] = {0}, high[RS_TILTS];
    tilt(factors, &now, false);
    for (int j = 0; j < RS_TILTS; j++) {
        now.t[j] = now.variance[j] > 1e-30 ? 0.3 * sqrt(2 * divergence[j] / now.variance[j]) : 0;
        high[j] = INFINITY;
    }
    bool moved = true;
    for (int steps = 0; steps < MOST_STEPS && moved; steps++) {
        tilt(factors, &now, false);
        moved = false;
        for (int j = 0; j < RS_TILTS; j++) {
            moved |= step(&now, j, divergence[j], &low[j], &high[j]);
        }
    }
    tilt(factors, &now, true);
}

/* The high bits of a number choose the cell, and the low ones make triangular noise. */
RS_VECTORISED static void choose(const rs_tilted_factors *factors, size_t f, const uint32_t *number,
                                 rs_tilted_block *block)
{
    static const float NOISE_SD = 6.5192024F; /* of the difference of two numbers of four bits */
    float uniform[RS_TILTED_BLOCK];
    int32_t cell[RS_TILTED_BLOCK] = {0};
    size_t first = factors->start[f], last = factors->start[f + 1] - 1;
#pragma omp simd
    for (int b = 0; b < RS_TILTED_BLOCK; b++) {
        uniform[b] = (float)(int32_t)(number[b] >> 9) * 0x1p-23F + 0x1p-24F;
        block->noise[b] =
            (float)((int32_t)(number[b] & 15) - (int32_t)(number[b] >> 4 & 15)) / NOISE_SD;
    }
    for (size_t i = first; i < last; i++) {
#pragma GCC unroll 8
        for (int r = 0; r < ROUNDS; r++) {
            RS_EACH_LANE(j)
            {
                cell[r * RS_TILTS + j] += factors->cumulative[i][j] < uniform[r * RS_TILTS + j];
            }
        }
    }
    for (int b = 0; b < RS_TILTED_BLOCK; b++) {
        const float *log_ratio = factors->log_ratio[first + (size_t)cell[b]];
        RS_EACH_LANE(j)
        {
            block->log_ratio[b][j] += log_ratio[j];
        }
    }
    memcpy(block->cell, cell, sizeof cell);
}

void rs_tilted_factors_draw(const rs_tilted_factors *factors, size_t factor, rs_random *random,
                            rs_tilted_block *block)
{
    uint32_t number[RS_TILTED_BLOCK];
    rs_random_fill(random, number, RS_TILTED_BLOCK);
    choose(factors, factor, number, block);
}

RS_VECTORISED static void weigh(const rs_tilted_block *block, double shift, double *weight)
{
    for (int b = 0; b < RS_TILTED_BLOCK; b++) {
        double ratio[RS_TILTS], total = 1e-100;
        RS_EACH_LANE(j)
        {
            double x = block->log_ratio[b][j] - shift;
            ratio[j] = rs_lane_exp(x < 600 ? x : 600);
        }
        for (int j = 0; j < RS_TILTS; j++) {
            total += ratio[j];
        }
        weight[b] = RS_TILTS / total;
    }
}

void rs_tilted_block_weigh(const rs_tilted_block *block, double shift, double *weight)
{
    weigh(block, shift, weight);
}
