/* The table `permutations`, which has the least p-value of each null scan, and the family-wise
 * thresholds that follow from it. */
#ifndef RS_RUN_SCAN_LEAST_P_H
#define RS_RUN_SCAN_LEAST_P_H

#include "assoc/analysis.h"
#include "store/rows.h"

extern const rs_layout rs_least_p_layout;

/* Zeros before the first p-value. */
typedef struct {
    double neglog10p;
    int64_t family_size;
} rs_least_p;

/* NaN is no p-value. */
void rs_least_p_add(rs_least_p *least, double neglog10p);

/* Appends a row for each of the tests and, if there are several, one for them all. */
rs_status rs_least_p_put(rs_buffer *bytes, const char *trait, int64_t permutation,
                         const rs_analysis *tests, const rs_least_p *least);

/* Notes the threshold of each trait and test. Fails if no null scan had a p-value. */
rs_status rs_least_p_summarise(rs_rows rows);

#endif
