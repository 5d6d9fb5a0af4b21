/* What reading a file's chromosome costs, kept in a few steps for when the file is closed. */
#ifndef RS_INPUT_GENOTYPES_COST_CURVE_H
#define RS_INPUT_GENOTYPES_COST_CURVE_H

#include "input/genotypes/source.h"

typedef struct {
    int64_t start, end;
    rs_read_cost cost;
} rs_cost_step;

typedef struct {
    rs_cost_step *step;
    size_t count;
} rs_cost_curve;

rs_status rs_cost_curve_measure(rs_cost_curve *curve, rs_source *source, rs_interval extent,
                                rs_arena *arena);
rs_read_cost rs_cost_curve_over(const rs_cost_curve *curve, rs_interval interval);

#endif
