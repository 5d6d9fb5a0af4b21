/* What the user chose for the tests. Zeros give the defaults. */
#ifndef RS_ASSOC_SETTINGS_H
#define RS_ASSOC_SETTINGS_H

#include <math.h>

#include "assoc/weights.h"
#include "base/names.h"

typedef enum { RS_WEIGHTED_IBS, RS_PLAIN_IBS, RS_EXP_DISTANCE, RS_GIVEN_IBS } rs_genetic_measure;
typedef enum { RS_NORMAL_SCORES, RS_PLAIN_RANKS } rs_rank_scores;
typedef enum { RS_L2_CONSTANT, RS_L1_CONSTANT } rs_wuseq_constant;
typedef enum { RS_GAUSSIAN, RS_CORRELATED_GAUSSIAN, RS_CROSS_PRODUCT } rs_trait_measure;
typedef enum { RS_ROUTE_AUTO, RS_ROUTE_DENSE, RS_ROUTE_LOW_RANK } rs_gsu_route;

typedef struct {
    int genetic;  /* an rs_genetic_measure */
    int scores;   /* an rs_rank_scores */
    int constant; /* an rs_wuseq_constant */
    int traits;   /* an rs_trait_measure */
    rs_reals trait_weights;
    int route; /* an rs_gsu_route */
} rs_similarity_settings;

static inline double rs_ibs_weight(rs_genetic_measure measure, double maf)
{
    return measure == RS_WEIGHTED_IBS ? 1 / sqrt(maf * (1 - maf)) : 1;
}

typedef enum { RS_TWO_SIDED, RS_GREATER, RS_LESS } rs_alternative;

typedef struct {
    rs_alternative alternative; /* for the tests that have a direction */
    int64_t most_draws;         /* for resampling; 0 for none */
    double vt_min_mac;
    bool weights_given; /* by the user, so that tests that are otherwise flat take them */
    double erec_delta;  /* 0: it follows from the kind of trait */
    const double *rho;  /* the RS_RHO_COUNT points of SKAT-O, or NULL for the usual ones */
    const rs_weighting *tmax_weighting;
    rs_list tmax_names; /* of those weightings */
    rs_similarity_settings similarity;
} rs_test_settings;

#endif
