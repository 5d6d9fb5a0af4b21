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

/* The mean of 1/N over the lanes and over k, with the rest of Z given Z_k taken once as drawn and
 * once mirrored. By symmetry the upper tail stands for both. Floats suffice for counting. */
RS_VECTORISED static double mean_share(const rs_normal_maximum *maximum, float bound,
                                       const float *z, const double *tail)
{
    size_t n = maximum->count;
    float low_bound = maximum->two_sided ? -bound : -INFINITY;
    double share[RS_LANES] = {0}, total = 0;
    for (size_t k = 0; k < n; k++) {
        float shift[RS_LANES], mirrored_shift[RS_LANES];
        int32_t passing[RS_LANES] = {0}, mirrored_passing[RS_LANES] = {0};
        RS_EACH_LANE(j)
        {
            shift[j] = (float)tail[7 * k % RS_LANES + j] - z[k * RS_LANES + j];
            mirrored_shift[j] = (float)tail[7 * k % RS_LANES + j] + z[k * RS_LANES + j];
        }
        for (size_t l = 0; l < n; l++) {
            float correlation = (float)maximum->correlation[k * n + l];
            RS_EACH_LANE(j)
            {
                float moved = correlation * shift[j] + z[l * RS_LANES + j];
                float mirrored = correlation * mirrored_shift[j] - z[l * RS_LANES + j];
                passing[j] += (moved > bound) | (moved < low_bound);
                mirrored_passing[j] += (mirrored > bound) | (mirrored < low_bound);
            }
        }
        RS_EACH_LANE(j)
        {
            share[j] += 1 / (float)(passing[j] + (passing[j] == 0)) +
                        1 / (float)(mirrored_passing[j] + (mirrored_passing[j] == 0));
        }
    }
    for (int j = 0; j < RS_LANES; j++) {
        total += share[j];
    }
    return total / (double)(2 * n * RS_LANES);
}

static rs_estimate sample(const rs_normal_maximum *maximum, const double *root, double log_each,
                          rs_random *random, double *z, float *rounded)
{
    double log_tail = log_each - (maximum->two_sided ? M_LN2 : 0), bound = upper_quantile(log_tail);
    double mean = 0, squares = 0, tail[2 * RS_LANES];
    rs_estimate estimate = {0};
    for (int batches = 1; batches <= MOST_BATCHES; batches++) {
        rs_draw_normals(root, maximum->count, random, z);
        for (size_t i = 0; i < maximum->count * RS_LANES; i++) {
            rounded[i] = (float)z[i];
        }
        draw_tail(log_tail, random, tail);
        double share = mean_share(maximum, (float)bound, rounded, tail), change = share - mean;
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
    float *rounded = NULL;
    RS_TRY(RS_TAKE(arena, rounded, n * RS_LANES));
    RS_TRY(RS_TAKE(arena, root, n * n));
    RS_TRY(RS_TAKE(arena, z, n * RS_LANES));
    memcpy(root, maximum->correlation, n * n * sizeof *root);
    rs_semidefinite_root(root, n);
    *estimate = sample(maximum, root, log_each, random, z, rounded);
    rs_arena_release(arena, mark);
    return RS_OK;
}
