/* Traits and covariates. With minor alleles g and covariates x, a person's predictor is
 *
 *     eta = intercept + effect'g + gamma'x
 *
 * A binary trait has log odds eta, and a quantitative one is eta plus noise. */
#ifndef RS_DESIGN_TRAITS_H
#define RS_DESIGN_TRAITS_H

#include "design/region.h"

typedef enum { RS_TRAIT_BINARY, RS_TRAIT_NORMAL, RS_TRAIT_T, RS_TRAIT_CAUCHY } rs_trait_family;

typedef struct {
    int family; /* an rs_trait_family */
    double df;
    double prevalence;  /* among people without causal or rare alleles */
    double intercept;   /* of a binary trait; NaN: it follows from the prevalence */
    double case_share;  /* of the sample; 0 for a random sample of the population */
    rs_list covariates; /* normal:GAMMA, binary:GAMMA[:SHARE] or burden:GAMMA[:SLOPE] */
} rs_trait_options;

typedef struct {
    double gamma;
    double share; /* of ones; 0 for a normal covariate, */
    double slope; /* whose mean is this times the person's rare alleles */
} rs_covariate_law;

typedef struct {
    rs_trait_options options;
    size_t n, n_cases; /* no cases for a random sample */
    double intercept;
    rs_covariate_law *covariate;
    size_t n_covariates;
} rs_trait_law;

rs_status rs_trait_law_build(rs_trait_law *law, const rs_trait_options *options, size_t n,
                             rs_arena *arena);

bool rs_covariates_follow_genotype(const rs_trait_law *law);

/* What a region does to traits and covariates. */
typedef struct {
    const rs_region *region;
    const double *effect;
    const double *rare; /* 1 for a variant that counts as rare, else 0 */
} rs_causes;

typedef struct {
    double *trait;
    double **covariate; /* a column for each */
} rs_sample;

/* Draws the people of a study in random order, and appends their alleles to `drawn`. */
rs_status rs_sample_draw(rs_sample *sample, const rs_trait_law *law, const rs_causes *causes,
                         rs_random *random, rs_drawn *drawn, rs_arena *arena);

#endif
