/* Adds p-values adjusted for multiple testing to the rows of a table. */
#ifndef RS_RUN_VIEW_ADJUSTER_H
#define RS_RUN_VIEW_ADJUSTER_H

#include "store/omitted.h"
#include "store/results.h"

/* In the rows that are passed on, these hold -log10 of their values. */
#define RS_BONFERRONI_COLUMN "p_bonferroni"
#define RS_FDR_COLUMN "p_fdr"

typedef struct rs_family_member rs_family_member;

/* The caller sets `next`. */
typedef struct {
    rs_visitor next;
    rs_table table; /* with the added columns */

    rs_field field[RS_MAX_FIELDS];
    size_t n_stored, neglog10p, within[RS_MAX_FIELDS], n_within;
    rs_names families;
    rs_buffer key;
    rs_family_member *member; /* the rows that have a p-value */
    size_t count, capacity, n_visited;
    rs_p_counts *omitted; /* the p-values that the scan did not keep, for the first families */
    size_t n_omitted, omitted_capacity, omitted_within[RS_MAX_FIELDS];
} rs_adjuster;

/* Reads the whole table. Rows that agree in the columns `within` are a family. */
rs_status rs_adjuster_open(rs_adjuster *adjuster, const rs_results *results, size_t table,
                           rs_list within);

/* Must be given every row of that table, in order. */
rs_status rs_adjuster_row(void *context, const rs_value *row);

void rs_adjuster_free(rs_adjuster *adjuster);

#endif
