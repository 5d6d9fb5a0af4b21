/* The summary of any run that tests sets. */
#ifndef RS_RUN_SCAN_SUMMARY_H
#define RS_RUN_SCAN_SUMMARY_H

#include "input/sets/sets.h"
#include "store/manifest.h"

/* Says what was found and what was skipped, and fails when the inputs did not meet at all. */
rs_status rs_summarise_results(rs_sets *sets, rs_genotypes *genotypes, const rs_manifest *manifest,
                               rs_rows rows);

#endif
