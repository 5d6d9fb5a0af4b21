/* The integral at the heart of SKAT-O. */
#ifndef RS_NUMERIC_MINIMUM_H
#define RS_NUMERIC_MINIMUM_H

#include "numeric/contour.h"

/* One test of the grid rejects when R > intercept - slope z^2. */
typedef struct {
    double intercept, slope;
} rs_rejection_line;

/* The log of the chance that any of the tests rejects, or that |z| exceeds the bound that it passes
 * with chance exp(log_level). z is standard normal, and R given z has the cumulants `rest` with
 * shift z^2. The slopes must not decrease. */
rs_status rs_minimum_log_tail(const rs_cgf *rest, const rs_rejection_line *line, size_t count,
                              double log_level, double *log_p);

#endif
