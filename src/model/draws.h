/* Traits drawn under a null model, as the carriers of some variants see them (Tang 2014, 2.2).
 * Those of least squares, and a binary trait without covariates, are permuted; others are
 * bootstrapped. Everyone else enters only through the covariates' scores, and one normal vector
 * stands for them. */
#ifndef RS_MODEL_DRAWS_H
#define RS_MODEL_DRAWS_H

#include "base/random.h"
#include "model/scores.h"

typedef struct rs_draw_source rs_draw_source;

/* RS_LANES draws at a time. The last two arrays hold that many numbers for each element. */
typedef struct {
    const rs_null_model *model;
    size_t m, n_rows; /* variants; samples that carry any */
    size_t *start;    /* m + 1 places in the two arrays below */
    uint32_t *row;
    double *count;
    uint32_t *sample; /* of each row */
    double *loading;  /* m x the model's d */
    rs_draw_source *source;

    double *residual; /* of each row. For a binary trait it is positive in a case. */
    double *score;    /* U / sqrt(scale), so that its covariance is V */
} rs_draws;

/* "permutation" or "bootstrap"; NULL for a model that has no draws. */
const char *rs_draws_method(const rs_null_model *model);

/* For a model that shares its covariance with the projection's. The draws start as the observed
 * trait in every lane, and live in `arena`. They depend on no variant but the given ones. */
rs_status rs_draws_open(rs_draws *draws, const rs_null_model *model,
                        const rs_projection *projection, rs_columns columns, rs_arena *arena);

void rs_draws_next(rs_draws *draws, rs_random *random);

#endif
