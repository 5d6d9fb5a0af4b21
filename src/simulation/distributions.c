#include "simulation/distributions.h"

#include <math.h>

#include <gsl/gsl_cdf.h>

#include "base/memory.h"
#include "numeric/tails.h"

static const double USUAL_SIGMA = 0.5, USUAL_ZEROS = 0.8, USUAL_MEAN_COUNT = 0.5;
static const double USUAL_LEVELS[] = {0.85, 0.1, 0.05};

/* Beyond this, the tail of the normal variable would underflow. */
static const double LARGEST_LATENT = 35;

/* Counts stop where larger ones have this chance. At the largest mean, that is below MOST_COUNT. */
static const double NEGLIGIBLE_TAIL = 1e-100;
enum { MOST_COUNT = 500 };

bool rs_family_is_transformed(int family)
{
    return family >= RS_TRAIT_LOGNORMAL;
}

static rs_status cut_counts(rs_cuts *cuts, double mean, rs_arena *arena)
{
    RS_TRY(RS_TAKE(arena, cuts->cut, MOST_COUNT));
    double above = 1;
    for (unsigned k = 0; k < MOST_COUNT && above > NEGLIGIBLE_TAIL; k++) {
        above = gsl_cdf_poisson_Q(k, mean);
        cuts->cut[cuts->count++] = above < 0.5 ? -rs_normal_quantile(above)
                                               : rs_normal_quantile(gsl_cdf_poisson_P(k, mean));
    }
    return RS_OK;
}

static rs_status cut_levels(rs_cuts *cuts, rs_reals shares, rs_arena *arena)
{
    double total = 0, below = 0;
    for (size_t k = 0; k < shares.count; k++) {
        total += shares.item[k];
    }
    if (shares.count < 3 || fabs(total - 1) > 1e-6) {
        return rs_fail(RS_BAD_INPUT, "--level-shares takes three or more shares that add up to 1");
    }
    RS_TRY(RS_TAKE(arena, cuts->cut, shares.count));
    for (; cuts->count + 1 < shares.count; cuts->count++) {
        below += shares.item[cuts->count];
        cuts->cut[cuts->count] = rs_normal_quantile(below / total);
    }
    return RS_OK;
}

static rs_status check_options(const rs_trait_law *law)
{
    const rs_trait_options *options = &law->options;
    const rs_shape_options *shape = &options->shape;
    bool transformed = false;
    for (size_t t = 0; t < law->n_traits; t++) {
        transformed |= rs_family_is_transformed(law->trait[t].family);
    }
    bool zeros = rs_law_has(law, RS_TRAIT_ZERO_INFLATED);
    bool unequal = shape->sd_slopes.count > 0 || options->ancestry.sds.count > 0;
    const rs_rule rules[] = {
        {shape->sigma > 0 && !zeros && !rs_law_has(law, RS_TRAIT_LOGNORMAL),
         "--sigma needs a lognormal or zero-inflated trait"},
        {shape->zeros > 0 && !zeros, "--zeros needs a zero-inflated trait"},
        {shape->mean_count > 0 && !rs_law_has(law, RS_TRAIT_POISSON),
         "--mean-count needs a poisson trait"},
        {shape->level_shares.count > 0 && !rs_law_has(law, RS_TRAIT_ORDINAL),
         "--level-shares needs an ordinal trait"},
        {shape->additive && !transformed,
         "--additive needs a lognormal, zero-inflated, poisson or ordinal trait"},
        {shape->sd_slopes.count > 0 && shape->sd_slopes.count != law->n_covariates,
         "--sd-slopes needs a value for each --covariate"},
        {unequal && (rs_law_has(law, RS_TRAIT_BINARY) || rs_law_has(law, RS_TRAIT_SURVIVAL) ||
                     options->secondary != RS_SECONDARY_NONE),
         "--sd-slopes and --ancestry-sd do not go with a binary, survival or secondary trait"}};
    return rs_rules_check(rules, RS_LENGTH(rules));
}

rs_status rs_distributions_build(rs_trait_law *law, rs_arena *arena)
{
    const rs_shape_options *given = &law->options.shape;
    rs_shape *shape = &law->shape;
    RS_TRY(check_options(law));
    shape->sigma = given->sigma > 0 ? given->sigma : USUAL_SIGMA;
    shape->zeros = given->zeros > 0 ? given->zeros : USUAL_ZEROS;
    if (rs_law_has(law, RS_TRAIT_POISSON)) {
        double mean = given->mean_count > 0 ? given->mean_count : USUAL_MEAN_COUNT;
        RS_TRY(cut_counts(&shape->counts, mean, arena));
    }
    rs_reals usual = {USUAL_LEVELS, RS_LENGTH(USUAL_LEVELS)};
    return cut_levels(&shape->levels, given->level_shares.count > 0 ? given->level_shares : usual,
                      arena);
}

double rs_noise_sd(const rs_trait_law *law, double *const *covariate, size_t i)
{
    rs_reals slopes = law->options.shape.sd_slopes;
    double sum = 0;
    for (size_t k = 0; k < slopes.count; k++) {
        sum += slopes.item[k] * covariate[k][i];
    }
    return slopes.count > 0 ? exp(sum) : 1;
}

static double cuts_below(const rs_cuts *cuts, double z)
{
    size_t k = 0;
    while (k < cuts->count && cuts->cut[k] < z) {
        k++;
    }
    return (double)k;
}

static double transform(const rs_shape *shape, int family, double z)
{
    z = fmin(fmax(z, -LARGEST_LATENT), LARGEST_LATENT);
    if (family == RS_TRAIT_LOGNORMAL) {
        return exp(shape->sigma * z);
    }
    if (family == RS_TRAIT_ZERO_INFLATED) {
        double above = exp(rs_normal_log_tail(z)) / (1 - shape->zeros);
        return above < 1 ? exp(-shape->sigma * rs_normal_quantile(above)) : 0;
    }
    return family == RS_TRAIT_POISSON ? cuts_below(&shape->counts, z)
                                      : 1 + cuts_below(&shape->levels, z);
}

static double degrees_of_freedom(const rs_trait_law *law, int family)
{
    return family == RS_TRAIT_T ? law->options.df : 1;
}

double rs_trait_at(const rs_trait_law *law, int family, double eta, double sd, double z)
{
    if (family == RS_TRAIT_BINARY) {
        return rs_normal_log_tail(z) < -log1p(exp(-eta));
    }
    if (family == RS_TRAIT_NORMAL) {
        return eta + sd * z;
    }
    if (rs_family_is_transformed(family)) {
        return law->options.shape.additive ? eta + sd * transform(&law->shape, family, z)
                                           : transform(&law->shape, family, eta + sd * z);
    }
    double tail = exp(rs_normal_log_tail(fabs(z)));
    return eta + sd * copysign(gsl_cdf_tdist_Qinv(tail, degrees_of_freedom(law, family)), z);
}

/* Bailey's (1994) polar method. */
static double draw_t(double df, rs_random *random)
{
    for (;;) {
        double x = 2 * rs_random_uniform(random) - 1, y = 2 * rs_random_uniform(random) - 1;
        double radius = x * x + y * y;
        if (radius < 1) {
            return x * sqrt(df * expm1(-2 * log(radius) / df) / radius);
        }
    }
}

double rs_trait_draw(const rs_trait_law *law, int family, double eta, double sd, rs_random *random)
{
    if (family == RS_TRAIT_BINARY) {
        return rs_random_uniform(random) * (1 + exp(-eta)) < 1;
    }
    if (family == RS_TRAIT_T || family == RS_TRAIT_CAUCHY) {
        return eta + sd * draw_t(degrees_of_freedom(law, family), random);
    }
    return rs_trait_at(law, family, eta, sd, rs_random_normal(random));
}
