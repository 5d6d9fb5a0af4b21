/* The covariance of scores in families. With the covariates X whitened, B = WX and L = G'B, it is
 * (G - XL')' M (G - XL'), where M has a square for each family. That is
 *
 *     V = G'MG - LL' + LT' + TL'        T = G'(B/2 + B X'MX/2 - MX)
 *
 * In the plain sandwich (Tang 2014, 2.2.4) a square is the product of the family's own residuals. A
 * rare variant has too few families for that, so there is also a pooled M, from one correlation
 * that is estimated in all of them (Pan 2001). A model takes a blend of the two. */
#ifndef RS_MODEL_KINDS_SANDWICH_H
#define RS_MODEL_KINDS_SANDWICH_H

#include "model/kinds/gee_fit.h"

typedef struct {
    rs_gee_fit fit;       /* with its dispersion divided out, and B for `weighted` */
    double *whitened;     /* X */
    double *pooled;       /* squares of that M */
    double *term[2];      /* what G' multiplies in T, for the pooled M and the plain */
    double plain_share;   /* of the blend */
    double common, share; /* the pooled correlation, as rs_gee_correlation takes it */
} rs_sandwich;

/* Given the fit, sets the other members, and the model's residual, weight, basis, rank and own. */
rs_status rs_sandwich_build(rs_sandwich *sandwich, rs_null_model *model, double dispersion,
                            rs_arena *arena);

/* These serve as members of rs_model_kind. */
rs_status rs_sandwich_add_variances(rs_projection *projection, rs_arena *arena);
rs_status rs_sandwich_add_covariances(const rs_projection *projection, const rs_block *block,
                                      rs_arena *arena);

#endif
