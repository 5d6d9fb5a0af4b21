/* The sections that differ between kinds of results. */
#ifndef RS_REPORT_SECTIONS_H
#define RS_REPORT_SECTIONS_H

#include "report/hits.h"
#include "report/html/page.h"
#include "report/scan_plots.h"

/* All those of a scan or a meta-analysis, and all those of a simulation. */
rs_status rs_write_scan(rs_page *page, const rs_results *results, size_t table,
                        const rs_report_options *options);
rs_status rs_write_simulation(rs_page *page, const rs_results *results, size_t table,
                              const rs_report_options *options, const rs_names *analysis);

/* The table of the best row of each set and trait, with the `burdens` of the same variants. */
void rs_write_top_sets(rs_page *page, const rs_genome *genome, rs_hits best, rs_hits burdens);

/* Each of these three writes nothing when it has nothing to show. The first draws the effects of
 * the sets that are significant or highlighted, and the second the variants and carriers of the
 * best. */
rs_status rs_write_effects(rs_page *page, const rs_findings *findings, rs_hits best,
                           size_t max_plots);
void rs_write_top_genes(rs_page *page, const rs_findings *findings, rs_hits best,
                        const rs_report_options *options);
rs_status rs_write_phenome(rs_page *page, const rs_findings *findings, rs_hits best,
                           size_t max_plots);

/* Each analysis: the plots of some, and a table. */
rs_status rs_write_analyses(rs_page *page, rs_findings *findings, const rs_genome *genome,
                            size_t max_plots);

/* What was not tested, and why. */
rs_status rs_write_skipped(rs_page *page, const rs_findings *findings);

/* Writes nothing unless the file is of a meta-analysis. */
rs_status rs_write_alignment(rs_page *page, const rs_results *results);

/* For the first of the `best` sets and those highlighted, finds the best burden test. */
rs_status rs_choose_forests(rs_hits *burdens, rs_findings *findings, rs_hits best);
/* Takes them once they are fetched. */
rs_status rs_write_forests(rs_page *page, const rs_findings *findings, rs_hits burdens);

#endif
