/* The power of GSU in one census (after Wei and Lu 2014, section 2.4). Its statistic is the sum
 * over pairs of K_ij S_ij, for the centred similarities in genotypes and in traits. */
#ifndef RS_POWER_GSU_H
#define RS_POWER_GSU_H

#include "power/census.h"
#include "power/features.h"

typedef struct {
    rs_mixture null;              /* no terms when the statistic does not vary */
    double mean, variance, third; /* under the alternative, on the scale of that mixture */
} rs_gsu_law;

/* The census has flat weights and no collapsing, and its rows are changed. `measure` is one of the
 * two IBS, and the means of the features are multiplied by `signal`. */
rs_status rs_gsu_law_find(rs_gsu_law *law, rs_census *census, const rs_gene *gene,
                          rs_genetic_measure measure, double signal, rs_arena *arena);

rs_status rs_gsu_power(const rs_gsu_law *law, double alpha, double *power);

#endif
