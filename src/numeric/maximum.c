/* With N the number that pass, P(N > 0) is the sum over k of P(Z_k passes) E[1/N | Z_k passes].
 * Moving Z along column k of the correlation, until Z_k is a draw from its tail, gives a draw under
 * that condition. So one normal vector serves every k. */
#include "numeric/maximum.h"

#include "numeric/lanes.h"
#include "numeric/normals.h"
#include "numeric/tails.h"

enum { FEWEST_BATCHES = 16, MOST_BATCHES = 1 << 14 };

/* z with log P(Z > z) = log_p. */
static double upper_quantile(double log_p)
{
    return log_p > -600 ? -rs_normal_quantile(exp(log_p)) : sqrt(rs_chisq_bound(log_p + M_LN2, 1));
}

/* One draw from each of RS_LANES equal parts of the tail, laid out twice so that it can be read
 * from any start. */
static void draw_tail(double log_tail, rs_random *random, double *tail)
{
    for (int j = 0; j < RS_LANES; j++) {
        tail[j] = tail[RS_LANES + j] =
            upper_quantile(log_tail + log((j + rs_random_uniform(random)) / RS_LANES));
    }
}

/* The mean of 1/N over the lanes and over k. By symmetry the upper tail stands for both. */
RS_VECTORISED static double mean_share(const rs_normal_maximum *maximum, double bound,
                                       const double *z, const double *tail)
{
    size_t n = maximum->count;
    uint64_t kept = maximum->two_sided ? UINT64_MAX >> 1 : UINT64_MAX;
    double share[RS_LANES] = {0}, total = 0;
    for (size_t k = 0; k < n; k++) {
        double shift[RS_LANES];
        uint64_t passing[RS_LANES] = {0};
        RS_EACH_LANE(j)
        {
            shift[j] = tail[7 * k % RS_LANES + j] - z[k * RS_LANES + j];
        }
        for (size_t l = 0; l < n; l++) {
            RS_EACH_LANE(j)
            {
                double moved = z[l * RS_LANES + j] + maximum->correlation[k * n + l] * shift[j];
                passing[j] += rs_lane_bits(bound - rs_lane_real(rs_lane_bits(moved) & kept)) >> 63;
            }
        }
        RS_EACH_LANE(j)
        {
            double count = rs_lane_real(rs_lane_bits(RS_ROUNDER) + passing[j]) - RS_ROUNDER;
            share[j] += 1 / (count > 1 ? count : 1);
        }
    }
    for (int j = 0; j < RS_LANES; j++) {
        total += share[j];
    }
    return total / (double)(n * RS_LANES);
}

static rs_estimate sample(const rs_normal_maximum *maximum, const double *root, double log_each,
                          rs_random *random, double *z)
{
    double log_tail = log_each - (maximum->two_sided ? M_LN2 : 0), bound = upper_quantile(log_tail);
    double mean = 0, squares = 0, tail[2 * RS_LANES];
    rs_estimate estimate = {0};
    for (int batches = 1; batches <= MOST_BATCHES; batches++) {
        rs_draw_normals(root, maximum->count, random, z);
        draw_tail(log_tail, random, tail);
        double share = mean_share(maximum, bound, z, tail), change = share - mean;
        mean += change / batches;
        squares += change * (share - mean);
        if (batches >= FEWEST_BATCHES) {
            estimate = (rs_estimate){fmin(log_each + log((double)maximum->count * mean), 0),
                                     sqrt(squares / (batches - 1) / batches) / mean,
                                     (int64_t)batches * RS_LANES};
            if (estimate.relative_error < (estimate.log_p < log(1e-3) ? 0.0025 : 0.01)) {
                break;
            }
        }
    }
    return estimate;
}

rs_status rs_normal_maximum_tail(const rs_normal_maximum *maximum, double log_each,
                                 rs_random *random, rs_estimate *estimate, rs_arena *arena)
{
    size_t n = maximum->count;
    if (n == 1 || log_each > -1e-9) {
        *estimate = (rs_estimate){.log_p = log_each};
        return RS_OK;
    }
    rs_arena_mark mark = rs_arena_save(arena);
    double *root = NULL, *z = NULL;
    RS_TRY(RS_TAKE(arena, root, n * n));
    RS_TRY(RS_TAKE(arena, z, n * RS_LANES));
    memcpy(root, maximum->correlation, n * n * sizeof *root);
    rs_semidefinite_root(root, n);
    *estimate = sample(maximum, root, log_each, random, z);
    rs_arena_release(arena, mark);
    return RS_OK;
}
