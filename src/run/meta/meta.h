/* `rarescan meta`: every set against the combined scores of several studies. */
#ifndef RS_RUN_META_META_H
#define RS_RUN_META_META_H

#include "meta/analysis.h"
#include "run/scan/scan.h"

typedef enum { RS_ABSENT_MONOMORPHIC, RS_ABSENT_MISSING } rs_absence;

typedef struct {
    int absent; /* an rs_absence */
    double min_hwe;
    const char *groups;                /* a label for each study, joined by commas; or NULL */
    const char *heterogeneity_weights; /* a family, or NULL */
    int64_t draws;
    bool plain_draws;
} rs_combining_options;

typedef struct {
    rs_list files, traits, condition;
    rs_set_options sets; /* with no path and no window, the studies' own sets */
    rs_test_options tests;
    rs_null_model_options models; /* only the calibration, the collapsing and the seed */
    rs_combining_options combining;
    rs_job_options job;
} rs_meta_options;

/* The plan for `n_studies` and one mask, from all the options but the files, sets and job. They are
 * borrowed. `weights_path` is NULL unless --weights names a file. */
rs_status rs_meta_plan_open(rs_meta_plan *plan, const rs_meta_options *options, size_t n_studies,
                            const char **weights_path, rs_arena *arena);

/* Collective. The manifest holds the command and its options. */
rs_status rs_meta(const rs_meta_options *options, rs_manifest *manifest);

#endif
