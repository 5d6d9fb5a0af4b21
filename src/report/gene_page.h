/* The page of `rarescan gene`, and the part of it that a report has for each top set. */
#ifndef RS_REPORT_GENE_PAGE_H
#define RS_REPORT_GENE_PAGE_H

#include "report/gene/details.h"
#include "report/html/page.h"

void rs_write_gene_page(rs_page *page, const rs_results *results, const rs_gene_details *gene);

/* Its variants along its exons, and its carriers as a group. */
void rs_write_gene_plots(rs_page *page, const rs_gene_details *gene);

#endif
