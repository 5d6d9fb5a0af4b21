/* Who enters a study, and the residuals that its null model leaves them, in the limit of many
 * samples. The covariates act only through their predictor gamma'x. */
#ifndef RS_POWER_SAMPLING_H
#define RS_POWER_SAMPLING_H

#include "model/null_model.h"
#include "power/laws.h"
#include "simulation/traits.h"

/* The most nodes of the predictor's distribution. */
enum { RS_PREDICTOR_NODES = 64 };

/* Nodes for each unit of its standard deviation. */
typedef enum { RS_COARSE_PREDICTOR = 4, RS_FINE_PREDICTOR = 12 } rs_fineness;

rs_status rs_predictor_law(rs_law *predictor, const rs_trait_law *trait, rs_fineness fineness,
                           rs_arena *arena);

typedef struct {
    const rs_trait_law *trait; /* binary or normal, with no covariate that follows the genotypes */
    const rs_model_kind *kind; /* linear, logistic or extremes; logistic dichotomises tails */
    rs_law predictor;
} rs_sampling;

/* The trait's distribution is borrowed. */
rs_status rs_sampling_open(rs_sampling *sampling, const rs_trait_law *trait,
                           const rs_model_kind *kind, rs_arena *arena);

/* A sample from a population in which one gene acts. */
typedef struct {
    const rs_sampling *sampling;
    double low, high; /* the cutoffs; both 0 unless tails are sampled */
    double favour[2]; /* the relative chances that a control and a case are sampled */
    double noise;     /* the standard deviation that the null model finds */
    struct {
        double share;          /* of the sample */
        double centre;         /* the null model's linear predictor */
        double mean, variance; /* of the trait, by the null model */
    } at[RS_PREDICTOR_NODES];
} rs_sampled;

/* `genetic` is the distribution of a person's effect'g in the population. */
rs_status rs_sampled_fit(rs_sampled *sampled, const rs_sampling *sampling, rs_law genetic,
                         rs_arena *arena);

typedef struct {
    double mass;                          /* the relative chance of being sampled */
    double mean, variance, third, fourth; /* cumulants, among those who are */
    double information;                   /* the variance that the null model takes them to have */
} rs_residual;

/* Of people whose effect'g is `effect` plus a draw from `rest`. */
rs_residual rs_sampled_residual(const rs_sampled *sampled, double effect, rs_law rest);

#endif
