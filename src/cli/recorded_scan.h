/* The options of a finished scan, from its results file. */
#ifndef RS_CLI_RECORDED_SCAN_H
#define RS_CLI_RECORDED_SCAN_H

#include "cli/options.h"
#include "report/gene/details.h"
#include "run/scan/scan.h"

extern const rs_option rs_override_option_table[]; /* an rs_list of "KEY=VALUE" */

/* They are narrowed to one trait, and ask for no file. The overrides replace what the scan was
 * given for their keys. The options live in `arena`. */
rs_status rs_recorded_scan(rs_scan_options *options, const rs_results *results, const char *trait,
                           rs_list overrides, rs_arena *arena);

/* It reads the inputs of the scan, with these overrides, which it borrows. */
rs_gene_source rs_recorded_genes(const rs_list *overrides);

/* Defined beside the options of `scan`. */
rs_status rs_scan_options_of(rs_scan_options *options, const rs_settings *settings,
                             rs_arena *arena);

#endif
