/* The few rows of a scan that are shown whole. */
#ifndef RS_REPORT_HITS_H
#define RS_REPORT_HITS_H

#include "report/findings.h"
#include "store/result_columns.h"

/* A point with its whole row. */
typedef struct {
    const rs_point *point;
    rs_value *row;
} rs_hit;

typedef struct {
    rs_hit *item;
    size_t count;
} rs_hits;

/* The best point of each trait and set: the first `limit`, and any highlighted. Also counts the
 * significant ones, however many. The rows are left to be fetched. */
rs_status rs_findings_best(rs_findings *findings, size_t limit, rs_hits *hits,
                           size_t *n_significant);

/* For each hit, the burden test of the same trait, set, mask and limit. One with none has no point.
 */
rs_status rs_findings_burdens(rs_findings *findings, rs_hits hits, rs_hits *burdens);

/* Reads their rows from the table, once for all the lists. */
rs_status rs_findings_fetch(rs_findings *findings, const rs_hits *list, size_t n_lists);

/* A fetched row, by column name. */
rs_result_row rs_hit_row(const rs_findings *findings, rs_hit hit);

#endif
