/* The plots of one set and one trait. */
#ifndef RS_REPORT_GENE_PLOTS_H
#define RS_REPORT_GENE_PLOTS_H

#include "report/gene/details.h"
#include "report/plots/figure.h"

/* Each fills in the frame's kind and size. */

/* The variants along the exons, as high as their p-values are small. */
void rs_draw_gene_map(rs_page *page, rs_frame frame, const rs_gene_details *gene);

/* The trait of those who carry a variant in focus, against that of everyone else. Only with
 * `each_person` are any one carrier's values shown. */
void rs_draw_carriers(rs_page *page, rs_frame frame, const rs_gene_details *gene, bool each_person);

#endif
