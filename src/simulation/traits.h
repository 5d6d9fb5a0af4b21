/* Traits and covariates. With minor alleles g and covariates x, a person's predictor is
 *
 *     eta = intercept + effect'g + gamma'x
 *
 * A binary trait has log odds eta, a quantitative one is eta plus noise or a function of that sum,
 * and a time has the log hazard eta. */
#ifndef RS_SIMULATION_TRAITS_H
#define RS_SIMULATION_TRAITS_H

#include "input/tables/kinship.h"
#include "simulation/ancestry.h"

typedef enum {
    RS_TRAIT_BINARY,
    RS_TRAIT_NORMAL,
    RS_TRAIT_T,
    RS_TRAIT_CAUCHY,
    RS_TRAIT_SURVIVAL,
    RS_TRAIT_LOGNORMAL,
    RS_TRAIT_ZERO_INFLATED,
    RS_TRAIT_POISSON,
    RS_TRAIT_ORDINAL
} rs_trait_family;

/* A number that is 0, or a list that is empty, was not given. */
typedef struct {
    double sigma, zeros, mean_count;
    rs_reals level_shares;
    bool additive;      /* the predictor is added after the noise is transformed, not before */
    rs_reals sd_slopes; /* of the noise's log standard deviation, on each covariate */
} rs_shape_options;

/* A discrete trait rises by one at each of these values of a normal variable. */
typedef struct {
    double *cut;
    size_t count;
} rs_cuts;

typedef struct {
    double sigma, zeros;
    rs_cuts counts, levels;
} rs_shape;

typedef enum { RS_SECONDARY_NONE, RS_SECONDARY_NORMAL, RS_SECONDARY_BINARY } rs_secondary;

typedef struct {
    int family; /* an rs_trait_family */
    double df;
    double prevalence;  /* among people without causal or rare alleles */
    double intercept;   /* of a binary trait; NaN: it follows from the prevalence */
    double case_share;  /* of the sample; 0 for a random sample of the population */
    rs_list covariates; /* normal:GAMMA, binary:GAMMA[:SHARE] or burden:GAMMA[:SLOPE] */

    double event_share; /* of people whose predictor is 0 */
    double time_step;   /* times are rounded up to multiples of it, unless it is 0 */

    rs_reals
        tails; /* the share of a cohort that is sampled from each, or from the lower and upper */
    int secondary; /* an rs_secondary */
    double secondary_correlation, secondary_intercept, secondary_effect;
    bool adjust_primary; /* the analysis takes the primary trait as a covariate */

    int64_t children;            /* of each family; 0 for unrelated people */
    double heritability, shared; /* shares of the noise's variance */
    bool hide_pedigree;          /* the analysis knows the families, but not the kinships */

    const char *traits; /* FAMILY[:FACTOR],... in place of `family`, or NULL */
    double correlation; /* of the normal scores of any two traits' noise */
    bool same_causal;   /* else each trait draws its own effects */
    rs_ancestry_options ancestry;
    rs_shape_options shape;
} rs_trait_options;

typedef struct {
    int family;    /* an rs_trait_family */
    double factor; /* of its genetic effects */
} rs_one_trait;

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
    size_t n_cohort, n_low; /* for tails: those chosen from, and those chosen from the lower */
    const double *family;   /* of each sample */
    rs_kinships kinships;
    rs_one_trait *trait;
    size_t n_traits;
    rs_shape shape;
    bool joint;                  /* see joint.h */
    const rs_ancestry *ancestry; /* or NULL */
} rs_trait_law;

bool rs_covariates_follow_genotype(const rs_trait_law *law);
bool rs_law_has(const rs_trait_law *law, rs_trait_family family);

/* What some options require of others. */
typedef struct {
    bool broken;
    const char *text;
} rs_rule;

/* Fails with the text of the first that is broken. */
rs_status rs_rules_check(const rs_rule *rule, size_t count);

/* What a region does to traits and covariates. */
typedef struct {
    const rs_region *region;
    const double *effect;        /* on each trait in turn */
    const double *rare;          /* 1 for a variant that counts as rare, else 0 */
    const double *second_effect; /* on a secondary trait, or NULL */
} rs_causes;

typedef struct {
    double *trait;      /* each in turn */
    double **covariate; /* a column for each */
    double *event;      /* for a time, else NULL */

    /* For tails: the trait that they are of, its cutoffs, and its values between those. */
    double *primary, low, high;
    rs_reals others;
} rs_sample;

/* One covariate, about `centre`: the share of ones, or the mean without rare alleles. */
double rs_covariate_draw(const rs_covariate_law *law, double centre, double rare,
                         rs_random *random);

/* Draws person i's element of each column, given their rare alleles, and returns gamma'x. */
double rs_covariates_draw(const rs_trait_law *law, double rare, rs_random *random,
                          double *const *column, size_t i);

#endif
