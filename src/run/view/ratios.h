/* Adds odds or hazard ratios, with their intervals, to rows that have their logarithms. */
#ifndef RS_RUN_VIEW_RATIOS_H
#define RS_RUN_VIEW_RATIOS_H

#include "store/traits.h"

enum { RS_RATIO_COLUMNS = 3 };

typedef struct {
    rs_visitor next; /* for the caller to set */
    rs_table table;  /* with the added columns */
    rs_field field[RS_MAX_FIELDS];
    size_t trait, source[RS_RATIO_COLUMNS];
    rs_file_traits traits;
} rs_ratios;

rs_status rs_ratios_open(rs_ratios *ratios, const rs_results *results, const rs_table *table);
rs_status rs_ratios_row(void *context, const rs_value *row);
void rs_ratios_free(rs_ratios *ratios);

#endif
