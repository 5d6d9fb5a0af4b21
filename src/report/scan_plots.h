/* The plots of a scan's p-values. Their size is bounded however many points they have. */
#ifndef RS_REPORT_SCAN_PLOTS_H
#define RS_REPORT_SCAN_PLOTS_H

#include "report/findings.h"
#include "report/plots/figure.h"

/* Where a contig's sets lie, and the part of a Manhattan plot's width that it takes. */
typedef struct {
    int32_t contig;
    double first, last; /* bases */
    double from, to;    /* from 0 to 1 */
    bool odd;
} rs_stretch;

typedef struct {
    const rs_findings *findings;
    rs_stretch *stretch; /* in genome order */
    size_t *rank;        /* of each contig in that order */
    size_t count;
    bool own_threshold; /* the user's, in place of Bonferroni's */
} rs_genome;

rs_status rs_genome_lay_out(rs_genome *genome, const rs_findings *findings, rs_arena *arena);

/* Both fill in the frame's kind. The first needs a point, and the second any p-value. */
void rs_draw_manhattan(rs_page *page, rs_frame frame, const rs_genome *genome, rs_points points);
void rs_draw_qq(rs_page *page, rs_frame frame, const rs_findings *findings, rs_points points);

/* The median chi-square of one degree of freedom that the p-values imply, over its expectation. */
double rs_inflation(const rs_findings *findings, rs_points points);

/* Such as "skato, mask lof, MAF ≤ 0.01". */
const char *rs_series_label(rs_page *page, const rs_series *series);

/* What a point shows under the pointer. */
const char *rs_point_tip(rs_page *page, const rs_findings *findings, const rs_point *point);

#endif
