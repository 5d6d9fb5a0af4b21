/* The eigenvalues of H(W - D)H from one row for each pattern, where H projects the covariates out.
 */
#ifndef RS_ASSOC_SIMILARITY_GROUPED_H
#define RS_ASSOC_SIMILARITY_GROUPED_H

#include "assoc/similarity/genetic.h"
#include "numeric/mixture.h"
#include "numeric/symmetric.h"

/* W - D acts on the indicators of the patterns as a small matrix, and on contrasts within a pattern
 * as -D. H mixes the two only through the parts of the covariates that lie within the patterns, so
 * those join the indicators as further rows. Under unequal variances, each sample's row and column
 * of the matrix, and its covariates, are scaled by its standard deviation. */
typedef struct {
    const rs_genetic *genetic;
    size_t n_within;
    double *root;     /* of each pattern's size, in which a sample counts as its variance */
    double *diagonal; /* D of each pattern, times its mean variance */
    double *within;   /* n_within x n_within: D among those parts, made orthonormal */
    double *freedom;  /* of each pattern: the contrasts that are left */
    double coupling;  /* what their ties to those parts add to the sum of squared eigenvalues */
    rs_projected projected;
} rs_grouped;

/* `diagonal` is as rs_genetic_diagonal gives it, or NULL for D = 0. The patterns must be found.
 * The weights of the linear model have a mean of 1. The result points at itself, and lives in
 * `arena`. */
rs_status rs_grouped_open(rs_grouped *grouped, const rs_genetic *genetic,
                          const rs_null_model *plain, const double *diagonal, rs_arena *arena);

/* From the eigenvalues of `projected` to those of the whole, condensed. They are exact without
 * covariates. With them, those of the contrasts that are left are scaled so that the sum and the
 * sum of squares are exact. */
rs_status rs_grouped_spectrum(const rs_grouped *grouped, const double *values, rs_mixture *spectrum,
                              rs_arena *arena);

static inline double rs_relative_variance(const rs_null_model *plain, size_t sample)
{
    return rs_sample_weight(plain, sample);
}

#endif
