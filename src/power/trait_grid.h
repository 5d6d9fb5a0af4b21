/* For GSU, which sees only ranks: a trait of any distribution, as the chances of a few bins. */
#ifndef RS_POWER_TRAIT_GRID_H
#define RS_POWER_TRAIT_GRID_H

#include "power/laws.h"
#include "simulation/traits.h"

enum { RS_TRAIT_BINS = 24, RS_NOISE_STEPS = 1024, RS_TRAIT_FEATURES = 10 };

/* A binary trait is logistic noise, cut once. */
typedef struct {
    size_t n_bins;
    double cut[RS_TRAIT_BINS - 1];
    double correlation;               /* of its noise's normal score with another trait's */
    double score[RS_NOISE_STEPS + 1]; /* that score, at even steps of asinh(noise) */
} rs_trait_grid;

/* For trait t of the distribution. `predictor` is the distribution of gamma'x. */
void rs_trait_grid_open(rs_trait_grid *grid, const rs_trait_law *law, size_t t, rs_law predictor);

/* Adds `weight` times the chance of each bin at the predictor eta. `shared` is the distribution of
 * the part of the normal score that all traits have in common, and each of its nodes has a row of
 * RS_TRAIT_BINS. With NULL, there is one row for the whole. */
void rs_trait_grid_add(const rs_trait_grid *grid, double eta, double weight, const rs_law *shared,
                       double *chance);

/* The trait's factor of the similarity, as a sum of products of features. */
typedef struct {
    size_t count;
    double size[RS_TRAIT_FEATURES]; /* the mean square of each, over that of the first */
    double value[RS_TRAIT_BINS][RS_TRAIT_FEATURES];
} rs_trait_basis;

/* Given the population's chances, the features of exp(-weight (q - q')^2) for normal scores q; or
 * else 1 and the root of the weight times q. */
rs_status rs_trait_basis_build(rs_trait_basis *basis, size_t n_bins, const double *chance,
                               double weight, bool gaussian, rs_arena *arena);

#endif
