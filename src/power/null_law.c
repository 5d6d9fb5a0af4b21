#include "power/null_law.h"

#include <math.h>

#include "base/memory.h"
#include "numeric/saddlepoint_tail.h"
#include "numeric/tails.h"

enum { TAIL_NODES = 12, HALVINGS = 16, SIZES_PER_DOUBLING = 2 };

/* No critical value is sought beyond this multiple of the normal one, nor a scale beyond this. */
static const double MOST_STRETCH = 1e4, MOST_SCALE = 1e3;

static rs_status residual_law(rs_law *law, const rs_sampled *sampled, size_t k, rs_arena *arena)
{
    double mean = sampled->at[k].mean, centre = sampled->at[k].centre, sd = sampled->noise;
    if (sampled->sampling->kind->binary) {
        return rs_law_of_values(law, (double[]){-mean, 1 - mean}, (double[]){1 - mean, mean}, 2, 2,
                                arena);
    }
    RS_TRY(rs_law_of_tails(law, (sampled->low - centre) / sd, (sampled->high - centre) / sd,
                           TAIL_NODES, arena));
    double shift = rs_law_mean(*law);
    for (size_t i = 0; i < law->count; i++) {
        law->node[i] = sd * (law->node[i] - shift);
    }
    return RS_OK;
}

static void add_cumulants(rs_law law, double share, double *sum)
{
    double moment[RS_HIGHEST_CUMULANT + 1] = {0}, cumulant[RS_HIGHEST_CUMULANT + 1] = {0};
    for (int r = 1; r <= RS_HIGHEST_CUMULANT; r++) {
        for (size_t i = 0; i < law.count; i++) {
            moment[r] += law.weight[i] * pow(law.node[i], r);
        }
        double ways = 1;
        cumulant[r] = moment[r];
        for (int s = 1; s < r; s++) {
            cumulant[r] -= ways * cumulant[s] * moment[r - s];
            ways *= (double)(r - s) / s;
        }
        sum[r] += share * cumulant[r];
    }
}

rs_status rs_null_law_build(rs_null_law *null, const rs_sampling *sampling, rs_arena *arena)
{
    rs_sampled sampled;
    RS_TRY(rs_sampled_fit(&sampled, sampling, rs_law_of_zero(), arena));
    *null = (rs_null_law){.count = sampling->predictor.count};
    double cases = 0;
    for (size_t k = 0; k < null->count; k++) {
        null->share[k] = sampled.at[k].share;
        null->variance += sampled.at[k].share * sampled.at[k].variance;
        cases += sampled.at[k].share * sampled.at[k].mean;
    }
    null->log_chance = sampling->kind->binary ? log(fmin(cases, 1 - cases)) : -INFINITY;
    for (size_t k = 0; k < null->count; k++) {
        rs_law *law = &null->law[k];
        RS_TRY(residual_law(law, &sampled, k, arena));
        for (size_t i = 0; i < law->count; i++) {
            law->node[i] /= sqrt(null->variance);
        }
        add_cumulants(*law, null->share[k], null->cumulant);
    }
    return RS_OK;
}

typedef struct {
    const rs_null_law *null;
    double size;
} residual_sum;

/* The generating function and its first two derivatives. */
static void generate(const residual_sum *sum, double t, double value[3])
{
    value[0] = value[1] = value[2] = 0;
    for (size_t k = 0; k < sum->null->count; k++) {
        rs_law law = sum->null->law[k];
        double end = law.node[t > 0 ? law.count - 1 : 0], mass = 0, first = 0, second = 0;
        for (size_t i = 0; i < law.count; i++) {
            double x = law.node[i] - end, weight = law.weight[i] * exp(t * x);
            mass += weight;
            first += weight * x;
            second += weight * x * x;
        }
        double count = sum->size * sum->null->share[k], mean = first / mass;
        value[0] += count * (t * end + log(mass));
        value[1] += count * (end + mean);
        value[2] += count * (second / mass - mean * mean);
    }
}

static double cumulant(const void *sum, double t)
{
    double value[3];
    generate(sum, t, value);
    return value[0];
}

static void derivatives(const void *sum, double t, double *slope, double *curvature)
{
    double value[3];
    generate(sum, t, value);
    *slope = value[1];
    *curvature = value[2];
}

static rs_status log_tail(const rs_skew_table *table, double size, double bound, double *log_p)
{
    residual_sum terms = {table->null, size};
    rs_generating_function sum = {&terms, cumulant, derivatives, size, 1, 0};
    *log_p = -INFINITY;
    for (int sign = -1; sign <= 1; sign += 2) {
        double tail = -INFINITY;
        RS_TRY(table->side != -sign ? rs_saddlepoint_log_tail(&sum, sign, bound, &tail) : RS_OK);
        *log_p = rs_log_add(*log_p, tail);
    }
    return RS_OK;
}

static rs_status fill_entry(rs_skew_table *table, size_t entry)
{
    double size = exp2((double)entry / SIZES_PER_DOUBLING), log_level = table->log_level;
    double normal = rs_chisq_bound(table->side == 0 ? log_level : log_level + M_LN2, 1);
    double stretch = 1, scale = 1;
    for (int k = 1; k <= HALVINGS; k++) {
        double log_p = 0;
        RS_TRY(log_tail(table, size, sqrt(size * normal * stretch), &log_p));
        stretch *= pow(MOST_STRETCH, ldexp(log_p > log_level ? 1 : -1, -k));
    }
    for (int k = 1; k <= HALVINGS; k++) {
        bool short_of = scale * rs_chisq_bound(log_level, 1 / scale) < normal * stretch;
        scale *= pow(MOST_SCALE, ldexp(short_of ? 1 : -1, -k));
    }
    table->stretch[entry] = stretch;
    table->scale[entry] = scale;
    return RS_OK;
}

static double between(const double *value, double share)
{
    return value[0] * pow(value[1] / value[0], share);
}

rs_status rs_skew_lookup(rs_skew_table *table, double size, double *stretch, double *scale)
{
    double place = fmin(SIZES_PER_DOUBLING * log2(fmax(size, 1)), RS_SKEW_SIZES - 2);
    size_t first = (size_t)place;
    for (size_t entry = first; entry <= first + 1; entry++) {
        RS_TRY(table->stretch[entry] == 0 ? fill_entry(table, entry) : RS_OK);
    }
    *stretch = between(table->stretch + first, place - (double)first);
    *scale = between(table->scale + first, place - (double)first);
    return RS_OK;
}
