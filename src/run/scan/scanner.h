/* What a rank holds during a scan. */
#ifndef RS_RUN_SCAN_SCANNER_H
#define RS_RUN_SCAN_SCANNER_H

#include "run/scan.h"

typedef struct {
    const rs_scan_options *options;
    rs_genotypes *genotypes;
    rs_phenotypes phenotypes;
    rs_sets *sets;
    rs_panel panel;
    const rs_test **test;
    size_t n_tests;
    rs_subset_rules rules;
    bool use_given_weights;

    /* Workspaces, reused from batch to batch and from set to set. */
    rs_interval *interval;
    size_t interval_capacity;
    rs_variants block;
    rs_members members;
    rs_carriers carriers;
    uint32_t *slot;
    rs_arena scratch;
} rs_scanner;

/* Collective: reads the tables and sets, and fits the null models. */
rs_status rs_scanner_open(rs_scanner *scanner, const rs_scan_options *options);
void rs_scanner_close(rs_scanner *scanner);

/* The size of a set by the index, and the time to read it. */
rs_read_cost rs_scanner_estimate(rs_scanner *scanner, size_t set);

/* Decodes all that some neighbouring sets need into `block`, each part once. */
rs_status rs_scanner_read(rs_scanner *scanner, rs_range sets);

/* The farm's view of a scanner, whose items are its sets. */
double rs_scanner_cost(void *scanner, uint64_t set);
rs_status rs_scanner_work(void *scanner, rs_range sets, rs_worker *worker);
rs_status rs_scanner_work_together(void *scanner, uint64_t set, rs_buffer *output);

/* Says what was found and what was skipped, and fails when the inputs did not meet at all. */
rs_status rs_scanner_review(void *scanner, const rs_manifest *manifest, rs_rows rows);

#endif
