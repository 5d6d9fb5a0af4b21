#include "simulation/effects.h"

#include <math.h>

bool rs_effects_are_null(const rs_effect_options *options)
{
    bool any = options->pattern.count == 0 && options->causal > 0;
    for (size_t j = 0; j < options->pattern.count; j++) {
        any |= options->pattern.item[j] != 0;
    }
    return !any || options->size == 0;
}

/* The root of the shape's mean square. */
static double typical_shape(const rs_effect_options *options, double p)
{
    switch (options->shape) {
    case RS_EFFECT_LOG_MAF:
        return -log10(p) / 2;
    case RS_EFFECT_INVERSE_SD:
        return 1 / sqrt(p * (1 - p));
    case RS_EFFECT_UNIFORM:
        return 1 / sqrt(3);
    case RS_EFFECT_BETA:
        return pow(1 - p, 24);
    case RS_EFFECT_BETA_NORMAL:
        return pow(1 - p, 12);
    default:
        return 1;
    }
}

static double shape(const rs_effect_options *options, double p, rs_random *random)
{
    switch (options->shape) {
    case RS_EFFECT_HALF_NORMAL:
        return fabs(rs_random_normal(random));
    case RS_EFFECT_UNIFORM:
        return rs_random_uniform(random);
    case RS_EFFECT_BETA_NORMAL:
        return typical_shape(options, p) * rs_random_normal(random);
    default:
        return typical_shape(options, p);
    }
}

/* Rounds up or down at random, so that the share is right on average. */
static size_t share_of(size_t count, double share, rs_random *random)
{
    return (size_t)fmin((double)count, share * (double)count + rs_random_uniform(random));
}

static void draw_signs(const rs_effect_options *options, const double *maf, size_t m,
                       rs_random *random, double *sign)
{
    size_t rare = 0;
    for (size_t j = 0; j < m; j++) {
        rare += maf[j] <= options->rare_maf;
    }
    size_t causal = share_of(rare, options->causal, random);
    causal += causal == 0 && rare > 0 && options->causal > 0;
    size_t protective = share_of(causal, options->protective, random);
    for (size_t j = 0; j < m; j++) {
        uint64_t lot = maf[j] <= options->rare_maf ? rs_random_below(random, rare--) : UINT64_MAX;
        sign[j] = lot < protective ? -1 : lot < causal;
        protective -= sign[j] < 0;
        causal -= sign[j] != 0;
    }
}

void rs_effects_draw(const rs_effect_options *options, const double *maf, size_t m,
                     rs_random *random, double *effect)
{
    if (options->pattern.count == 0) {
        draw_signs(options, maf, m, random, effect);
    }
    for (size_t j = 0; j < m; j++) {
        double factor = options->pattern.count > 0 ? options->pattern.item[j] : effect[j];
        effect[j] = factor != 0 ? factor * options->size * shape(options, maf[j], random) : 0;
    }
}

/* The deviations are drawn even without heterogeneity, so that a sweep of it keeps its people. */
void rs_effects_vary(const rs_effect_options *options, const double *maf, size_t m, size_t study,
                     const double *average, rs_random *random, double *effect)
{
    double factor = options->study_factors.count > 0 ? options->study_factors.item[study] : 1;
    double common = rs_random_normal(random);
    for (size_t j = 0; j < m; j++) {
        double deviation = common * average[j];
        if (options->varies_by == RS_VARY_BY_VARIANT && average[j] != 0) {
            double size =
                options->size * (options->pattern.count > 0 ? options->pattern.item[j] : 1);
            deviation = size * typical_shape(options, maf[j]) * rs_random_normal(random);
        }
        effect[j] = factor * (average[j] + options->heterogeneity * deviation);
    }
}
