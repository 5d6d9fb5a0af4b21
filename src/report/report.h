/* `rarescan report`: a results file as one HTML page, and its plots as SVG files. */
#ifndef RS_REPORT_REPORT_H
#define RS_REPORT_REPORT_H

#include "report/gene/details.h"
#include "report/output.h"
#include "store/filter.h"

typedef struct {
    rs_selection selection;
    int64_t top, max_plots;
    const char *option_for_sets; /* one that was given, and that only a page of sets has; or NULL */
    rs_list highlight;           /* sets */
    double significance;         /* 0 for 0.05 over the file's p-values */
    const char *against;         /* the swept option along power curves, or NULL to choose one */
    int64_t genes;               /* how many of the top sets to draw in detail, */
    rs_gene_source source;       /* from this */
    rs_page_targets targets;
} rs_report_options;

/* Scenarios that differ only in the options named by `analysis` share a plot. With neither `out`
 * nor `svg`, the page is left in `html`, which the caller frees. */
rs_status rs_report(const char *path, const rs_report_options *options, const rs_names *analysis,
                    rs_buffer *html);

#endif
