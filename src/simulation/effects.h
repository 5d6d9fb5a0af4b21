/* Which variants affect a trait, in which direction and by how much. */
#ifndef RS_SIMULATION_EFFECTS_H
#define RS_SIMULATION_EFFECTS_H

#include "base/names.h"
#include "base/random.h"

/* The size of an effect is `size` times this function of the frequency p. */
typedef enum {
    RS_EFFECT_CONSTANT,    /* 1 */
    RS_EFFECT_LOG_MAF,     /* |log10 p| / 2 (Lee et al. 2012) */
    RS_EFFECT_INVERSE_SD,  /* 1 / sqrt(p (1 - p)) (Tang 2014) */
    RS_EFFECT_HALF_NORMAL, /* |z| for a standard normal z */
    RS_EFFECT_UNIFORM,     /* uniform from 0 to 1 */
    RS_EFFECT_BETA,        /* (1 - p)^24, in proportion to the density of Beta(1, 25) */
    RS_EFFECT_BETA_NORMAL  /* normal, with that as its variance */
} rs_effect_shape;

typedef enum { RS_VARY_BY_STUDY, RS_VARY_BY_VARIANT } rs_heterogeneity_unit;

typedef struct {
    double rare_maf;   /* commoner variants are never drawn as causal */
    double causal;     /* the share of the rare variants */
    double protective; /* the share of the causal variants */
    double size;
    int shape;        /* an rs_effect_shape */
    rs_reals pattern; /* a factor for each variant, in place of the two shares */

    /* For several studies: */
    double heterogeneity;   /* the standard deviation between them, over the size of an effect */
    int varies_by;          /* an rs_heterogeneity_unit: what has a deviation of its own */
    rs_reals study_factors; /* one for each, or none */
} rs_effect_options;

bool rs_effects_are_null(const rs_effect_options *options);

/* Sets the effect of a minor allele at each of m variants. */
void rs_effects_draw(const rs_effect_options *options, const double *maf, size_t m,
                     rs_random *random, double *effect);

/* Sets the effects in one of several studies, given the average ones (Tang 2014, model 4.1). */
void rs_effects_vary(const rs_effect_options *options, const double *maf, size_t m, size_t study,
                     const double *average, rs_random *random, double *effect);

#endif
