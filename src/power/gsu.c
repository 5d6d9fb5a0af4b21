/* With f_i the features of a person, m_i their mean and e_i the rest, the statistic is
 *
 *     sum K_ij m_i'm_j + 2 sum a_i'e_i + sum K_ij e_i'e_j,      a_i = sum over j of K_ij m_j
 *
 * The paper keeps the first two terms. The third is the statistic of the null, and is as large as
 * the second wherever the power is in doubt. */
#include "power/gsu.h"

#include <math.h>

#include "numeric/approximations.h"
#include "numeric/linear.h"
#include "numeric/spectrum.h"
#include "numeric/symmetric.h"

enum { AXES = RS_SIGNAL_AXES };

typedef struct {
    rs_census *census;
    double *kernel;      /* K of each two classes */
    double *weight, *df; /* the spectrum of K: two terms for each class, and one for each variant */
    rs_arena *arena;
} genetic_part;

/* IBS is the linear kernel of [g >= 1] and [g = 2]. In Hardy-Weinberg equilibrium, their first
 * principal component is nearly the count g, and weighs the rows. The second is nearly the
 * dominance term: it has no signal, and its correlations are the squares of those of the counts. */
static rs_status weigh_variants(const genetic_part *part, rs_genetic_measure measure, double n)
{
    rs_census *census = part->census;
    size_t m = census->m, count = census->n_classes;
    double *covariance = NULL, *second = NULL;
    RS_TRY(rs_census_covariance(census, census->count, &covariance, part->arena));
    RS_TRY(RS_TAKE(part->arena, second, m));
    for (size_t j = 0; j < m; j++) {
        double p = census->maf[j], q = 1 - p, own = covariance[j * m + j];
        double any = q * q * (1 - q * q), both = p * p * (1 - p * p), mixed = p * p * q * q;
        double first = (any + both) / 2 + hypot((any - both) / 2, mixed);
        double weight = rs_ibs_weight(measure, p);
        double root = sqrt(weight * first / (2 * p * q));
        second[j] = own > 0 ? sqrt(n * weight * (any * both - mixed * mixed) / first) / own : 0;
        for (size_t c = 0; c < count; c++) {
            census->row[c * m + j] *= root;
        }
    }
    for (size_t k = 0; k < m * m; k++) {
        covariance[k] *= covariance[k] * second[k / m] * second[k % m];
    }
    rs_share_freedom(covariance, m, part->weight + 2 * count, part->df + 2 * count);
    return RS_OK;
}

/* Without its diagonal, K is a small matrix between the classes and a constant within each. */
static rs_status find_spectrum(genetic_part *part)
{
    const rs_census *census = part->census;
    size_t m = census->m, count = census->n_classes;
    double *between = NULL;
    RS_TRY(RS_TAKE(part->arena, part->kernel, count * count));
    RS_TRY(RS_TAKE(part->arena, between, count * count));
    for (size_t c = 0; c < count; c++) {
        double *row = part->kernel + c * count;
        for (size_t d = 0; d <= c; d++) {
            row[d] = part->kernel[d * count + c] =
                rs_dot(census->row + c * m, census->row + d * m, m);
            between[c * count + d] = between[d * count + c] =
                row[d] * (sqrt(census->count[c] * census->count[d]) - (c == d));
        }
        part->df[c] = 1;
        part->weight[count + c] = -row[c];
        part->df[count + c] = census->count[c] - 1;
    }
    return rs_eigenvalues(between, count, part->weight, part->arena);
}

/* sum_c = the sum of K x over all parts but one of class c. Both have AXES numbers for a class. */
static void sum_others(const genetic_part *part, const double *x, double *sum)
{
    size_t count = part->census->n_classes;
    for (size_t c = 0; c < count; c++) {
        for (size_t d = 0; d < count; d++) {
            double pairs = part->kernel[c * count + d] * (part->census->count[d] - (c == d));
            rs_add_multiple(sum + c * AXES, pairs, x + d * AXES, AXES);
        }
    }
}

static rs_status add_signal(rs_gsu_law *law, const genetic_part *part, double signal)
{
    const rs_census *census = part->census;
    size_t count = census->n_classes, size = count * AXES;
    double *mean = NULL;
    RS_TRY(RS_TAKE_ZEROS(part->arena, mean, 4 * size));
    double *pull = mean + size, *image = pull + size, *echo = image + size;
    for (size_t c = 0; c < count; c++) {
        rs_add_multiple(mean + c * AXES, signal, census->class[c] -> features -> mean, AXES);
    }
    sum_others(part, mean, pull);
    for (size_t k = 0; k < size; k++) {
        image[k] = rs_dot(census->class[k / AXES] -> features -> covariance + k % AXES * AXES,
                          pull + k / AXES * AXES, AXES);
    }
    sum_others(part, image, echo);
    for (size_t k = 0; k < size; k++) {
        law->mean += census->count[k / AXES] * pull[k] * mean[k];
        law->variance += 4 * census->count[k / AXES] * pull[k] * image[k];
        law->third += 24 * census->count[k / AXES] * echo[k] * image[k];
    }
    return RS_OK;
}

/* What the effects add to the sum of the squares of K, by changing the spread of the features. */
static double added_squares(const genetic_part *part)
{
    const rs_census *census = part->census;
    size_t count = census->n_classes;
    double sum = 0;
    for (size_t k = 0; k < count * count; k++) {
        size_t c = k / count, d = k % count;
        double spread = census->class[c]->features->spread * census->class[d]->features->spread;
        sum += census->count[c] * (census->count[d] - (c == d)) * part->kernel[k] *
               part->kernel[k] * (spread - 1);
    }
    return sum;
}

rs_status rs_gsu_law_find(rs_gsu_law *law, rs_census *census, const rs_gene *gene,
                          rs_genetic_measure measure, double signal, rs_arena *arena)
{
    genetic_part part = {.census = census, .arena = arena};
    size_t count = 2 * census->n_classes + census->m;
    *law = (rs_gsu_law){0};
    RS_TRY(RS_TAKE(arena, part.weight, count));
    RS_TRY(RS_TAKE(arena, part.df, count));
    RS_TRY(weigh_variants(&part, measure, (double)census->n));
    RS_TRY(find_spectrum(&part));
    rs_mixture genetic = {count, part.weight, part.df};
    double squares = rs_spectrum_powers(&genetic).second;
    if (!(squares > 0 && rs_spectrum_powers(&gene->trait_spectrum).second > 0)) {
        return RS_OK;
    }
    RS_TRY(rs_spectrum_multiply(&law->null, &genetic, &gene->trait_spectrum, arena));
    rs_power_sums null = rs_spectrum_powers(&law->null);
    double spread = fmax(1 + added_squares(&part) / squares, 0);
    law->mean = null.first;
    law->variance = 2 * null.second * spread;
    law->third = 8 * null.third * spread * sqrt(spread);
    return add_signal(law, &part, signal);
}

rs_status rs_gsu_power(const rs_gsu_law *law, double alpha, double *power)
{
    double bound = INFINITY;
    RS_TRY(law->null.count > 0 ? rs_mixture_bound(&law->null, log(alpha), &bound) : RS_OK);
    *power = rs_gamma_tail(law->mean, law->variance, law->third, bound);
    return RS_OK;
}
