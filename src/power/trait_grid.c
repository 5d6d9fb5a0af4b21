#include "power/trait_grid.h"

#include <math.h>

#include <gsl/gsl_cdf.h>

#include "numeric/approximations.h"
#include "numeric/linear.h"
#include "numeric/tails.h"

/* In normal scores, but for the last, which is in asinh(noise). */
static const double BIN_WIDTH = 0.3, FARTHEST_SCORE = 8, NOISE_REACH = 16;

/* Of the second largest eigenvalue. */
static const double LEAST_EIGENVALUE = 1e-3;

static double noise_tail(int family, double df, double x)
{
    return family == RS_TRAIT_BINARY   ? 1 / (1 + exp(x))
           : family == RS_TRAIT_NORMAL ? rs_normal_tail(x)
                                       : gsl_cdf_tdist_Q(x, family == RS_TRAIT_T ? df : 1);
}

static double noise_at(size_t step)
{
    return sinh(NOISE_REACH * (double)step / RS_NOISE_STEPS);
}

/* The bins need only be narrow: their scores are found from their chances. */
void rs_trait_grid_open(rs_trait_grid *grid, const rs_trait_law *law, size_t t, rs_law predictor)
{
    int family = law->trait[t].family;
    bool binary = family == RS_TRAIT_BINARY;
    grid->n_bins = binary ? 2 : RS_TRAIT_BINS;
    grid->correlation = law->options.correlation;
    for (size_t step = 0; step <= RS_NOISE_STEPS; step++) {
        double tail = noise_tail(family, law->options.df, noise_at(step));
        grid->score[step] = fmin(-rs_normal_quantile(tail), FARTHEST_SCORE);
    }
    double mean = rs_law_mean(predictor), variance = 1;
    for (size_t k = 0; k < predictor.count; k++) {
        variance += predictor.weight[k] * pow(predictor.node[k] - mean, 2);
    }
    size_t middle = (grid->n_bins - 2) / 2;
    for (size_t k = 0, step = 0; k <= middle; k++) {
        while (step < RS_NOISE_STEPS && grid->score[step] < (double)k * BIN_WIDTH) {
            step++;
        }
        grid->cut[middle - k] = mean - sqrt(variance) * noise_at(step);
        grid->cut[middle + k] = binary ? -law->intercept : mean + sqrt(variance) * noise_at(step);
    }
}

static double score_of(const rs_trait_grid *grid, double noise)
{
    double place = fmin(asinh(fabs(noise)) / NOISE_REACH, 1 - 1e-9) * RS_NOISE_STEPS;
    const double *score = grid->score + (size_t)place;
    return copysign(score[0] + (place - floor(place)) * (score[1] - score[0]), noise);
}

void rs_trait_grid_add(const rs_trait_grid *grid, double eta, double weight, const rs_law *shared,
                       double *chance)
{
    double score[RS_TRAIT_BINS - 1], r = shared != NULL ? grid->correlation : 0;
    double common = sqrt(r), own = 1 / sqrt(1 - r);
    for (size_t k = 0; k + 1 < grid->n_bins; k++) {
        score[k] = score_of(grid, grid->cut[k] - eta);
    }
    for (size_t s = 0; s < (shared != NULL ? shared->count : 1); s++) {
        double centre = shared != NULL ? common * shared->node[s] : 0, above = 1;
        for (size_t k = 0; k < grid->n_bins; k++) {
            double next = k + 1 < grid->n_bins ? rs_normal_tail(own * (score[k] - centre)) : 0;
            chance[s * RS_TRAIT_BINS + k] += weight * (above - next);
            above = next;
        }
    }
}

/* Nystrom's extension of the eigenvectors, which holds in bins of no chance too. */
static rs_status find_features(rs_trait_basis *basis, size_t n_bins, const double *chance,
                               const double *point, rs_arena *arena)
{
    double kernel[RS_TRAIT_BINS * RS_TRAIT_BINS], vector[RS_TRAIT_BINS * RS_TRAIT_BINS];
    double value[RS_TRAIT_BINS];
    for (size_t k = 0; k < n_bins * n_bins; k++) {
        double gap = point[k / n_bins] - point[k % n_bins];
        kernel[k] = exp(-gap * gap) * sqrt(chance[k % n_bins]);
        vector[k] = kernel[k] * sqrt(chance[k / n_bins]);
    }
    RS_TRY(rs_principal_axes(vector, n_bins, value, arena));
    double least = fmax(LEAST_EIGENVALUE * value[1], 1e-14 * value[0]);
    for (size_t f = 0; f < n_bins && f < RS_TRAIT_FEATURES && value[f] > least; f++) {
        basis->size[basis->count++] = value[f] / value[0];
        for (size_t k = 0; k < n_bins; k++) {
            basis->value[k][f] =
                rs_dot(kernel + k * n_bins, vector + f * n_bins, n_bins) / sqrt(value[f]);
        }
    }
    return RS_OK;
}

rs_status rs_trait_basis_build(rs_trait_basis *basis, size_t n_bins, const double *chance,
                               double weight, bool gaussian, rs_arena *arena)
{
    double point[RS_TRAIT_BINS] = {0}, below = 0;
    *basis = (rs_trait_basis){0};
    for (size_t k = 0; k < n_bins; k++) {
        double rank = fmin(fmax(below + chance[k] / 2, 1e-9), 1 - 1e-9);
        point[k] = sqrt(weight) * rs_normal_quantile(rank);
        below += chance[k];
    }
    if (gaussian) {
        return find_features(basis, n_bins, chance, point, arena);
    }
    basis->count = 2;
    for (size_t k = 0; k < n_bins; k++) {
        basis->value[k][0] = 1;
        basis->value[k][1] = point[k];
    }
    return RS_OK;
}
