/* `rarescan scan`: every set of a genotype file against one or more traits. */
#ifndef RS_RUN_SCAN_SCAN_H
#define RS_RUN_SCAN_SCAN_H

#include "input/sets/sets.h"
#include "run/job.h"
#include "run/null_models/trait_models.h"

typedef enum { RS_KERNEL_LINEAR, RS_KERNEL_IBS } rs_skat_kernel;

typedef struct {
    rs_list names;
    const char *weights; /* a family or a file; NULL: the set file's, or else beta:1,25 */
    rs_reals max_maf;
    double max_missing, min_mac;
    int inheritance; /* an rs_inheritance */
    int alternative; /* an rs_alternative */
    int kernel;      /* an rs_skat_kernel */
    int64_t resample;
    double vt_min_mac, cmc_maf;
    rs_list tmax_weights;
    rs_similarity_settings similarity;
} rs_test_options;

typedef struct {
    rs_list geno;
    rs_genotype_options calls;
    rs_set_options sets;
    rs_phenotype_options tables;
    rs_null_model_options models;
    rs_test_options tests;
    rs_list condition; /* variants to add as covariates; "@FILE" lists them */
    bool leave_one_out, details, save_scores;
    rs_job_options job;
    int64_t giant_set; /* a set with more variants is tested by all ranks together */
} rs_scan_options;

/* Collective. The manifest holds the command and its options. */
rs_status rs_scan(const rs_scan_options *options, rs_manifest *manifest);

/* Reads the inputs and a sample of the sets, writes nothing, and describes in `report` what the
 * scan would do. Collective; the master gets the report. */
rs_status rs_scan_dry_run(const rs_scan_options *options, rs_buffer *report);

#endif
