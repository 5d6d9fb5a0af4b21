/* Generalised estimating equations for a trait in families, with the identity or the logit link. */
#ifndef RS_MODEL_KINDS_GEE_FIT_H
#define RS_MODEL_KINDS_GEE_FIT_H

#include "input/tables/kinship.h"
#include "model/null_model.h"

typedef enum {
    RS_CORRELATION_AUTO,
    RS_CORRELATION_INDEPENDENT,
    RS_CORRELATION_EXCHANGEABLE,
    RS_CORRELATION_KINSHIP
} rs_correlation;

typedef struct {
    const uint32_t *family; /* of each sample, numbered from 0 with none empty */
    size_t n_families;
    rs_kinships kinships;       /* within families; `pair` is NULL when they are not known */
    rs_correlation correlation; /* not `auto` */
    bool pooled;                /* the sandwich pools its middle over families */
} rs_gee_inputs;

static inline const rs_gee_inputs *rs_gee_inputs_of(const rs_null_model *model)
{
    return model->inputs;
}

/* Every matrix within a family is kept whole, as one square in an array of them. */
enum { RS_MAX_FAMILY = 1000 };

typedef struct {
    size_t size;
    const uint32_t *member;
    size_t square; /* where its square starts */
} rs_family;

/* Sums over the pairs of relatives, of their twice kinship k and their product z of standardised
 * residuals. */
typedef struct {
    double count, k, kk, z, kz;
} rs_pair_sums;

typedef struct {
    size_t n_families, n_entries, largest;
    rs_family *family;
    uint32_t *place;      /* of each sample in its family */
    double *relationship; /* squares of twice the kinship; NULL when it is not known */
    double *inverse;      /* squares: of the working correlation */

    double *mean, *sd; /* sd is the root of the variance function */
    double *pearson;
    rs_pair_sums pairs;
    double alpha; /* the working correlation, or its share of twice the kinship */
    /* With W the inverse working covariance of the predictors and a dispersion of 1: U = G'
     * residual, `weighted` is WX, and `factor` that of X'WX. */
    double *residual, *weighted, *factor, *coefficient;
} rs_gee_fit;

rs_status rs_gee_solve(rs_gee_fit *fit, const rs_null_model *model, rs_arena *arena);

/* The nearest common correlation that leaves every family's matrix well clear of singular. */
double rs_gee_bound_correlation(const rs_gee_fit *fit, double correlation);

/* Fills a family's square with ones on the diagonal and common + share * relationship off it. */
void rs_gee_correlation(const rs_gee_fit *fit, const rs_family *family, double common, double share,
                        double *square);

#endif
