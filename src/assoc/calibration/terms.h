/* Some weighted scores S, on the scale of V, as a sum of nearly independent terms:
 *
 *     S = sum over the terms of value * (effect - loading * covariates)
 *
 * The first terms are classes of carriers. A class's value is its cases less their mean, or the sum
 * of its residuals. For each distribution of residuals a term then stands for everyone else, whose
 * value is the outliers among them. The last terms are standard normals, which make up the rest of
 * the covariance: everyone else, imputed calls, and the differences within a class. */
#ifndef RS_ASSOC_CALIBRATION_TERMS_H
#define RS_ASSOC_CALIBRATION_TERMS_H

#include "assoc/fitted_trait.h"

/* Those of a term's samples whose residuals have one distribution, times one unit. */
typedef struct {
    size_t term, stratum, size;
    double unit;
} rs_term_part;

typedef struct {
    size_t m, d;
    size_t count, n_classes, first_normal;
    size_t *start;   /* count + 1 places in the next two */
    uint32_t *place; /* among the scores */
    double *effect;
    double *variance;   /* of each value */
    double *covariates; /* n_classes x d */
    double *loading;    /* m x d */
    double *work;       /* d numbers */

    size_t *first;       /* for a binary trait, n_classes + 1 places in the next */
    double *probability; /* that each carrier is a case */
    rs_term_part *part;  /* for any other, in order of term */
    size_t n_parts;

    /* What the terms lack of the mean of S'S, and the factor that gives 1'S its variance. */
    double spare_squares, sum_factor;
} rs_terms;

/* Makes room, given `m` and `d`, for so many terms, effects and parts. */
rs_status rs_terms_open(rs_terms *terms, size_t count, size_t n_effects, size_t n_parts,
                        rs_arena *arena);

/* Ends a term, whose effects are those of `effect` that are not zero. */
void rs_terms_append(rs_terms *terms, const double *effect, double variance);

/* Appends the term for everyone else in each stratum. `work` has room for a number for each term
 * and each score. */
void rs_terms_add_others(rs_terms *terms, const rs_fitted_trait *fitted_trait, double *work);

/* How far one unit of each term moves direction'S. */
void rs_terms_lean(const rs_terms *terms, const double *direction, double *lean);

/* S, for these values of the terms. */
void rs_terms_combine(const rs_terms *terms, const double *value, double *score);

#endif
