/* The directions in which tilted resampling leans. */
#ifndef RS_ASSOC_CALIBRATION_TILTS_H
#define RS_ASSOC_CALIBRATION_TILTS_H

#include "assoc/calibration/terms.h"
#include "numeric/tilted_factors.h"

/* There is a factor for each term, and then one for each outlier, whose cells are the parts that it
 * may fall in. */
typedef struct {
    rs_tilted_factors factors;
    uint32_t *term; /* that each cell adds to */
    double *value;
    double *spread; /* the standard deviation about it; for an outlier, the share of the term that
                       it replaces */
} rs_term_cells;

/* Aims the factors at events whose probability is near exp(-depth). `observed` is S. */
rs_status rs_tilts_aim(rs_term_cells *cells, const rs_terms *terms, const double *observed,
                       double depth, rs_arena *arena);

#endif
