/* `rarescan scan`: every set of a genotype file against one or more traits. */
#ifndef RS_RUN_SCAN_SCAN_H
#define RS_RUN_SCAN_SCAN_H

#include "input/quality/screen.h"
#include "input/sets/sets.h"
#include "meta/rare_scores.h"
#include "run/job.h"
#include "run/test_plan.h"

typedef struct {
    rs_list geno;
    rs_genotype_options calls;
    rs_screen_options screen;
    rs_set_options sets;
    rs_phenotype_options tables;
    rs_null_model_options models;
    rs_test_options tests;
    rs_list condition; /* variants to add as covariates; "@FILE" lists them */
    bool each_variant; /* the windows only divide the work, and the results are those of variants */
    bool leave_one_out, details, save_scores;
    double keep_p; /* the file keeps only the rows with a p-value up to this, unless it is 1 */
    int64_t family_wise; /* the null copies of each trait, for rs_scan_family_wise */
    rs_rare_score_options rare_scores;
    rs_job_options job;
    double memory;     /* of a rank, in bytes; 0 for its share */
    int64_t giant_set; /* a set with more variants is tested by all ranks together */
} rs_scan_options;

/* Collective. The manifest holds the command and its options. */
rs_status rs_scan(const rs_scan_options *options, rs_manifest *manifest);

/* The same for null copies of the traits, of which it keeps only the least p-values. */
rs_status rs_scan_family_wise(const rs_scan_options *options, rs_manifest *manifest);

/* Reads the inputs and a sample of the sets, writes nothing, and describes in `report` what the
 * scan would do. Collective; the master gets the report. */
rs_status rs_scan_dry_run(const rs_scan_options *options, rs_manifest *manifest, rs_buffer *report);

#endif
