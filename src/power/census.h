/* How many parts of each class one sample holds, and the variants that a scan would test in it. The
 * weighted scores are then a sum over the classes,
 *
 *     S = sum of row_c T_c
 *
 * where T_c adds up the residuals of the class. Those are taken as independent. */
#ifndef RS_POWER_CENSUS_H
#define RS_POWER_CENSUS_H

#include "assoc/subsets.h"
#include "power/gene.h"

typedef struct {
    size_t n;
    double max_maf, max_missing;
    rs_weighting weighting;
    size_t min_variants;
    double min_mac, collapse_mac;
} rs_census_rules;

typedef struct {
    size_t n;
    size_t m;         /* columns, after collapsing; 0 when nothing is tested */
    size_t n_classes; /* that were drawn */
    const rs_part_class **class;
    double *count;
    double *row;          /* n_classes x m: the weighted genotypes, centred */
    double *total;        /* of each row */
    double *weight, *maf; /* of each column */
    double carriers;      /* parts with a tested allele */
} rs_census;

/* The counts are quantiles at the stream's numbers, so with one stream they move little with n. */
rs_status rs_census_take(rs_census *census, const rs_gene *gene, const rs_census_rules *rules,
                         rs_random random, rs_arena *arena);

/* The full m x m covariance of S, when T_c has the given variance. */
rs_status rs_census_covariance(const rs_census *census, const double *variance, double **covariance,
                               rs_arena *arena);

#endif
